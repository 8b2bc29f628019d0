"""Some stores as arrays, and the rules by which their energy moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.core.storage import Storage
from marketsim.scheduling.records import Record, Records, plain, plain_batch, record_type

_KEYS = (
    *("charge_mw", "discharge_mw", "energy_mwh", "charge_efficiency", "discharge_efficiency"),
    *("loss_per_h", "cost_linear"),
)
STORE = record_type(**dict.fromkeys(_KEYS, float))


def store_table(stores: Sequence[Storage]) -> Records:
    return np.array([tuple(getattr(store, key) for key in _KEYS) for store in stores], STORE)


class StoreHorizon(NamedTuple):
    """n stores over the H hours ahead."""

    stores: Records
    energy_mwh: Floats
    """(n,) before the first hour."""
    inflow_mw: Floats
    """(n, H)."""
    end_mwh: Floats
    """(n,) the least that a plan should leave after the last hour."""

    def select(self, stores: Ints) -> "StoreHorizon":
        return StoreHorizon._make(array[stores] for array in self)


class StoreRun(NamedTuple):
    """Each is (..., H, n). Output is net: below 0 while charging."""

    mw: Floats
    energy_mwh: Floats
    """At the end of the hour."""
    low: Floats
    high: Floats
    """The range that power and energy allow, given the hours before."""
    spare: Floats
    """The most output that leaves enough for the energy due at the end of the run."""


@inlined
def _output_leaving(store: Record, held: float, left: float) -> float:
    """The net output that turns `held` MWh into `left`."""
    drawn = held - left
    return drawn * store.discharge_efficiency if drawn > 0 else drawn / store.charge_efficiency


def run_stores(
    stores: Records, energy_mwh: Floats, inflow_mw: Floats, keep_mwh: Floats, target_mw: Floats
) -> StoreRun:
    """Come as near to (..., H, n) targets as the stores can, one hour after another.

    `inflow_mw` and `keep_mwh`, the least to hold after each hour, are (n, H).
    """
    shape = len(stores), target_mw.shape[-2]
    targets, batch = plain_batch(target_mw, shape[1], shape[0])
    run = StoreRun(*np.empty((5, *targets.shape)))
    given = plain(energy_mwh, shape[:1]), plain(inflow_mw, shape), plain(keep_mwh, shape)
    _run(stores, *given, targets, run)
    return StoreRun._make(array.reshape(*batch, *array.shape[1:]) for array in run)


@kernel
def _run(
    stores: Records, start: Floats, inflow: Floats, keep: Floats, target: Floats, run: StoreRun
) -> None:
    for row in range(len(target)):
        for k in range(len(stores)):
            store, energy = stores[k], start[k]
            for hour in range(target.shape[1]):
                held, at = (1 - store.loss_per_h) * energy + inflow[k, hour], (row, hour, k)
                low = min(
                    max(_output_leaving(store, held, store.energy_mwh), -store.charge_mw), 0.0
                )
                high = min(_output_leaving(store, held, 0.0), store.discharge_mw)
                spare = min(max(_output_leaving(store, held, keep[k, hour]), low), high)
                mw = min(max(target[at], low), spare)
                drawn = mw / store.discharge_efficiency if mw > 0 else mw * store.charge_efficiency
                energy = min(max(held - drawn, 0.0), store.energy_mwh)
                run.mw[at], run.energy_mwh[at] = mw, energy
                run.low[at], run.high[at], run.spare[at] = low, high, spare


def energy_to_keep(store: Storage, hours: int) -> Floats:
    """(hours,) the least energy after each hour of a run from which `final_mwh` can be reached."""
    keep, inflow = np.zeros(hours), np.resize(store.inflow_mw.values, hours)
    needed, most_in = store.final_mwh, store.charge_efficiency * store.charge_mw
    for hour in range(hours - 1, -1, -1):
        if needed <= 0:
            break
        keep[hour] = min(needed, store.energy_mwh)
        needed = (keep[hour] - inflow[hour] - most_in) / (1 - store.loss_per_h)
    return keep
