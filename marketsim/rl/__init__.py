"""The market as a PettingZoo parallel environment. It needs the extra `rl`."""

try:
    import pettingzoo  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'marketsim.rl needs PettingZoo. Install it with: pip install "power-marketsim[rl]"',
        name=error.name,
    ) from None

from marketsim.rl.environment import parallel_env

__all__ = ["parallel_env"]
