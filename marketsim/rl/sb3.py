"""Stable-Baselines3's vector interface over copies of a market. It needs the extra `deep`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from marketsim.rl.spaces import row_box
from marketsim.rl.vector.environment import MarketVectorEnv

try:
    from stable_baselines3.common.vec_env import VecEnv
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'training needs Stable-Baselines3. Install it with: pip install "power-marketsim[deep]"',
        name=error.name,
    ) from None

Array = NDArray[Any]


class Seats(VecEnv):
    """Each agent of each copy is one environment, so several agents share one policy."""

    def __init__(self, market: MarketVectorEnv) -> None:
        self.market = market
        super().__init__(*self._layout())

    def _layout(self) -> tuple[int, Any, Any]:
        market = self.market
        seen, done = map(row_box, (market.single_observation_space, market.single_action_space))
        return market.num_envs * len(market.agents), seen, done

    def _observed(self, observations: Array) -> Array:
        return observations.reshape(self.num_envs, -1)

    def _acted(self, actions: Array) -> Array:
        return actions.reshape(self.market.action_space.shape)

    def _rewarded(self, hourly: Array) -> Array:
        return np.asarray(hourly.sum(axis=-1).ravel())

    def reset(self) -> Array:
        seed = self._seeds[0]
        self._reset_seeds()
        return self._observed(self.market.reset(seed=seed)[0])

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        seen, _, _, truncated, info = self.market.step(self._acted(self._actions))
        seen, over = self._observed(seen), bool(truncated[0])
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if over:
            infos, seen = self._last_infos(seen), self.reset()
        rewards = self._rewarded(info["hourly_rewards"]).astype(np.float32)
        return seen, rewards, np.full(self.num_envs, over), infos

    def _last_infos(self, seen: Array) -> list[dict[str, Any]]:
        return [{"terminal_observation": x, "TimeLimit.truncated": True} for x in seen]

    def close(self) -> None:
        self.market.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.market, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self.market, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any
    ) -> list[Any]:
        answer = getattr(self.market, method_name)(*arguments, **keywords)
        return [answer for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
