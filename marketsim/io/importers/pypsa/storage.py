"""PyPSA's storage units and stores."""

from collections import Counter
from math import nan
from typing import Any, NamedTuple

import numpy as np

from marketsim.io.importers.market import Market
from marketsim.io.importers.pypsa.network import Asset, Network


class _Titles(NamedTuple):
    initial: str
    cyclic: str
    fixed: str
    result: str


_TITLES = {
    "storage_units": _Titles(
        "state_of_charge_initial",
        "cyclic_state_of_charge",
        "state_of_charge_set",
        "state_of_charge",
    ),
    "stores": _Titles("e_initial", "e_cyclic", "e_set", "e"),
}


class Converters(NamedTuple):
    """The two links through which alone a store reaches the grid."""

    charger: Asset
    discharger: Asset


def add_storage_unit(unit: Asset, market: Market) -> None:
    rating = unit.finite_rating("p_nom")
    keys = {
        "bus": unit.bus(),
        "charge_mw": -rating * unit.steady("p_min_pu", -1.0),
        "discharge_mw": rating * unit.steady("p_max_pu", 1.0),
        "energy_mwh": rating * unit.row.amount("max_hours", 1.0),
        "charge_efficiency": unit.steady("efficiency_store", 1.0),
        "discharge_efficiency": unit.steady("efficiency_dispatch", 1.0),
        "inflow_mw": unit.network.snapshots.hourly(unit.varying("inflow", 0.0)),
        "cost_linear": unit.steady("marginal_cost", 0.0),
    }
    for mw, share in (("charge_mw", "charge_efficiency"), ("discharge_mw", "discharge_efficiency")):
        if keys[share] == 0:  # as for a reservoir that cannot pump
            keys |= {mw: 0.0, share: 1.0}
    _add(unit, market, keys, 0.0)


def add_store(store: Asset, converters: Converters | None, market: Market) -> None:
    """A store has no limit on its power but that of its links."""
    rating = store.finite_rating("e_nom", market.hours)
    least = rating * store.steady("e_min_pu", 0.0)
    energy = rating * store.steady("e_max_pu", 1.0) - least
    power = min(max(energy, store.row.number("e_initial", 0.0) - least), store.network.ample_mw)
    keys: dict[str, Any] = {"bus": store.bus(), "charge_mw": power, "discharge_mw": power}
    cost = store.steady("marginal_cost", 0.0)
    if cost:
        store.warn("A store's marginal_cost is paid on discharge, and not earned back on charging")
    if converters:
        charger, discharger = converters
        gained, given = (link.steady("efficiency", 1.0) for link in converters)
        drawn, released = (x.finite_rating("p_nom") * x.steady("p_max_pu", 1.0) for x in converters)
        keys = {
            "bus": charger.bus("bus0"),
            "charge_mw": drawn,
            "discharge_mw": released * given,
            "charge_efficiency": gained,
            "discharge_efficiency": given,
        }
        if charging := charger.steady("marginal_cost", 0.0):
            charger.warn("The cost of charging is paid when the energy is discharged")
        cost = (cost + charging / gained + discharger.steady("marginal_cost", 0.0)) / given
        market.notes.assume("A store, its bus and its two links are one store", store.name)
    _add(store, market, keys | {"energy_mwh": energy, "cost_linear": cost}, least)


def find_converters(network: Network) -> dict[str, Converters]:
    """By store: those alone at a bus that has one link from a neighbour, and one back to it."""
    attached = Counter(
        asset.bus(title)
        for table in (
            "generators",
            "loads",
            "storage_units",
            "stores",
            "lines",
            "transformers",
            "links",
        )
        for asset in network.assets[table]
        for title in (("bus0", "bus1") if table in ("lines", "transformers", "links") else ("bus",))
    )
    one_way = [
        link
        for link in network.assets["links"]
        if not link.is_set("p_min_pu", 0.0)
        and np.isnan(link.set_point()).all()
        and (link.varying("efficiency", 1.0) > 0).all()
    ]
    into, out_of = ({link.bus(end): link for link in one_way} for end in ("bus1", "bus0"))
    found, homes = (
        {},
        {store.bus() for store in network.assets["stores"] if attached[store.bus()] == 3},
    )
    for store in network.assets["stores"]:
        if attached[bus := store.bus()] == 3 and bus in into and bus in out_of:
            neighbour = into[bus].bus("bus0")
            if neighbour == out_of[bus].bus("bus1") != bus and neighbour not in homes:
                found[store.name] = Converters(into[bus], out_of[bus])
    return found


