"""A GENCO's generating units as they look on the morning of one day."""

from copy import copy
from functools import cached_property

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.supply import Supply
from marketsim.resources.base import Delivery, Holding, Plan
from marketsim.resources.thermal.portfolio import Portfolio
from marketsim.scheduling import Conditions, OutputCost, UnitState, cost_curves
from marketsim.scheduling import commit as commit_units


class ThermalHolding(Holding):
    """`usable_mw` leaves out the units that are derated to below their minimum."""

    def __init__(self, portfolio: Portfolio, conditions: Conditions, state: UnitState) -> None:
        curves = cost_curves(portfolio.fleet, conditions)
        site = portfolio.fleet.site[curves.unit]
        cost = Supply(curves.mw, curves.price_from, curves.price_to, site, curves.unit)
        super().__init__(portfolio.span, curves.floor_mw, cost)
        self.portfolio, self.conditions, self.state = portfolio, conditions, state
        self.available_mw = conditions.available_mw

    def a_day_later(self, conditions: Conditions, state: UnitState) -> "ThermalHolding":
        """The next morning's. Under the same conditions it shares this one's costs."""
        pairs = zip(conditions, self.conditions, strict=True)
        if any(today.tobytes() != yesterday.tobytes() for today, yesterday in pairs):
            return ThermalHolding(self.portfolio, conditions, state)
        later = copy(self)
        later.state = state
        return later

    def plan(self, site_mw: Floats) -> Plan:
        schedule = commit_units(self.portfolio.fleet, self.conditions, self.state, site_mw)
        return Plan(schedule.on, schedule.mw)

    def deliver(self, site_mw: Floats, hours: Ints | slice, commit: bool) -> Delivery:
        if not commit:
            return Delivery(self._output_cost(site_mw, np.arange(HOURS_PER_DAY)[hours]))
        schedule = commit_units(self.portfolio.fleet, self.conditions, self.state, site_mw)
        return Delivery(schedule.cost, schedule.imbalance_mw)

    @cached_property
    def _output_cost(self) -> OutputCost:
        return OutputCost(self.portfolio.fleet, self.conditions)
