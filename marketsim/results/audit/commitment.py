"""The ISO's schedule keeps the limits of units and stores, and restricted prices support it."""

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.audit.auction import prices_are_cut
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.offers import check_sales_at_price
from marketsim.results.audit.placing import Placed
from marketsim.results.audit.schedule import Schedule, by_day
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline
from marketsim.results.audit.tolerances import price_tolerance
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

_LEAST_GAP = 1e-7
"""A gap below this may be recorded as 0."""


def check_commitment(
    system: System, tables: PartArrays, timeline: Timeline, schedule: Schedule, findings: Findings
) -> None:
    findings = findings.in_market("day_ahead")
    _check_output(system, tables, schedule, findings)
    _check_changes(system, tables, schedule, findings.about("commitment", system.units))
    _check_stores(system, tables, timeline, schedule, findings.about("commitment", system.stores))
    if system.rules.commitment_pricing == "restricted":
        _check_prices(system, tables, schedule, findings.about("prices", system.units))
        bid = np.zeros(tables.day_ahead.firm.shape, bool)
        system.of_stores(bid)[:] = np.isnan(schedule.stored_value)
        check_sales_at_price(system, tables, tables.day_ahead, bid, findings)


def check_gaps(system: System, part: Part, findings: Findings) -> None:
    """A day with commitment or blocks has a cost, a bound below it, and a gap if those differ."""
    rows = Placed(part, "commitment_gaps", findings, Axis("", [()]), ())
    day, hour = np.divmod(np.arange(len(part.hours))[:, None], HOURS_PER_DAY)
    due = (hour == 0) & (system.commits | np.isin(day, Rows(part, "blocks").hour // HOURS_PER_DAY))
    findings.never("commitment_gaps has not one row a day", rows.once(required=False)[0] != due)
    cost, bound, gap = (rows.dense(x)[0] for x in ("cost", "bound", "gap"))
    here = findings.about("commitment")
    here.at_most("commitment_gaps.bound", bound, "the cost", cost)
    here.at_least("commitment_gaps.gap", gap, "zero", 0, 0)
    here.never(
        "commitment_gaps has a gap, but the cost meets the bound",
        (gap > _LEAST_GAP) & (cost == bound),
    )


def _check_output(
    system: System, tables: PartArrays, schedule: Schedule, findings: Findings
) -> None:
    units, sites = (findings.about("commitment", x) for x in (system.units, system.sites))
    on, mw, limits, market = schedule.on, schedule.mw, tables.forecast, tables.day_ahead
    held = tables.reserves.mw
    units.equal("what a unit gives while it is scheduled off", only(~on, abs(mw) + held), "none", 0)
    units.at_least("commitments.mw", only(on, mw), "its minimum", limits.minimum)
    units.at_least("commitments.mw", mw, "commitments.firm_mw", schedule.firm)
    units.at_most("its energy and reserve", mw + held, "its capacity", limits.capacity)
    offered = schedule.firm + market.unit_curves.total()
    units.at_most("commitments.mw", mw, "its firm and offered MW", offered)
    units.never("it must run, but is scheduled off", limits.must_run & ~on & ~schedule.forced_off)
    for price in (schedule.hot_start_price, schedule.cold_start_price):
        units.at_least("the price of a start", price, "zero", 0)
    for column, by_site, by_unit in (
        ("mw", market.delivered, mw),
        ("firm_mw", market.firm, schedule.firm),
    ):
        found, due = system.without_stores(by_site), system.unit_site.sum(by_unit)
        sites.equal(f"deliveries.{column}", found, "that of its units' schedule", due)


def _check_changes(system: System, tables: PartArrays, schedule: Schedule, units: Findings) -> None:
    """The MW that serve a contract count as a minimum, which overrides a ramp."""
    key, limits, before = system.per_unit, tables.forecast, schedule.mw_before
    low, going = np.maximum(limits.minimum, schedule.firm), schedule.on & schedule.was_on
    mw, starting = only(going, schedule.mw), only(schedule.starts, schedule.mw)
    most = np.maximum(before + key("ramp_up_mw"), low)
    units.at_most("commitments.mw", mw, "what its ramp up allows", most)
    least = np.minimum(before - key("ramp_down_mw"), limits.capacity)
    units.at_least("commitments.mw", mw, "what its ramp down allows", least)
    most = np.maximum(limits.start_limit, low)
    units.at_most("commitments.mw", starting, "what it can start to", most)
    off_for = only(schedule.starts & ~schedule.obliged, schedule.held_before)
    units.at_least(
        "the time off before a scheduled start", off_for, "min_down_h", key("min_down_h")
    )
    stops, most = schedule.chosen_stops, np.maximum(key("min_mw"), key("ramp_down_mw"))
    units.at_most("output before a scheduled stop", only(stops, before), "its stop limit", most)
    on_for = only(stops, schedule.held_before)
    units.at_least("the time on before a scheduled stop", on_for, "min_up_h", key("min_up_h"))


def _check_stores(
    system: System, tables: PartArrays, timeline: Timeline, schedule: Schedule, stores: Findings
) -> None:
    key, mw = system.per_store, by_day(system.of_stores(tables.day_ahead.delivered))
    inflow = by_day(by_hour((x.inflow_mw for x in system.store_specs), tables.hours))
    charged = key("charge_efficiency") * (-mw).clip(0)
    energy, (left, room) = timeline.energy_before[::HOURS_PER_DAY], np.zeros((2, *mw.shape))
    for hour in range(HOURS_PER_DAY):
        held = (1 - key("loss_per_h")) * energy + inflow[:, hour]
        room[:, hour] = np.maximum(key("energy_mwh") - held, 0) - charged[:, hour]
        energy = held + charged[:, hour] - mw[:, hour].clip(0) / key("discharge_efficiency")
        energy = left[:, hour] = np.minimum(energy, key("energy_mwh"))
    scheduled = ~np.isnan(schedule.stored_value)
    for what, mwh in (("energy", left), ("room", room)):
        found = only(scheduled, mwh.reshape(scheduled.shape))
        stores.at_least(f"the {what} that the ISO's schedule leaves", found, "zero", 0)


def _check_prices(system: System, tables: PartArrays, schedule: Schedule, units: Findings) -> None:
    """A running unit sells what it offered at its price, as far as no limit is in the way."""
    market, held, within = tables.day_ahead, tables.reserves, price_tolerance(tables.day_ahead)
    price = system.unit_site.spread(system.site_bus.spread(market.price))
    running = schedule.on & ~prices_are_cut(system, market)
    rises, falls = _free_to_move(system, tables, schedule)
    room = schedule.mw + held.mw < tables.forecast.capacity - MW
    sold, curves = schedule.mw - schedule.firm, market.unit_curves
    least = curves.offered_at(price - within)
    most = curves.offered_at(np.maximum(price, system.rules.price_floor) + within)
    units.at_least(
        "MW scheduled", only(running & rises & room, sold), "those offered below the price", least
    )
    units.at_most("MW scheduled", only(running & falls, sold), "those offered at the price", most)
    asked = only(running & (held.mw > MW), held.offered_price)
    units.at_most("the offer of reserve that was taken", asked, "the price", held.price, within)
    asked = only(running & room & (held.mw < held.offered_mw - MW), held.offered_price)
    units.at_least("the offer of reserve that was left", asked, "the price", held.price, within)


def _free_to_move(system: System, tables: PartArrays, schedule: Schedule) -> tuple[Bools, Bools]:
    """Whether a unit could give more in an hour, and less, with its other hours as they are."""
    key, mw, before = system.per_unit, schedule.mw, schedule.mw_before
    up, down = key("ramp_up_mw"), key("ramp_down_mw")
    # What follows midnight is not recorded, so there any ramp may bind.
    last = (np.arange(len(mw)) % HOURS_PER_DAY == HOURS_PER_DAY - 1)[:, None]
    after, stays = np.roll(mw, -1, axis=0), np.roll(schedule.on, -1, axis=0)
    top: Floats = np.fmin(
        np.where(schedule.was_on, before + up, tables.forecast.start_limit),
        np.where(
            last,
            down + key("min_mw").clip(max=0),
            np.where(stays, after + down, np.maximum(key("min_mw"), down)),
        ),
    )
    next_most = np.where(last, key("max_mw"), np.where(stays, after, -np.inf))
    bottom = np.fmax(np.where(schedule.was_on, before - down, -np.inf), next_most - up)
    low = np.maximum(tables.forecast.minimum, schedule.firm)
    # Whether a jump in its minimum or capacity overrides a ramp is part of the commitment.
    capacity = tables.forecast.capacity
    lifted = (
        (mw <= low + MW) & (low - key("min_mw").clip(max=0) > up) & (low != np.roll(low, 1, axis=0))
    )
    pressed = (mw >= capacity - MW) & (key("max_mw") - capacity > down)
    return (mw < top - MW) & ~lifted, (mw > np.maximum(bottom, low) + MW) & ~pressed
