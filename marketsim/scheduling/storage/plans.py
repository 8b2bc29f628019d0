"""A price taker's plan for each store, which never charges and discharges in one hour."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.scheduling.exact.milp import Milp
from marketsim.scheduling.storage.stores import StoreHorizon, run_stores
from marketsim.scheduling.storage.water_values import StoreResponse, new_response, respond

_SMOOTHING = np.geomspace(1e-1, 1e-6, 6)
_BOTH_WAYS = 1e-4
"""Charging and discharging this share of a store's power at once is no rounding."""


class StorePlans(NamedTuple):
    """Each is (n, H)."""

    mw: Floats
    """Net output."""
    energy_mwh: Floats
    """At the end of each hour."""
    value: Floats
    """What one more MWh in the store would earn."""

    def select(self, stores: np.ndarray) -> "StorePlans":
        return StorePlans._make(array[stores] for array in self)


def plans_at(horizon: StoreHorizon, price: Floats, scale: float, price_cap: float) -> StorePlans:
    """The most profitable plans at (n, H) prices, whose typical size is `scale`."""
    response, group = new_response(price, 0), np.zeros(len(price), np.int64)
    for smoothing in _SMOOTHING:
        respond(horizon, price, group, smoothing * scale, price_cap, response)
    return plans_from(horizon, price, response)


def plans_from(horizon: StoreHorizon, price: Floats, response: StoreResponse) -> StorePlans:
    """Turn the linear program's answer into plans that the stores can follow."""
    stores, mw = horizon.stores, response.discharge_mw - response.charge_mw
    power = (stores["charge_mw"] + stores["discharge_mw"])[:, None]
    both = np.minimum(response.charge_mw, response.discharge_mw) > _BOTH_WAYS * power
    # Wasting energy so pays only at a price below 0. At 0 it is a tie.
    paid_to_waste = price < -_BOTH_WAYS * np.abs(price).max(axis=1, keepdims=True, initial=0.0)
    lossy = stores["charge_efficiency"] * stores["discharge_efficiency"] < 1
    for k in np.flatnonzero((both & paid_to_waste).any(axis=1) & lossy):
        mw[k] = _one_way_plan(horizon.select(np.array([k])), price[k])
    for bound in (0.0, stores["discharge_mw"][:, None], -stores["charge_mw"][:, None]):
        mw = np.where(np.abs(mw - bound) < _BOTH_WAYS * power, bound, mw)
    keep = np.zeros_like(mw)
    run = run_stores(stores, horizon.energy_mwh, horizon.inflow_mw, keep, mw.T)
    return StorePlans(run.mw.T, run.energy_mwh.T, response.value.copy())


def _one_way_plan(horizon: StoreHorizon, price: Floats) -> Floats:
    """One store's exact (H,) plan, by a MILP that picks a direction for each negative price."""
    (store,), milp, columns = horizon.stores, Milp(), []
    held = milp.column(horizon.energy_mwh[0], horizon.energy_mwh[0])
    price, cost = np.array([price, np.full_like(price, store["cost_linear"])]) / np.abs(price).max()
    for hour, inflow in enumerate(horizon.inflow_mw[0]):
        charge = milp.column(0, store["charge_mw"], price[hour])
        discharge = milp.column(0, store["discharge_mw"], cost[hour] - price[hour])
        before, held = held, milp.column(0, store["energy_mwh"])
        flows = [
            (charge, store["charge_efficiency"]),
            (discharge, -1 / store["discharge_efficiency"]),
        ]
        milp.row([(before, 1 - store["loss_per_h"]), *flows, (held, -1)], -inflow, 0)
        if price[hour] < 0:
            charging = milp.column(0, 1, integer=True)
            milp.row([(charge, 1), (charging, -store["charge_mw"])], high=0)
            milp.row(
                [(discharge, 1), (charging, store["discharge_mw"])], high=store["discharge_mw"]
            )
        columns.append((discharge, charge))
    missing = milp.column(0, np.inf, 1e3)
    milp.row([(held, 1), (missing, 1)], low=horizon.end_mwh[0])
    values, _ = milp.minimise(np.array(milp.costs), 1e-6, None, np.inf)
    return np.asarray(np.subtract(*values[np.transpose(columns)]))
