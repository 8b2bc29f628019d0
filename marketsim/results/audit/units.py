"""Every unit keeps its limits, within each hour and from one to the next."""

import numpy as np

from marketsim.results.audit.findings import TONNES, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline


def check_units(system: System, tables: PartArrays, timeline: Timeline, findings: Findings) -> None:
    units = findings.about("units", system.units)
    _check_limits(system, tables, units)
    _check_changes(system, tables, timeline, units)
    _check_outages(system, tables, timeline, units)

    mw = tables.output
    emitted = system.per_unit("co2_t_per_mwh") * mw + system.per_unit("co2_quadratic") * mw**2
    findings.about("emissions", system.units).equal(
        "output.co2_t", tables.co2, "what its output emits", emitted, TONNES
    )
    findings.in_market("spot").about("units", system.sites).equal(
        "deliveries.mw", tables.spot.delivered, "its units' output", system.unit_site.sum(mw)
    )


def _check_limits(system: System, tables: PartArrays, units: Findings) -> None:
    on, mw, must_run = tables.on, tables.output, system.per_unit("must_run") == 1
    units.equal("the output of a unit that is off", only(~on, mw), "no output", 0)
    units.at_least("output", only(on, mw), "its minimum", _minimum(system, tables))
    units.at_most("output", only(on, mw), "its available capacity", tables.capacity)
    units.never("it runs while on outage", on & tables.outage)
    units.never("it must run, but is off", must_run & ~on & ~tables.outage)


def _check_changes(system: System, tables: PartArrays, timeline: Timeline, units: Findings) -> None:
    spells, mw, before = timeline.on, tables.output, timeline.output_before
    up, down, min_mw = map(system.per_unit, ("ramp_up_mw", "ramp_down_mw", "min_mw"))
    minimum, must_run = _minimum(system, tables), system.per_unit("must_run") == 1

    running = only(spells.goes_on, mw)
    units.at_most("output", running, "what its ramp up allows", np.maximum(before + up, minimum))
    lowest = np.minimum(before - down, tables.capacity)
    units.at_least("output", running, "what its ramp down allows", lowest)

    starts = spells.begins
    units.at_most("output", only(starts, mw), "what it can start to", np.maximum(min_mw, up))
    off_for = only(starts & ~must_run, spells.held_before)
    units.at_least(
        "the time off before a start", off_for, "min_down_h", system.per_unit("min_down_h")
    )

    forced_off = tables.outage | (tables.capacity < minimum) | (tables.capacity == 0)
    stops = spells.ends & ~forced_off
    units.at_most(
        "output before a stop",
        only(stops, before),
        "what it can stop from",
        np.maximum(min_mw, down),
    )
    on_for = only(stops, spells.held_before)
    units.at_least("the time on before a stop", on_for, "min_up_h", system.per_unit("min_up_h"))


def _check_outages(system: System, tables: PartArrays, timeline: Timeline, units: Findings) -> None:
    never_fails = system.per_unit("outage_rate") == 0
    units.never("it is on outage, but its outage_rate is 0", tables.outage & never_fails)
    # One outage can follow straight on from another.
    lasted = only(timeline.outage.ends, timeline.outage.held_before)
    units.never("its outage did not last repair_h hours", lasted % system.per_unit("repair_h") > 0)


def _minimum(system: System, tables: PartArrays) -> np.ndarray:
    """Return each unit's least output while on. A must-run minimum falls with availability."""
    min_mw = system.per_unit("min_mw")
    return np.where(system.per_unit("must_run"), np.minimum(min_mw, tables.capacity), min_mw)
