"""The market as training sees it: each hour of each learner in each copy is one environment."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.policy.observations import ROWS, by_hour
from marketsim.rl.sb3 import Array, Seats
from marketsim.rl.vector.environment import MarketVectorEnv

_SAMPLED_DAYS = 30
"""At least. A longer run is sampled to its end, since a fuel's price may move only by the month."""
_LEAST_SPREAD = 0.1
"""An input is stretched by at most one over this, as it may vary more in another market."""


class Hours(Seats):
    """One network bids all hours, so it learns from 24 results a day.

    Its inputs are standardised, and end with a flag for each learner. A reward is the hour's profit
    less its mean over the copies, which takes out what the day would have brought anyway.
    """

    def __init__(self, market: MarketVectorEnv, stakes: Floats, seed: int, last_day: int) -> None:
        self._shape = market.num_envs, len(market.agents), HOURS_PER_DAY
        self._flags = np.eye(len(market.agents))[None, :, None] + np.zeros((*self._shape, 1))
        self._stakes = stakes[:, None]
        self.profits: list[Floats] = []
        """For each day played, the learners' mean profit over the copies."""
        super().__init__(market)
        seen = self._sample(seed, max(last_day, _SAMPLED_DAYS))
        self.centre, varies = seen.mean(axis=0), np.ptp(seen, axis=0) > 0
        self.stretch = varies / np.maximum(seen.std(axis=0), _LEAST_SPREAD)
        """It is 0 for an input that never varies here, which the policy then ignores anywhere."""

    def _sample(self, seed: int, days: int) -> Floats:
        market = self.market
        market.action_space.seed(seed)
        kept = slice(max(market.num_envs * _SAMPLED_DAYS // days, 1))
        seen = [market.reset(seed=seed)[0][kept]]
        for _ in range(days):
            observations, _, _, over, _ = market.step(market.action_space.sample())
            seen.append((market.reset()[0] if over[0] else observations)[kept].copy())
        return self._inputs(np.array(seen)).reshape(-1, ROWS + 2).astype(float)

    def _layout(self) -> tuple[int, Any, Any]:
        actions: Any = self.market.single_action_space
        inputs = Box(-np.inf, np.inf, (ROWS + 2 + self._shape[1],), np.float32)
        levers = Box(actions.low.min(), 1.0, (actions.shape[-1] // HOURS_PER_DAY,), np.float32)
        return int(np.prod(self._shape)), inputs, levers

    def _inputs(self, observations: Array) -> Array:
        return by_hour(observations.reshape(*observations.shape[:-1], ROWS, HOURS_PER_DAY))

    def _observed(self, observations: Array) -> Array:
        inputs = (self._inputs(observations) - self.centre) * self.stretch
        return np.concatenate([inputs, self._flags], -1, dtype=np.float32).reshape(
            self.num_envs, -1
        )

    def _acted(self, actions: Array) -> Array:
        return super()._acted(actions.reshape(*self._shape, -1).swapaxes(-1, -2))

    def _rewarded(self, hourly: Array) -> Array:
        mean = hourly.mean(axis=0)
        self.profits.append(mean.sum(axis=-1))
        return np.asarray(((hourly - mean) / self._stakes).ravel())

    def _last_infos(self, seen: Array) -> list[dict[str, Any]]:
        """With its mean taken out, the rest of a run is worth nothing, so none is estimated."""
        return [{} for _ in seen]
