"""A run that keeps no tables, can be copied between two days, and can have a bid forced on it."""

import pickle
import random
from collections.abc import Mapping
from copy import copy
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.records import DayAhead
from marketsim.market.submission import Submission
from marketsim.plugins.parameters import fields_of, read_parameter
from marketsim.simulation.books import load_weighted
from marketsim.simulation.model import MarketModel
from marketsim.simulation.strategy.base import Strategy
from marketsim.simulation.strategy.disclosure import Disclosure


class DayTotals(NamedTuple):
    price: float
    profit: float
    """The deviator's."""
    rivals_profit: float


class Branch(MarketModel):
    """`genco` names the deviator."""

    submissions: list[Submission]
    """Those of the day last run."""

    def __init__(self, scenario: Scenario, genco: str) -> None:
        super().__init__(scenario)
        self.seat = [agent.name for agent in self.gencos].index(genco)
        self.deviator = list(self.gencos)[self.seat]
        self._stand_in: Strategy | None = None

    def run_to(self, day: int) -> None:
        for _ in range((day - self.day) * HOURS_PER_DAY):
            self.step()

    def next_day(self, stand_in: Strategy | None = None) -> DayTotals:
        """Run a day, with the offers of `stand_in` in place of the deviator's own."""
        self._stand_in = stand_in
        self.run_to(self.day + 1)
        books = self._books
        profit = books.settlement.profit[:, books.parties.gencos].sum(axis=0)
        rivals = np.delete(profit, self.seat).sum()
        return DayTotals(self.mean_price(self.day_ahead), float(profit[self.seat]), float(rivals))

    @property
    def day_ahead(self) -> DayAhead:
        return self._books.spot.day_ahead

    def cleared(self, submissions: list[Submission]) -> DayAhead:
        """The last day's auction with other submissions. It leaves no mark on the run."""
        return copy(self.iso).clear_day_ahead(submissions)

    def mean_price(self, day_ahead: DayAhead) -> float:
        result, load_bus = day_ahead.result, self._books.design.index.load_bus
        hourly: Floats = load_weighted(result.price, result.price[:, load_bus], result.demand)
        return float(hourly.mean())

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        for genco in self.gencos:
            vars(genco.strategy).update(parameters_for(genco.strategy, values))

    def saved(self) -> bytes:
        """All that this midnight leaves to the next day, every random stream included."""
        return bytes(cloudpickle.dumps((self.day, self._carried(), global_generators())))

    def go_on_from(self, saved: bytes) -> None:
        day, states, generators = pickle.loads(saved)
        self._restore(day, states)
        set_global_generators(generators)

    def _take_bids(self, disclosure: Disclosure) -> list[Submission]:
        # Its own strategy bids in any case, and so draws the numbers that it would have drawn.
        self.submissions = submissions = super()._take_bids(disclosure)
        if self._stand_in is not None:
            genco, own = self.deviator, submissions[self.seat]
            kept, genco.strategy = (genco.strategy, genco.view), self._stand_in
            forced = genco.bid(disclosure)
            genco.strategy, genco.view = kept
            submissions[self.seat] = forced._replace(
                willingness=own.willingness, bid_spot=own.bid_spot
            )
        return submissions

    def _close_day(self) -> None:
        self.gencos.do("learn", self.iso.close_day())


def parameters_for(strategy: Strategy, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some values that are parameters of a strategy, checked."""
    kind = type(strategy)
    known = [key for key in fields_of(kind) if key in values and not key.startswith("_")]
    return {key: read_parameter(kind, key, values[key]) for key in known}


def global_generators() -> tuple[Any, Any]:
    """For a strategy that draws from these rather than from `view.rng`."""
    return random.getstate(), np.random.get_state()  # noqa: NPY002


def set_global_generators(states: tuple[Any, Any]) -> None:
    random.setstate(states[0])
    np.random.set_state(states[1])  # noqa: NPY002
