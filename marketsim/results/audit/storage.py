"""Every store keeps its limits, and its energy follows from what it did."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.offers import cleared_hours
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.timeline import Timeline
from marketsim.results.audit.tolerances import price_tolerance


def least_energy(system: System) -> Floats:
    """Return (hours of the run + 1, stores): the least MWh from which `final_mwh` is in reach.

    Row h is for the start of hour h.
    """
    key, hours = system.per_store, range(system.scenario.days * HOURS_PER_DAY)
    gain = by_hour((x.inflow_mw for x in system.store_specs), hours)
    gain += key("charge_efficiency") * key("charge_mw")
    keeps = 1 - key("loss_per_h")
    least = np.zeros((len(hours) + 1, len(system.stores)))
    least[-1] = key("final_mwh")
    for hour in reversed(hours):
        if not least[hour + 1].any():
            break
        least[hour] = np.clip((least[hour + 1] - gain[hour]) / keeps, 0, key("energy_mwh"))
    return least


def check_storage(
    system: System, tables: PartArrays, timeline: Timeline, least: Floats, findings: Findings
) -> None:
    """`least` is the whole run's `least_energy`."""
    stores = findings.about("storage", system.stores)
    inflow = by_hour((x.inflow_mw for x in system.store_specs), tables.hours)
    held = (1 - system.per_store("loss_per_h")) * timeline.energy_before + inflow
    _check_power(system, tables, stores)
    _check_energy(system, tables, held, stores)
    _check_final_energy(system, tables, timeline, least, stores)
    _check_curves(system, tables, held, findings.about("offers", system.stores))


def _check_power(system: System, tables: PartArrays, stores: Findings) -> None:
    for column, mw in (("charge_mw", tables.charge), ("discharge_mw", tables.discharge)):
        stores.at_least(f"storage.{column}", mw, "zero", 0)
        stores.at_most(f"storage.{column}", mw, "its limit", system.per_store(column))
    both = (tables.charge > MW) & (tables.discharge > MW)
    stores.never("it charges and discharges in one hour", both)
    stores.in_market("spot").equal(
        "storage_awards.mw",
        system.of_stores(tables.spot.delivered),
        "discharge less charge",
        tables.discharge - tables.charge,
    )


def _check_energy(system: System, tables: PartArrays, held: Floats, stores: Findings) -> None:
    """`held` is what the hour would end with if the store were idle and nothing were spilled."""
    key, size = system.per_store, system.per_store("energy_mwh")
    charged = key("charge_efficiency") * tables.charge
    due = np.minimum(held + charged - tables.discharge / key("discharge_efficiency"), size)
    stores.equal("storage.energy_mwh", tables.energy, "what the hour leaves", due)
    stores.at_least("storage.energy_mwh", tables.energy, "zero", 0)
    stores.at_most("the energy charged", charged, "the room for it", np.maximum(size - held, 0))


def _check_final_energy(
    system: System, tables: PartArrays, timeline: Timeline, least: Floats, stores: Findings
) -> None:
    """A store that goes short cannot make it up, so the hour in which it does needs the excuse."""
    first, end = tables.hours.start, tables.hours.stop
    on_course = timeline.energy_before >= least[first:end] - MW
    price = system.site_bus.spread(tables.spot.price)
    moved = np.abs(tables.day_ahead.moved) + np.abs(tables.spot.moved)
    free = system.of_stores(
        (price < system.rules.price_cap - price_tolerance(tables.spot)) & (moved <= MW)
    )
    needed = least[first + 1 : end + 1]
    energy = only(on_course & free & (needed > 0), tables.energy)
    stores.at_least("its energy", energy, "what it needs to reach final_mwh", needed)


def _check_curves(system: System, tables: PartArrays, held: Floats, stores: Findings) -> None:
    """A curve runs up from `firm_mw`: within the power limits, and in spot the energy's too."""
    key, ahead, spot = system.per_store, tables.day_ahead, tables.spot
    for market in (ahead, spot):
        here, bottom = stores.in_market(market.name), system.of_stores(market.firm)
        top = bottom + system.of_stores(market.curves.total())
        here.at_least("storage_awards.firm_mw", bottom, "minus charge_mw", -key("charge_mw"))
        here.at_most("storage_awards.firm_mw", bottom, "zero", 0)
        here.at_most("the top of its curve", top, "discharge_mw", key("discharge_mw"))
        if market is ahead:
            here.at_least("the top of its curve", top, "the end of its bids to charge", 0)
            continue
        cleared = cleared_hours(tables, spot)
        room = np.maximum(key("energy_mwh") - held, 0) / key("charge_efficiency")
        lowest = -np.minimum(key("charge_mw"), room)
        here.equal("storage_awards.firm_mw", only(cleared, bottom), "the least it can do", lowest)
        most = held * key("discharge_efficiency")
        here.at_most("the top of its curve", only(cleared, top), "what its energy gives", most)
