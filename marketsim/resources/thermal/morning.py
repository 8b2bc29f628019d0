"""What is known in the morning about some generating units, today and beyond."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.market.index import Span
from marketsim.market.supply import Supply
from marketsim.resources.forecast.prospect import Prospect, repeat_daily
from marketsim.scheduling import Conditions, Fleet, UnitState, cost_curves, reachable_mw
from marketsim.scheduling.price_taker.horizon import horizon_of


class Morning(NamedTuple):
    fleet: Fleet
    span: Span
    day: int
    state: UnitState
    repair_h: Ints
    """The hours left of the outages under way."""
    carbon_price: Hourly

    def conditions(self, hours: int = HOURS_PER_DAY) -> Conditions:
        out = np.arange(hours)[:, None] < self.repair_h
        return self.fleet.conditions(self.day, hours, out, self.carbon_price.span(self.day, hours))

    def prospect(self, hours: int, unit_firm: Floats) -> Prospect:
        """MW that serve contracts today are taken to do so on later days too."""
        fleet, known = self.fleet, self.conditions(hours)
        floor_mw, costs = offerable(fleet, within_reach(fleet, known, self.state))
        owed = repeat_daily(unit_firm[:, self.span.units] - floor_mw[:HOURS_PER_DAY], hours)
        firm = floor_mw
        if owed.any():
            taken = costs.fill(costs.unit, owed)
            firm = floor_mw + costs._replace(mw=taken).total(costs.unit, len(fleet.units))
            costs = costs.between(taken, costs.mw)
            known = known._replace(must_run_mw=np.where(owed > 0, firm, known.must_run_mw))
        is_linked, linked = fleet.linked_units[costs.unit], np.flatnonzero(fleet.linked_units)
        hourly, others = (self.span.place(costs.select(mask)) for mask in (~is_linked, is_linked))
        prospect = Prospect(self.span.units, firm * ~fleet.linked_units, hourly)
        if not len(linked):
            return prospect
        return prospect._replace(
            linked=horizon_of(fleet, known, self.state).select(linked),
            linked_units=linked + self.span.units.start,
            linked_kind=fleet.kind[linked],
            linked_supply=others,
            linked_firm=firm[:, linked],
        )


def within_reach(fleet: Fleet, conditions: Conditions, state: UnitState) -> Conditions:
    """Leave out the capacity that minimum down times and ramps keep the units from giving."""
    reach = reachable_mw(fleet, conditions, state)
    return (
        conditions if reach is conditions.available_mw else conditions._replace(available_mw=reach)
    )


def offerable(fleet: Fleet, conditions: Conditions) -> tuple[Floats, Supply]:
    """The (hours, units) must-run minimums, and the capacity above them at cost."""
    curves = cost_curves(fleet, conditions)
    site = fleet.site[curves.unit]
    return curves.floor_mw, Supply(curves.mw, curves.price_from, curves.price_to, site, curves.unit)
