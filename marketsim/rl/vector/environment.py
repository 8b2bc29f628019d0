"""Gymnasium's vector interface over copies of a market."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats
from marketsim.core.errors import InputError, InputWarning, MarketsimError
from marketsim.core.scenario import Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.policy.actions import ACTIONS
from marketsim.policy.observations import OBSERVATIONS, Rows
from marketsim.rl.episode import next_seed
from marketsim.rl.spaces import action_box, agent_names, named, observation_box
from marketsim.rl.vector.batched import BatchedCopies
from marketsim.rl.vector.obstacles import why_not_batched
from marketsim.rl.vector.stepped import SteppedCopies
from marketsim.simulation.strategy.admission import numbers

Info = dict[str, Any]


def vector_env(
    scenario: ScenarioSource,
    copies: int,
    agents: Sequence[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    act: str = "markups",
    observe: str = "raw",
) -> "MarketVectorEnv":
    """Make many independent markets that step together, a day at a time.

    Copy `i` has the rewards of `parallel_env` with the seed `seed + i`. Where a scenario cannot be
    cleared in one batch, ordinary models are stepped, and a warning says why.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        copies: how many markets.
        agents: the GENCOs that act, by default all. They are taken in name order.
        overrides: values for dotted keys, such as `{"days": 30}`.
        act: `markups` or `prices`.
        observe: `raw` or `scaled`.

    In two copies, A marks up its cost of 20 by a half and by all of it, on 80 x 24 MWh:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> env = marketsim.rl.vector_env(market, copies=2, agents=["A"])
    >>> observations, info = env.reset(seed=1)
    >>> observations, rewards, *_ = env.step([[[0.5] * 24], [[1.0] * 24]])
    >>> rewards.tolist()
    [[19200.0], [38400.0]]
    """
    if not isinstance(copies, int | np.integer) or copies < 1:
        raise InputError(f"copies ({copies!r}) must be a whole number of at least 1.")
    spec = load_scenario(scenario, overrides)
    env = MarketVectorEnv(spec, int(copies), agent_names(spec, agents), act, observe)
    if env.why_not_batched:
        message = f"the copies are stepped one by one, and not batched: {env.why_not_batched}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return env


class MarketVectorEnv(VectorEnv[Any, Any, Any]):
    """What `vector_env` returns. All copies end their episode on the same day."""

    def __init__(
        self, scenario: Scenario, copies: int, agents: list[str], act: str, observe: str
    ) -> None:
        action, self._encode = named(ACTIONS, act, "act"), named(OBSERVATIONS, observe, "observe")
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.num_envs, self.agents = copies, list(agents)
        self.single_action_space = action_box(action, len(agents))
        self.single_observation_space = observation_box(len(agents))
        self.action_space = action_box(action, copies, len(agents))
        self.observation_space = observation_box(copies, len(agents))
        self.why_not_batched = why_not_batched(scenario, agents)
        kind = SteppedCopies if self.why_not_batched else BatchedCopies
        self._copies = kind(scenario, copies, self.agents, action)
        self._days_left: int | None = None
        self._seed_with(scenario.seed)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Rows, Info]:
        """Start a run in every copy. Without a seed, each goes on as `parallel_env` would."""
        if seed is not None:
            self._seed_with(int(seed))
        elif self._days_left is not None:
            self._episodes_since += 1
        self._days_left = self._copies.scenario.days
        return self._shown(self._copies.begin(self._current_seeds)), {}

    def step(self, actions: ArrayLike) -> tuple[Rows, Floats, Bools, Bools, Info]:
        """Run a day. The step after an episode's last starts the next, and earns nothing."""
        if self._days_left is None:
            raise MarketsimError("no episode is under way. Call reset() first.")
        copies, never = self._copies, np.zeros(self.num_envs, bool)
        if not self._days_left:
            return self.reset()[0], np.zeros((copies.count, len(self.agents))), never, never, {}
        shape = copies.count, len(self.agents), copies.action.size
        profit = copies.play_day(numbers(actions, f"the {copies.action.what}", shape))
        self._days_left -= 1
        over, info = never | (not self._days_left), {"hourly_rewards": profit}
        return self._shown(copies.observe()), profit.sum(axis=-1), never, over, info

    def _shown(self, rows: Rows) -> Rows:
        return self._encode(rows, self._copies.scales).reshape(*rows.shape[:2], -1)

    def _seed_with(self, seed: int) -> None:
        self._seeds, self._episodes_since = list(range(seed, seed + self.num_envs)), 0

    def _current_seeds(self) -> list[int]:
        for _ in range(self._episodes_since):
            self._seeds = list(map(next_seed, self._seeds))
        self._episodes_since = 0
        return self._seeds
