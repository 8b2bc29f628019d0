"""Clearing in a unit of money that suits the kernel, whose price tolerances are absolute."""

from collections.abc import Sequence
from math import log10

import numpy as np

from marketsim.core.arrays import Floats, compact

_USUAL_CAPS = 100.0, 1e5
_USUAL_PRICES = 0.5, 5000.0
_TYPICAL = 30.0
_DECIMALS = 10
"""As many as the kernel leaves on a price."""


def money_digits(price_cap: float, offer_prices: Sequence[Floats]) -> int:
    """By how many places to move the decimal point of all prices to the left. Usually 0."""
    if _USUAL_CAPS[0] <= price_cap <= _USUAL_CAPS[1]:
        return 0
    prices = np.abs(np.concatenate([compact(array).ravel() for array in offer_prices]))
    prices = prices[(prices > 0) & (prices < price_cap)]
    typical = float(np.median(prices)) if len(prices) else _TYPICAL
    return (
        0 if _USUAL_PRICES[0] <= typical <= _USUAL_PRICES[1] else round(log10(typical / _TYPICAL))
    )


def restore(prices: Floats, digits: int) -> None:
    """Move the decimal point back, in place, so that round prices stay round."""
    prices[...] = (prices * 10.0**digits).round(_DECIMALS - digits)
