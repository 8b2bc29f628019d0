"""PettingZoo's parallel interface over an episode."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from secrets import randbits
from typing import Any

from gymnasium.spaces import Space
from pettingzoo import ParallelEnv

from marketsim.core.errors import InputError, MarketsimError
from marketsim.core.offers import Offers
from marketsim.core.scenario import Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.policy.actions import ACTIONS, Action
from marketsim.policy.observations import OBSERVATIONS, Rows, rows_of
from marketsim.policy.scale import Scale, scales
from marketsim.results import Results
from marketsim.rl.episode import Episode, next_seed
from marketsim.rl.spaces import action_box, agent_names, named, observation_box
from marketsim.simulation.strategy.admission import numbers
from marketsim.simulation.strategy.view import MarketView

Act = Callable[[MarketView, Any], Offers]
Observe = Callable[[MarketView], Any]
Spaces = Space | Mapping[str, Space]
ByAgent = dict[str, Any]


def parallel_env(
    scenario: ScenarioSource,
    agents: Sequence[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    act: Act | str | None = None,
    action_space: Spaces | None = None,
    observe: Observe | str | None = None,
    observation_space: Spaces | None = None,
) -> "MarketEnv":
    """Make an environment in which a step is a day, and the reward is that day's profit.

    Args:
        scenario: a file, a bundled name, or a dict with a scenario's keys.
        agents: the GENCOs that act, by default all. The others keep their strategies.
        overrides: values for dotted keys, such as `{"days": 30}`.
        act: `markups` (the default), `prices`, or a function from a view and an action to offers.
        action_space: one space for all, or one by agent. A function as `act` needs it.
        observe: `raw` (the default), `scaled`, or a function from a view to an observation.
        observation_space: one space for all, or one by agent. A function as `observe` needs it.

    A markup of half its cost earns A 10 x 80 x 24, and B sells nothing:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> env = marketsim.rl.parallel_env(market)
    >>> observations, infos = env.reset(seed=1)
    >>> observations, rewards, *_ = env.step({"A": [0.5] * 24, "B": [0] * 24})
    >>> rewards
    {'A': 19200.0, 'B': 0.0}
    """
    if callable(act) and action_space is None:
        raise InputError("act needs an action_space that describes what it takes.")
    if callable(observe) and observation_space is None:
        raise InputError("observe needs an observation_space that describes what it returns.")
    spec = load_scenario(scenario, overrides)
    names, scale = agent_names(spec, agents), scales(spec)
    if not callable(act):
        action = named(ACTIONS, act or "markups", "act")
        act = partial(_named_act, action, scale)
        action_space = action_box(action) if action_space is None else action_space
    if not callable(observe):
        encode = named(OBSERVATIONS, observe or "raw", "observe")
        observe = partial(_named_observe, encode, scale)
        observation_space = observation_box() if observation_space is None else observation_space
    actions = _by_agent(action_space, names, "action_space")
    observations = _by_agent(observation_space, names, "observation_space")
    return MarketEnv(spec, act, actions, observe, observations)


class MarketEnv(ParallelEnv):
    """What `parallel_env` returns. An episode is one run of the scenario."""

    def __init__(
        self,
        scenario: Scenario,
        act: Act,
        action_spaces: dict[str, Space],
        observe: Observe,
        observation_spaces: dict[str, Space],
    ) -> None:
        self.metadata = {"name": "marketsim_v0", "render_modes": []}
        self.render_mode = None
        self.possible_agents = list(action_spaces)
        self.agents: list[str] = []
        self.action_spaces, self.observation_spaces = action_spaces, observation_spaces
        self._scenario, self._act, self._observe = scenario, act, observe
        self._next_seed, self._is_seeded = scenario.seed, False
        self._episode: Episode | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy of one that was never given a seed draws its own, as under SuperSuit."""
        self.__dict__.update(state)
        if not self._is_seeded:
            self._next_seed = randbits(63)

    def action_space(self, agent: str) -> Space:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Space:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Start a run. Without a seed, the first has the scenario's, and each later one its own."""
        self._is_seeded |= seed is not None
        seed = self._next_seed if seed is None else int(seed)
        self._next_seed = next_seed(seed)
        self._episode = Episode(replace(self._scenario, seed=seed), self.possible_agents)
        self.agents = list(self.possible_agents)
        return self._look(self._episode), {name: {} for name in self.agents}

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """Run a day. The last one truncates the episode, since a market has no end of its own."""
        episode, names = self._episode, self.agents
        if episode is None or not names:
            raise MarketsimError("no episode is under way. Call reset() first.")
        if actions.keys() != set(names):
            given = ", ".join(map(str, actions)) or "none"
            raise InputError(f"step() needs actions for {', '.join(names)}, but got {given}.")
        profit = episode.play_day({x: self._act(self._views[x], actions[x]) for x in names})
        rewards = {name: float(hourly.sum()) for name, hourly in profit.items()}
        if not episode.running:
            self.agents = []
        terminated, truncated = dict.fromkeys(names, False), dict.fromkeys(names, not self.agents)
        return self._look(episode), rewards, terminated, truncated, {name: {} for name in names}

    def results(self) -> Results:
        """Return the tables of the latest episode's finished days."""
        if self._episode is None:
            raise MarketsimError("there is no episode yet. Call reset() first.")
        return self._episode.results()

    def _look(self, episode: Episode) -> ByAgent:
        self._views = episode.views()
        return {name: self._observe(self._views[name]) for name in self.possible_agents}


def _named_act(action: Action, scale: Mapping[str, Scale], view: MarketView, values: Any) -> Offers:
    given = numbers(values, f'the {action.what} of GENCO "{view.genco}"', (action.size,))
    return action.offers(view, view.cost_offers, given, scale[view.genco])


def _named_observe(
    encode: Callable[..., Rows], scale: Mapping[str, Scale], view: MarketView
) -> Rows:
    return encode(rows_of(view)[None], [scale[view.genco]]).ravel()


def _by_agent(spaces: Any, names: list[str], what: str) -> dict[str, Space]:
    """A space holds a generator, so each agent gets its own copy."""
    given = dict.fromkeys(names, spaces) if isinstance(spaces, Space) else spaces
    if missing := [name for name in names if name not in given]:
        raise InputError(f'{what} has no space for GENCO "{missing[0]}".')
    return {name: deepcopy(given[name]) for name in names}
