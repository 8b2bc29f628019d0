"""Gymnasium's interface, for one learner."""

from typing import Any

import gymnasium

from marketsim.io import ScenarioSource
from marketsim.results import Results
from marketsim.rl.environment import MarketEnv, parallel_env


def gym_env(scenario: ScenarioSource, agent: str, **options: Any) -> "LearnerEnv":
    """Make a Gymnasium environment for one GENCO. The `options` are those of `parallel_env`.

    A markup of half its cost earns A 10 x 80 x 24, and the market's one day is then over:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> env = marketsim.rl.gym_env(market, "A")
    >>> observation, info = env.reset(seed=1)
    >>> observation, profit, terminated, truncated, info = env.step([0.5] * 24)
    >>> profit, truncated
    (19200.0, True)
    """
    return LearnerEnv(parallel_env(scenario, [agent], **options))


class LearnerEnv(gymnasium.Env[Any, Any]):
    """As is usual in Gymnasium, one that is never given a seed draws its own."""

    def __init__(self, market: MarketEnv) -> None:
        self._market, (self._name,) = market, market.possible_agents
        self.action_space = market.action_space(self._name)
        self.observation_space = market.observation_space(self._name)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**63)) if seed is None else seed
        return self._market.reset(seed)[0][self._name], {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        values = self._market.step({self._name: action})
        observation, reward, terminated, truncated, info = (x[self._name] for x in values)
        return observation, reward, terminated, truncated, info

    def results(self) -> Results:
        """Return the tables of the latest episode's finished days."""
        return self._market.results()
