"""A price taker's plan for each store, which never charges and discharges in one hour."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.scheduling.exact.milp import Milp
from marketsim.scheduling.storage.stores import StoreHorizon, StoreRun, run_stores
from marketsim.scheduling.storage.water_values import StoreResponse, new_response, respond

_SMOOTHING = np.geomspace(1e-1, 1e-6, 6)
_ROUNDING = 1e-4
"""A share of a store's power, or of a price, that the smoothing may leave."""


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
    near = _ROUNDING * (stores["charge_mw"] + stores["discharge_mw"])[:, None]

    def followed() -> StoreRun:
        target = mw
        for bound in (0.0, stores["discharge_mw"][:, None], -stores["charge_mw"][:, None]):
            target = np.where(np.abs(target - bound) < near, bound, target)
        return run_stores(stores, horizon.energy_mwh, horizon.inflow_mw, 0.0 * mw, target.T)

    # Wasting energy, by going both ways or by spilling inflow, pays only at a price below 0.
    run = followed()
    pays = (price < -_ROUNDING * np.abs(price).max(axis=1, keepdims=True)).any(axis=1)
    wasteful = np.flatnonzero(pays & (np.abs(run.mw.T - mw) > 10 * near).any(axis=1))
    for k in wasteful:
        mw[k] = _one_way_plan(horizon.select(np.array([k])), price[k])
    run = followed() if len(wasteful) else run
    return StorePlans(run.mw.T, run.energy_mwh.T, response.value.copy())


def _one_way_plan(horizon: StoreHorizon, price: Floats) -> Floats:
    """One store's exact (H,) plan, by a MILP in which it spills only when full and idle."""
    (store,), milp, columns = horizon.stores, Milp(), []
    held = milp.column(horizon.energy_mwh[0], horizon.energy_mwh[0])
    price, cost = np.array([price, np.full_like(price, store["cost_linear"])]) / np.abs(price).max()
    last_negative = np.flatnonzero(price < 0)[-1]
    for hour, inflow in enumerate(horizon.inflow_mw[0]):
        charge = milp.column(0, store["charge_mw"], price[hour])
        discharge = milp.column(0, store["discharge_mw"], cost[hour] - price[hour])
        before, held = held, milp.column(0, store["energy_mwh"])
        flows = [
            (charge, store["charge_efficiency"]),
            (discharge, -1 / store["discharge_efficiency"]),
        ]
        spilled, full = milp.column(0, inflow), milp.column(0, 1, integer=inflow > 0)
        milp.row(
            [(before, 1 - store["loss_per_h"]), *flows, (held, -1), (spilled, -1)], -inflow, -inflow
        )
        milp.row([(spilled, 1), (full, -inflow)], high=0)
        milp.row([(held, 1), (full, -store["energy_mwh"])], low=0)
        milp.row([(charge, 1), (full, store["charge_mw"])], high=store["charge_mw"])
        if hour <= last_negative:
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
