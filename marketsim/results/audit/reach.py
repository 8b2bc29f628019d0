"""A unit is offered a day ahead only for what it is then known to be able to reach."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline

FIRST_FORMAT = 2
"""Days that ran under an older format were offered at their whole available capacity."""

_MIDNIGHTS = slice(None, None, HOURS_PER_DAY)


def check_reach(system: System, tables: PartArrays, timeline: Timeline, findings: Findings) -> None:
    market, limits = tables.day_ahead, tables.forecast
    here, why = findings.in_market(market.name), "what can be reached from midnight"
    reach = np.minimum(_reach(system, tables, timeline), limits.capacity)
    offered = market.firm + market.curves.total()
    here.about("offers", system.sites).at_most(
        "firm and offered MW", system.without_stores(offered), why, system.unit_site.sum(reach)
    )
    # A must-run unit's offers begin at its minimum, which may be below 0 MW.
    here.about("offers", system.units).at_most(
        "the unit's offered MW", market.unit_curves.total(), why, reach - np.minimum(limits.held, 0)
    )


def _reach(system: System, tables: PartArrays, timeline: Timeline) -> Floats:
    """Return (hours, units): the output if it starts and ramps up as early as it may each day."""
    limits, ramp = tables.forecast, system.per_unit("ramp_up_mw")
    may_be_on = timeline.on.before[_MIDNIGHTS].copy()
    down_left = system.per_unit("min_down_h") - timeline.on.held_before[_MIDNIGHTS]
    output = np.nan_to_num(timeline.output_before[_MIDNIGHTS], nan=np.inf)
    if tables.hours.start == 0:
        may_be_on[0] |= np.isnan(system.per_unit("initial_h"))
    # Outages follow on in whole repairs. The length of one that began before hour 0 is NaN.
    repair_left = -timeline.outage.held_before[_MIDNIGHTS] % system.per_unit("repair_h")
    repair_left *= timeline.outage.before[_MIDNIGHTS]

    reach = np.zeros_like(limits.capacity)
    for hour in range(HOURS_PER_DAY):
        now = slice(hour, None, HOURS_PER_DAY)
        ramped = np.where(may_be_on, output + ramp, 0)
        may_be_on = (may_be_on | (hour >= down_left) | limits.must_run[now]) & ~(hour < repair_left)
        output = reach[now] = np.where(may_be_on, np.maximum(ramped, limits.start_limit[now]), 0)
    return reach
