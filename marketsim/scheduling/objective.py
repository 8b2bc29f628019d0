"""What a commitment is charged besides its cost: its imbalance, and the state in which it ends."""

import numpy as np

from marketsim.compiled.jit import inlined
from marketsim.core.arrays import Floats
from marketsim.scheduling.physics import Past
from marketsim.scheduling.records import Records, record_type

# What a MWh of unpriced imbalance adds to a score: enough that imbalance comes before any cost.
# It is in the site's own unit of money: see `money_unit`.
PENALTY = 1e7

# A smaller miss is rounding.
LEAST_MISS_MW = 1e-6

# One step of one hour's ladder of imbalance prices.
STEP = record_type(short_mw=float, short_price=float, surplus_mw=float, surplus_price=float)


def unpriced(n_rows: int, n_hours: int) -> Records:
    """Return (B, H, 0) ladders. With no steps, imbalance comes before any cost."""
    return np.empty((n_rows, n_hours, 0), STEP)


@inlined
def imbalance_charge(ladder: Records, surplus_mw: float) -> float:
    """Return what a miss costs on a (steps,) ladder. A shortfall is a negative surplus."""
    at, last = 0, len(ladder) - 1
    if surplus_mw > LEAST_MISS_MW:
        while at < last and ladder[at].surplus_mw < surplus_mw - LEAST_MISS_MW:
            at += 1
        return -surplus_mw * ladder[at].surplus_price
    if surplus_mw < -LEAST_MISS_MW:
        while at < last and ladder[at].short_mw < -surplus_mw - LEAST_MISS_MW:
            at += 1
        return -surplus_mw * ladder[at].short_price
    return 0.0


@inlined
def overnight_value(values: Floats, on: bool, hours: int) -> float:
    """Return the value of ending after `hours` on or off, from one unit's (2, L) `values`."""
    length = values.shape[1]
    return values[1 if on else 0, min(hours, length) - 1] if length else 0.0


@inlined
def all_day_value(values: Floats, past: Past, on: bool, n_hours: int) -> float:
    """Return the overnight value of a unit that is on, or off, in every hour."""
    if past.hours == 0:
        return overnight_value(values, on, values.shape[1])
    return overnight_value(values, on, n_hours + (past.hours if past.on == on else 0))
