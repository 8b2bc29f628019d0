"""A price taker's bids for its stores: its plan at the forecast price, and more or less around it.

Flat bids at the value of its energy would send every store into whichever hour turns out cheapest.
So each MW further from the plan needs a better price, as the energy would indeed be worth less.
"""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.scheduling.storage.plans import StorePlans
from marketsim.scheduling.storage.stores import StoreHorizon

_SPREAD = 0.1
"""Leaving the plan by a store's whole power takes a price better by this share of a typical one."""
_LEAN = 1e-4
"""Bids keep this share of a typical price clear of the forecast, so that the plan clears whole."""


class StoreCurves(NamedTuple):
    """(hours, n, 4) rising segments of net output: two below 0 MW, and two above."""

    mw: Floats
    price_from: Floats
    price_to: Floats


def taker_curves(
    horizon: StoreHorizon,
    plans: StorePlans,
    price: Floats,
    scale: float,
    pays_as_bid: bool,
) -> StoreCurves:
    """For (n, hours) prices, which may be only the first of the plans' hours."""
    stores, hours = horizon.stores, price.shape[1]
    price, (mw, energy, value) = price.T, (array[:, :hours].T for array in plans)
    into, out = stores["charge_efficiency"], stores["discharge_efficiency"]
    before = np.vstack([horizon.energy_mwh, energy[:-1]])
    held = (1 - stores["loss_per_h"]) * before + horizon.inflow_mw[:, :hours].T
    low = np.clip((held - stores["energy_mwh"]) / into, -stores["charge_mw"], 0.0)
    high = np.minimum(held * out, stores["discharge_mw"])
    edges = [
        np.minimum(low, mw),
        np.minimum(mw, 0),
        0 * mw,
        np.maximum(mw, 0),
        np.maximum(high, mw),
    ]
    widths = np.diff(edges, axis=0)
    rise = widths * share(_SPREAD * scale, np.maximum(stores["charge_mw"], stores["discharge_mw"]))
    worth_in, worth_out = into * value, value / out + stores["cost_linear"]

    # Outward from the plan: the two segments beside it, and then the two at the ends.
    below, above = price - _LEAN * scale, price + _LEAN * scale
    forgone = np.maximum(worth_in, above)
    sold = np.minimum(worth_out, below) - rise[2]
    if pays_as_bid:  # there, a price taker asks the clearing price
        sold, rise[2] = below, 0.0
    under = np.where(mw > 0, sold, below)
    over = np.where(mw < 0, forgone + rise[1], above)
    more_in, more_out = np.minimum(worth_in, under) - rise[0], np.maximum(worth_out, over)
    start = np.array([more_in, forgone, sold, more_out])
    return StoreCurves._make(np.moveaxis(array, 0, -1) for array in (widths, start, start + rise))
