"""A market's days as they are in every copy: with no outage, and no forecast error."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario, StrategySpec
from marketsim.market.demand import Demand, gather_demand
from marketsim.market.records import DayAhead
from marketsim.market.submission import with_contract_loads
from marketsim.market.supply import Supply, join
from marketsim.resources.thermal.morning import offerable
from marketsim.scheduling import Conditions, Fleet
from marketsim.simulation.model import MarketModel
from marketsim.simulation.strategy.view import MarketView

_KEPT_SEGMENTS = 50_000
"""Days are kept for later episodes until they hold so many offer segments."""


class CertainDay(NamedTuple):
    views: list[MarketView]  # by learner
    at_cost: DayAhead
    """With the learners at cost. Only what does not depend on their offers is of use."""
    rivals: Supply
    costs: Supply
    """Everyone's, as mitigation sees them."""
    real: Conditions
    real_floor: Floats  # (24, units)
    real_cost: Supply
    real_demand: Demand
    news: Bools
    """(24,) where a given actual differs from its forecast."""


class CertainMarket(MarketModel):
    """Its plant carries nothing overnight, so its days can be opened in any order."""

    def __init__(self, scenario: Scenario, agents: Collection[str]) -> None:
        gencos = tuple(
            replace(
                genco,
                units=tuple(replace(unit, outage_rate=0.0) for unit in genco.units),
                strategy=StrategySpec() if genco.name in agents else genco.strategy,
            )
            for genco in scenario.gencos
        )
        consumers = tuple(replace(x, forecast_error=0.0) for x in scenario.consumers)
        super().__init__(replace(scenario, gencos=gencos, consumers=consumers))
        self.design, self.parties = self._books.design, self._books.parties
        index, units = self.design.index, [unit for genco in gencos for unit in genco.units]
        self.fleet = Fleet(units, index.unit_site, len(index.site_bus))
        self._agents, self._kept = agents, dict[int, CertainDay]()

    def open(self, day: int) -> CertainDay:
        if day in self._kept:
            return self._kept[day]
        found = self._open(day)
        if len(self._kept) * len(found.costs.site) < _KEPT_SEGMENTS:
            self._kept[day] = found
        return found

    def _open(self, day: int) -> CertainDay:
        self.hour, index, market = day * HOURS_PER_DAY, self.design.index, self.market
        submissions = self._take_bids(self._sign_contracts())
        at_cost = self.iso.clear_day_ahead(submissions)
        real = self.fleet.conditions(day, HOURS_PER_DAY, False, market.carbon_price.day(day), True)
        wanted = self.consumers.map("draw_real_demand")
        demand = gather_demand([x.curve for x in wanted], index)
        news = (real.available_mw != at_cost.available_mw).any(axis=1)
        for real_demand in wanted:
            news = news if real_demand.news is None else news | real_demand.news
        return CertainDay(
            [genco.view for genco in self.gencos if genco.name in self._agents],
            at_cost,
            join([x.units.offers for x in submissions if x.seller not in self._agents]),
            join([x.costs for x in submissions]).clipped(*market.price_range),
            real,
            *offerable(self.fleet, real),
            with_contract_loads(index, demand, submissions),
            news,
        )
