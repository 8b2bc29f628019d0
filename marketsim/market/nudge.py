"""Finding the other end of a range of valid prices, by clearing again a little to one side."""

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.market.supply import DUST_MW

NUDGE_MW = 5 * DUST_MW
_A_STEP = 1e-5
"""The share of the largest price by which a nudge must change one. A slope changes it by less."""


def price_jumps(before: Floats, nudged: Floats) -> Bools:
    """The (..., hours) in which a nudge took some bus's price to another offer's."""
    largest = np.abs(before).max(axis=-1, keepdims=True)
    return np.asarray((np.abs(nudged - before) > _A_STEP * largest).any(axis=-1))
