"""A scenario run with everyone at cost, and open to inspection: the base of every analysis."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.market.records import DayAhead, Operation, Reality
from marketsim.simulation.model import MarketModel
from marketsim.simulation.settlement import Settlement
from marketsim.simulation.view import MarketView


class DayAtCost(NamedTuple):
    day: int
    views: list[MarketView]  # by GENCO; each knows its rivals' costs
    day_ahead: DayAhead
    reality: Reality
    operation: Operation
    settlement: Settlement


class Rerun(MarketModel):
    """The seed gives the same demand and outages. No user's code is run, and no table is kept."""

    def __init__(self, scenario: Scenario) -> None:
        gencos = tuple(replace(genco, strategy=StrategySpec()) for genco in scenario.gencos)
        market = replace(scenario.market, disclosure="costs")
        super().__init__(replace(scenario, gencos=gencos, market=market))
        self.layout, self.parties = self.iso._layout, self.iso._parties

    def each_day(self) -> Iterator[DayAtCost]:
        iso = self.iso
        for day in range(self.days):
            for _ in range(HOURS_PER_DAY):
                self.step()
            assert iso._day_ahead is not None
            views, spot = [genco._view for genco in self.gencos], iso._spot
            yield DayAtCost(day, views, iso._day_ahead, spot.reality, spot.operation, iso._settle())

    def _close_day(self) -> None:
        self.iso._close_day()
