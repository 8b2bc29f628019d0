"""Every unit keeps its limits, within each hour and from one to the next."""

import numpy as np

from marketsim.results.audit.findings import TONNES, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline


def check_units(system: System, tables: PartArrays, timeline: Timeline, findings: Findings) -> None:
    units = findings.about("units", system.units)
    _check_limits(tables, units)
    _check_changes(system, tables, timeline, units)
    _check_outages(system, tables, timeline, units)

    mw = tables.output
    emitted = system.per_unit("co2_t_per_mwh") * mw + system.per_unit("co2_quadratic") * mw**2
    findings.about("emissions", system.units).equal(
        "output.co2_t", tables.co2, "what its output emits", emitted, TONNES
    )
    findings.in_market("spot").about("units", system.sites).equal(
        "deliveries.mw",
        system.without_stores(tables.spot.delivered),
        "its units' output",
        system.unit_site.sum(mw),
    )


def _check_limits(tables: PartArrays, units: Findings) -> None:
    on, mw, limits = tables.on, tables.output, tables.actual
    units.equal("the output of a unit that is off", only(~on, mw), "no output", 0)
    units.at_least("output", only(on, mw), "its minimum", limits.minimum)
    units.at_most("output", only(on, mw), "its available capacity", limits.capacity)
    units.never("it runs while on outage", on & tables.outage)
    units.never("it must run, but is off", limits.must_run & ~on & ~tables.outage)


def _check_changes(system: System, tables: PartArrays, timeline: Timeline, units: Findings) -> None:
    spells, mw, before = timeline.on, tables.output, timeline.output_before
    up, down, min_mw = map(system.per_unit, ("ramp_up_mw", "ramp_down_mw", "min_mw"))
    limits = tables.actual

    running = only(spells.goes_on, mw)
    units.at_most(
        "output", running, "what its ramp up allows", np.maximum(before + up, limits.minimum)
    )
    lowest = np.minimum(before - down, limits.capacity)
    units.at_least("output", running, "what its ramp down allows", lowest)

    starts = spells.begins
    units.at_most("output", only(starts, mw), "what it can start to", limits.start_limit)
    off_for = only(starts & ~limits.must_run, spells.held_before)
    units.at_least(
        "the time off before a start", off_for, "min_down_h", system.per_unit("min_down_h")
    )

    stops = timeline.chosen_stops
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