def _add(asset: Asset, market: Market, keys: dict[str, Any], least: float) -> None:
    """Energy is counted from `least`."""
    row, titles, snapshots = asset.row, _TITLES[asset.table], asset.network.snapshots
    if row.number("sign", 1.0) != 1:
        raise row.error("storage can be imported only with a sign of 1.")
    if not np.isnan(asset.set_point()).all():
        asset.warn(f"p_set of {asset.table} has no counterpart here, and is left out")
    loss, energy = asset.steady("standing_loss", 0.0), keys["energy_mwh"]
    if not 0 <= loss < 1:
        raise row.error(f"standing_loss ({loss:g}) must be at least 0 and below 1.")
    if loss and (least or not snapshots.are_hours):
        asset.warn("A standing loss is taken each hour, and only from the energy that can be used")
    fixed = np.broadcast_to(asset.varying(titles.fixed, nan), snapshots.lengths.shape)
    if not np.isnan(fixed[:-1]).all():
        raise row.error(
            f"{titles.fixed} fixes the energy of this store during the run, and a store here can "
            "be held only to its energy at the end. Remove it from all but the last snapshot."
        )
    final = 0.0
    if not np.isnan(fixed[-1]):
        asset.warn(f"{titles.fixed} in the last snapshot is a least energy, which may be exceeded")
        final = fixed[-1] - least
    per_period = snapshots.period is not None and row.flag(f"{titles.cyclic}_per_period", False)
    if row.flag(titles.cyclic, False) or per_period:
        if np.isnan(fixed[-1]):
            final = _cyclic_energy(asset, least, energy)
        initial = final = float(np.clip(final, 0, energy))
    else:
        if snapshots.period is not None and not row.flag(f"{titles.initial}_per_period", False):
            asset.warn("Stores begin with their initial energy, and not the last period's")
        # PyPSA takes no standing loss from the initial energy.
        held = row.number(titles.initial, 0.0) - least
        if held < 0:
            asset.warn("Stores that begin below their least energy begin at it")
        initial = min(max(held, 0) / (1 - loss), energy)
        if (beyond := held - initial * (1 - loss)) > 1e-9:
            keys["inflow_mw"] = keys.get("inflow_mw", 0) + beyond * (np.arange(market.hours) == 0)
    keys |= {"loss_per_h": loss, "initial_mwh": initial}
    keys["final_mwh"] = _within_reach(final, keys, market.hours) if final else 0.0
    market.add_store(asset.name, row.place, **keys)


def _cyclic_energy(asset: Asset, least: float, energy: float) -> float:
    network, title = asset.network, _TITLES[asset.table].result
    if network.is_solved and (asset.table, title) in network.saved.series:
        asset.warn("Cyclic stores begin with the energy of PyPSA's solution, and end with no less")
        return float(asset.varying(title, 0.0)[-1]) - least
    asset.warn(
        "Cyclic stores begin half full and end with no less, where PyPSA would choose the level. "
        "Solve the network first to get its choice"
    )
    return energy / 2


def _within_reach(final: float, keys: dict[str, Any], hours: int) -> float:
    most, charged = keys["initial_mwh"], keys["charge_mw"] * keys.get("charge_efficiency", 1)
    for inflow in np.broadcast_to(keys.get("inflow_mw", 0.0), hours).tolist():
        most = min((1 - keys["loss_per_h"]) * most + inflow + charged, keys["energy_mwh"])
    return float(final if final < most * (1 - 1e-9) else most * (1 - 1e-9))
