"""Make-whole pay is each unit's loss over the day."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.costs import running_cost, switching_cost
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.schedule import Schedule, over_day
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline
from marketsim.results.audit.tolerances import money_tolerance

_RUNS_MW = 1e-7
_UNPAID = 2e-9
"""A loss below this share of a unit's turnover may count as none."""


def check_make_whole(
    system: System, tables: PartArrays, schedule: Schedule, findings: Findings
) -> None:
    """At its offers and the ISO's schedule. The minimum of a unit that has to run is left out."""
    market, held, area = tables.day_ahead, tables.reserves, tables.day_ahead.unit_curves.area
    own = np.maximum(tables.forecast.minimum, schedule.firm) * schedule.obliged
    fixed = schedule.switching(system, schedule.hot_start_price, schedule.cold_start_price)
    fixed = (fixed + schedule.on * schedule.no_load_price) * ~schedule.obliged
    asked = area(schedule.mw - schedule.firm) - area(own - schedule.firm) + fixed
    earned = _at_units(system, market.price) * (schedule.mw - own)
    earned += (held.price - held.offered_price) * held.mw
    due = _spread(over_day(asked - earned), (asked - earned).clip(0))
    within = over_day(money_tolerance(tables)) + _UNPAID * over_day(np.abs(earned))
    findings.about("money", system.units).equal(
        "commitments.make_whole", schedule.make_whole, "its part of the day's loss", due, within
    )


def make_whole_pay(
    system: System, tables: PartArrays, timeline: Timeline, schedule: Schedule
) -> Floats:
    """By party. It adds the loss, at cost, of units that spot ran beyond their schedule."""
    key, mw = system.per_unit, tables.output
    extra = ~schedule.on & (mw > _RUNS_MW) & ~system.needs_no_start
    spent = running_cost(system, tables)
    spent += by_hour([system.rules.carbon_price], tables.hours) * tables.co2
    loss = over_day((spent - _at_units(system, tables.spot.price) * mw) * extra)
    planned = schedule.switching(system, key("hot_start_cost"), key("cold_start_cost"))
    loss += over_day(switching_cost(system, timeline) - planned).clip(0)
    return system.unit_party.sum(schedule.make_whole + _spread(loss, 1.0 * extra))


def _at_units(system: System, price: Floats) -> Floats:
    return system.unit_site.spread(system.site_bus.spread(price))


def _spread(loss: Floats, weight: Floats) -> Floats:
    whole = over_day(weight)
    return loss.clip(0) * np.divide(weight, whole, out=np.zeros_like(weight), where=whole != 0)
