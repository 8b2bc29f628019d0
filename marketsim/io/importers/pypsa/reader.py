"""A PyPSA network as the market that its `optimize` would clear."""

from pathlib import Path
from typing import Any

import numpy as np

from marketsim.core.errors import InputError
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.market import Market
from marketsim.io.importers.price_range import widen_price_range
from marketsim.io.importers.pypsa.branches import (
    add_link,
    add_passive_branches,
    refuse_further_ports,
)
from marketsim.io.importers.pypsa.generators import Generators
from marketsim.io.importers.pypsa.netcdf import from_netcdf
from marketsim.io.importers.pypsa.network import Network
from marketsim.io.importers.pypsa.saved import Saved, from_folder, from_network
from marketsim.io.importers.pypsa.storage import add_storage_unit, add_store, find_converters
from marketsim.io.schema.market import MAX_LOOK_AHEAD_H

_ELECTRIC = ("ac", "dc", "electricity", "low voltage")
_HIGHS_GAP = 1e-4
"""What PyPSA's default solver stops at."""


def read_pypsa(source: Any, case: str | None) -> Market:
    if not isinstance(source, Path):
        return _market(from_network(source), case)
    if source.is_dir():
        return _market(from_folder(source), case)
    with from_netcdf(source) as saved:
        return _market(saved, case)


def _market(saved: Saved, case: str | None) -> Market:
    market = Market(saved.name.strip() or "pypsa", "PyPSA", saved.label, rules={"pricing": "lmp"})
    network = Network(saved, case, market.notes)
    assets, snapshots = network.assets, network.snapshots
    market.hours, market.start = snapshots.hours, snapshots.start
    _refuse(network)
    converters = find_converters(network)
    folded = {link.name for pair in converters.values() for link in pair}
    _add_buses(network, market, {pair.charger.bus("bus1") for pair in converters.values()})
    add_passive_branches(network, market)
    for load in assets["loads"]:
        demand = snapshots.hourly(-load.row.number("sign", -1.0) * load.varying("p_set", 0.0))
        market.add_consumer(load.name, load.row.place, bus=load.bus(), demand_mw=demand)
    for link in assets["links"]:
        if link.name not in folded:
            add_link(link, market)
    generators = Generators(network, market)
    for generator in assets["generators"]:
        generators.add(generator)
    for unit in assets["storage_units"]:
        add_storage_unit(unit, market)
    for store in assets["stores"]:
        add_store(store, converters.get(store.name), market)
    for table in ("generators", "storage_units", "stores"):
        market.absent.update(network.inactive.get(table, ()))
    _global_constraints(network, market)
    _commitment(network, market)
    widen_price_range(market)
    _report_rest(network, market)
    return market


def _refuse(network: Network) -> None:
    if not network.buses:
        raise InputError(f"{network.saved.label}: the network has no buses.")
    for process in network.assets["processes"]:
        raise process.row.error("a process cannot be imported. Model it as a link or a generator.")
    for link in network.assets["links"]:
        refuse_further_ports(link)
    for table, attribute in network.saved.curves:
        if attribute != "capital_cost" and (table, attribute) != ("generators", "marginal_cost"):
            raise InputError(
                f"{network.saved.label}: a piecewise {attribute} of {table} cannot be imported. "
                "Give each one value."
            )


def _add_buses(network: Network, market: Market, folded: set[str]) -> None:
    for name, bus in network.buses.items():
        if name in folded:
            continue
        market.add_bus(name, bus.row.place, zone=bus.row.text("country", "").strip() or None)
        if bus.row.text("carrier", "AC").lower() not in _ELECTRIC:
            market.notes.assume("Buses of other carriers trade as if they were electric", name)


def _global_constraints(network: Network, market: Market) -> None:
    """A limit on emissions gives the same prices as a carbon price at its shadow price."""
    for constraint in network.assets["global_constraints"]:
        row, period = constraint.row, network.snapshots.period
        kind, worth = row.text("type", "primary_energy"), network.snapshots.worth
        if period is not None and row.number("investment_period", period) != period:
            continue
        is_co2 = (kind, row.text("carrier_attribute", "co2_emissions")) == (
            "primary_energy",
            "co2_emissions",
        )
        # Releases differ in the sign of the shadow price.
        price = abs(row.number("mu", 0.0)) if row.text("sense", "==") == "<=" else 0.0
        if "expansion" in kind:
            market.notes.leave_out("Limits on expansion", row.name)
        elif is_co2 and price > 0 and period is None and (worth == 1).all():
            market.rules["carbon_price"] = market.rules.get("carbon_price", 0) + price
            market.notes.warn(
                f"The limit on emissions {quoted(row.name)} is not kept. Its shadow price, "
                f"{price:.6g} per tonne, is the carbon price"
            )
        else:
            constraint.warn("Global constraints have no counterpart here, and are left out")


def _commitment(network: Network, market: Market) -> None:
    """Where PyPSA plans across hours, so does the ISO."""
    notes, worth = market.notes, network.snapshots.worth
    if market.links_hours and np.ptp(worth) > 1e-9:
        notes.warn("All hours count alike in planning, whatever their objective weightings")
    elif (worth != 1).any():
        notes.assume("Objective weightings are left out. They scale costs, and not prices")
    commits = any(unit.is_committed for unit in market.units)
    if not market.links_hours and not commits:
        return
    market.rules |= {"commitment": "iso", "commitment_gap": _HIGHS_GAP}
    notes.assume("The ISO commits and schedules all plant. Prices are those of its schedule")
    if not market.links_hours:
        return
    rest = 24 * ((market.hours - 1) // 24)
    if rest > MAX_LOOK_AHEAD_H:
        notes.warn(
            "PyPSA plans all snapshots at once, and the ISO 48 hours at a time. "
            f"market.look_ahead_h adds up to {MAX_LOOK_AHEAD_H} hours to its day"
        )
    elif rest:
        market.rules["look_ahead_h"] = rest
    if market.stores:
        burning = "A store never charges and discharges at once, as PyPSA's may at a negative price"
        is_likely = any(
            np.min(market.fuels.get(keys.get("fuel", ""), keys.get("cost_linear", 0))) < 0
            or not {"must_run", "must_run_mw"}.isdisjoint(keys)
            for keys in (unit.keys for unit in market.units)
        )
        (notes.warn if is_likely else notes.assume)(burning)


def _report_rest(network: Network, market: Market) -> None:
    notes = market.notes
    if network.saved.unknown:
        notes.warn("These tables are not known, and are left out", *network.saved.unknown)
    if shunts := network.assets["shunt_impedances"]:
        notes.leave_out("Shunts, which PyPSA's optimiser ignores", *(x.name for x in shunts))
    notes.assume("Sellers offer at cost. PyPSA names no currency, so money is shown in $")
    notes.assume("Losses, outages and constraints that a script adds to optimize are in no file")
    notes.leave_out("Investment costs, reactive power, voltages, coordinates and stored results")
