"""Arrays that cover a whole day, or just the hours that `what_if` is asked about."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.supply import Supply, at_hours

WHOLE_DAY = slice(None)


def checked_hours(hours: ArrayLike) -> Ints:
    chosen = np.atleast_1d(hours)
    whole = chosen.dtype.kind in "iu" and chosen.ndim == 1 and len(chosen) > 0
    if (
        not whole
        or chosen[0] < 0
        or chosen[-1] >= HOURS_PER_DAY
        or (chosen[1:] <= chosen[:-1]).any()
    ):
        raise InputError("hours= takes rising whole numbers from 0 to 23.")
    return chosen.astype(np.int64)


def count_hours(hours: Ints | slice) -> int:
    return HOURS_PER_DAY if isinstance(hours, slice) else len(hours)


def for_hours(array: Floats, hours: Ints | slice, what: str) -> Floats:
    if array.shape[-2] == count_hours(hours):
        return array
    if array.shape[-2] not in (1, HOURS_PER_DAY):
        raise InputError(f"{what} covers {array.shape[-2]} hours, not {count_hours(hours)}.")
    return at_hours(array, hours)


def supply_for_hours(supply: Supply, hours: Ints | slice) -> Supply:
    mw, price_from, price_to = (for_hours(array, hours, "an offer") for array in supply.curve)
    return Supply(mw, price_from, price_to, supply.site, supply.unit)
