"""A GENCO's generating units as they look on the morning of one day."""

from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from marketsim.core.arrays import Floats, Ints, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.terms import IsoSchedule
from marketsim.market.expected_spot import price_of
from marketsim.market.supply import Supply, join
from marketsim.resources.base import Delivery, Holding
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.forecast.prospect import Prospect
from marketsim.resources.thermal.morning import Morning, offerable
from marketsim.resources.thermal.portfolio import Portfolio
from marketsim.resources.thermal.three_part import incremental
from marketsim.scheduling import Conditions, ImbalancePrices, OutputCost, UnitState, commit


class ThermalHolding(Holding):
    """`usable_mw` leaves out what a unit cannot reach today, or has too little of to run on."""

    morning: Morning
    fuel_rank: Floats

    def __init__(self, portfolio: Portfolio, conditions: Conditions, reach: Floats) -> None:
        self._reachable = conditions._replace(available_mw=reach)
        costs = incremental if portfolio.three_part else offerable
        floor_mw, cost, *_ = costs(portfolio.fleet, self._reachable)
        super().__init__(portfolio.span, floor_mw, cost)
        self.portfolio, self.conditions = portfolio, conditions
        self.available_mw = conditions.available_mw

    def __copy__(self) -> "ThermalHolding":
        """As the default would, in a fifth of its time."""
        twin = object.__new__(ThermalHolding)
        twin.__dict__ = self.__dict__.copy()
        return twin

    @property
    def state(self) -> UnitState:
        return self.morning.state

    def a_day_later(self, conditions: Conditions, reach: Floats) -> "ThermalHolding":
        """The next morning's. Under the same conditions it shares this one's costs."""
        before = *self.conditions, self._reachable.available_mw
        pairs = zip((*conditions, reach), before, strict=True)
        if any(today.tobytes() != yesterday.tobytes() for today, yesterday in pairs):
            return ThermalHolding(self.portfolio, conditions, reach)
        return copy(self)

    def prospect(self, hours: int, unit_firm: Floats) -> Prospect:
        return self.morning.prospect(hours, unit_firm)

    def competitive(self, cost: Supply, forecast: Forecast) -> Supply:
        """Its free capacity `cost`, with the linked units offered as price takers offer them."""
        fleet = self.portfolio.fleet
        if self.portfolio.three_part or not fleet.any_linked or forecast.units is None:
            return cost
        offers, (units, sites) = forecast.units.offers, self.span
        own = offers.select(offers.within(sites))
        own = Supply(*own.curve, own.site - sites.start, own.unit - units.start)
        both = join([cost.select(~fleet.linked_units[cost.unit]), own])
        return both.select(both.unit.argsort(kind="stable"))

    def deliver(self, site_mw: Floats, hours: Ints | slice) -> Delivery:
        """Each hour by itself, with no starts, ramps or minimum times."""
        return Delivery(self._output_cost(site_mw, np.arange(HOURS_PER_DAY)[hours]))

    def commit(
        self, site_mw: Floats, price: Floats, expected: Callable[[Ints], ImbalancePrices]
    ) -> Delivery:
        """A whole day under all its limits, weighing a miss at what spot is expected to ask."""
        fleet, spot_price, found = self.portfolio.fleet, price, []

        def remembered(sites: Ints) -> ImbalancePrices:
            found.append((sites, expected(sites)))
            return found[0][1]

        schedule = commit(fleet, self.conditions, self.state, site_mw, imbalance=remembered)
        for sites, prices in found:
            spot_price = np.broadcast_to(price, schedule.imbalance_mw.shape).copy()
            spot_price[..., sites] = price_of(schedule.imbalance_mw[..., sites], prices)
        return Delivery(schedule.cost, schedule.imbalance_mw, spot_price)

    def keep_to(self, schedule: IsoSchedule, hours: Ints | slice) -> Delivery:
        """What the ISO's schedule for its units costs."""
        fleet, known, (on, mw) = self.portfolio.fleet, self.conditions, (schedule.on, schedule.mw)
        cost = fleet.running_cost(mw, on, known.fuel_cost[hours]) + schedule.switching_cost
        return Delivery(total(cost) + known.carbon_price[hours] * total(fleet.emissions(mw * on)))

    @cached_property
    def _output_cost(self) -> OutputCost:
        return OutputCost(self.portfolio.fleet, self._reachable)
