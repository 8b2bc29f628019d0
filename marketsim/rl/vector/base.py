"""What copies of a market have to say, whether they are batched or not."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from marketsim.core.arrays import Floats
from marketsim.core.scenario import Scenario
from marketsim.policy.actions import Action
from marketsim.policy.observations import Rows
from marketsim.policy.scale import scales

Seeds = Callable[[], Sequence[int]]
"""Gives one for each copy. A market with nothing random in it need not ask."""


class Copies(ABC):
    def __init__(self, scenario: Scenario, count: int, agents: list[str], action: Action) -> None:
        self.scenario, self.count, self.agents, self.action = scenario, count, agents, action
        known = scales(scenario)
        self.scales = [known[name] for name in agents]

    @abstractmethod
    def begin(self, seeds: Seeds) -> Rows:
        """Start a run in each copy, and give its (copies, agents, ROWS, 24) observations."""

    @abstractmethod
    def play_day(self, actions: Floats) -> Floats:
        """Run a day on (copies, agents, size) actions. Give the (copies, agents, 24) profits."""

    @abstractmethod
    def observe(self) -> Rows:
        """What each may know before the coming day's bids."""
