"""The market as an environment for reinforcement learning. It needs the extra `rl`."""

from typing import TYPE_CHECKING

try:
    import pettingzoo  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'marketsim.rl needs PettingZoo. Install it with: pip install "power-marketsim[rl]"',
        name=error.name,
    ) from None

from marketsim.rl.environment import parallel_env
from marketsim.rl.single import gym_env
from marketsim.rl.training.result import Training
from marketsim.rl.training.run import train
from marketsim.rl.vector.environment import MarketVectorEnv, vector_env

if TYPE_CHECKING:
    from marketsim.rl.sb3 import Seats

__all__ = ["Training", "gym_env", "parallel_env", "sb3_env", "train", "vector_env"]


def sb3_env(env: MarketVectorEnv) -> "Seats":
    """Turn a `vector_env` into a Stable-Baselines3 `VecEnv`. It needs the extra `deep`.

    Each agent of each copy is one of its environments, so several agents share one policy.

    >>> from marketsim.rl import sb3_env, vector_env
    >>> sb3_env(vector_env("duopoly", copies=3)).num_envs  # 3 copies x 2 GENCOs
    6
    """
    from marketsim.rl.sb3 import Seats

    return Seats(env)
