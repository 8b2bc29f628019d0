"""Running the markets of `check` while watching the strategy in the seat."""

import random
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import cloudpickle
import numpy as np

from marketsim.core.errors import MarketsimError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.plugins.blame import describe
from marketsim.simulation.model import MarketModel
from marketsim.study.check.markets import SEAT

_DECISIONS = ("offers", "contracts", "deliveries", "output", "storage_awards", "commitments")
"""The tables that hold the answers of all the hooks."""


class WatchedRun:
    """A run that keeps its failures, where an ordinary one raises them.

    With `restore`, it goes on after each day with the strategy's unpickled copy.
    """

    def __init__(self, scenario: Scenario, restore: bool = False) -> None:
        self.error: str | None = None
        self.pickle_error: str | None = None
        self.model = MarketModel(scenario)
        self._restore = restore
        self._genco = next(genco for genco in self.model.gencos if genco.name == SEAT)

    @property
    def seconds(self) -> float:
        """The time spent in the strategy's hooks."""
        return float(self._genco.strategy_seconds)

    def step(self) -> None:
        try:
            self.model.step()
        except MarketsimError as error:
            self.error = str(error)
            return
        if self._restore and self.pickle_error is None and self.model.hour % HOURS_PER_DAY == 0:
            self._go_on_from_pickle()

    def difference_from(self, first: "WatchedRun") -> str | None:
        """Say where this run departs from one that finished."""
        if self.error is not None:
            return f"failed ({self.error})"
        ours, theirs = self.model.results(), first.model.results()
        for day in range(ours.days):
            for table in _DECISIONS:
                one, other = getattr(ours, table), getattr(theirs, table)
                end = (day + 1) * HOURS_PER_DAY
                if not one[one.hour < end].equals(other[other.hour < end]):
                    return f"gave other {table} on day {day}"
        return None

    def _go_on_from_pickle(self) -> None:
        genco = self._genco
        try:
            genco.restore(cloudpickle.loads(cloudpickle.dumps(genco.carried())))
        except Exception as error:
            self.pickle_error = describe(error) + _culprits(genco.strategy)


def run_together(scenarios: Mapping[str, Scenario], restore: bool = False) -> dict[str, WatchedRun]:
    """Step markets in turn, hour by hour, so that any state their strategies share is mixed."""
    runs = {name: WatchedRun(scenario, restore) for name, scenario in scenarios.items()}
    while running := [run for run in runs.values() if run.model.running]:
        for run in running:
            run.step()
    return runs


@contextmanager
def global_generators_used() -> Iterator[list[str]]:
    """Give a list that on exit names the global generators that were drawn from or seeded."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    # From fresh states, or a strategy that seeds them could leave them just as it found them.
    random.seed()
    np.random.seed()  # noqa: NPY002
    fresh = _global_states()
    used: list[str] = []
    try:
        yield used
        used += [name for name, state in _global_states().items() if state != fresh[name]]
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002


def _global_states() -> dict[str, bytes]:
    states = {"random": random.getstate(), "numpy.random": np.random.get_state()}  # noqa: NPY002
    return {name: cloudpickle.dumps(state) for name, state in states.items()}


def _culprits(strategy: object) -> str:
    names = []
    for name, value in vars(strategy).items():
        try:
            cloudpickle.loads(cloudpickle.dumps(value))
        except Exception:
            names.append(f"self.{name}")
    return f", in {' and '.join(names)}" if names else ""
