"""What counts as a small amount of money. It follows the market's own, so no currency matters."""

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.market.supply import Supply

_OF_CAP, _OF_DEAREST = 1e-4, 1e-2
NOISE = 1e-5
"""As a share of the least move: prices this near are the same."""


def least_move(costs: Supply, cap: float) -> float:
    """Per MWh: a ten-thousandth of the cap, or a hundredth of the dearest cost if that is less."""
    dearest = float((np.abs(costs.price_to) * (costs.mw > 0)).max(initial=0.0))
    amounts = _OF_CAP * abs(cap), _OF_DEAREST * dearest
    return min((amount for amount in amounts if amount), default=_OF_CAP)


def denoised(value: Floats, noise: Floats | float) -> Floats:
    return np.where(np.abs(value) <= noise, 0.0, value)


def ratio(change: Floats, base: Floats, least: Floats | float) -> Floats:
    """change / base: 0 if nothing changed, and otherwise undefined if the base is below `least`."""
    found = np.where(base < least, np.nan, share(change, base))
    return np.where(np.abs(change) <= NOISE * least, 0.0, found)
