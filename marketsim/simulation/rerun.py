"""A scenario run with everyone on one bundled strategy, and open to inspection."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.market.demand import Demand
from marketsim.market.records import DayAhead, MarketResult
from marketsim.market.settlement.day import Settlement
from marketsim.simulation.model import MarketModel
from marketsim.simulation.strategy.view import MarketView


class DayAtCost(NamedTuple):
    day: int
    views: list[MarketView]  # by GENCO; each knows its rivals' costs
    day_ahead: DayAhead
    real_demand: Demand
    spot: MarketResult
    settlement: Settlement


class Rerun(MarketModel):
    """The seed gives the same demand and outages. No user's code is run, and no table is kept."""

    def __init__(
        self, scenario: Scenario, strategy: str = "marginal_cost", disclose_costs: bool = True
    ) -> None:
        bundled = StrategySpec(name=strategy)
        gencos = tuple(replace(genco, strategy=bundled) for genco in scenario.gencos)
        market = replace(scenario.market, disclosure="costs") if disclose_costs else scenario.market
        super().__init__(replace(scenario, gencos=gencos, market=market))
        self.design, self.parties = self._books.design, self._books.parties
        self.index = self.design.index

    def each_day(self) -> Iterator[DayAtCost]:
        for _ in range(self.days):
            yield self.next_day()

    def next_day(self) -> DayAtCost:
        day = self.day
        for _ in range(HOURS_PER_DAY):
            self.step()
        views, spot = [genco.view for genco in self.gencos], self._books.spot
        real = spot.demand, spot.dispatch.result
        return DayAtCost(day, views, spot.day_ahead, *real, self._books.settlement)

    def _close_day(self) -> None:
        self.iso.close_day()
