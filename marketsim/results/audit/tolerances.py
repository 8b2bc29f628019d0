"""How far a price or an amount of money may be off, in a market of any currency and size."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.findings import MONEY, PRICE, RELATIVE
from marketsim.results.audit.tables import Market, PartArrays

_ROUNDED_MW = 1e-8
"""Ten times the step to which the engine rounds MW."""
_OF_USUAL_OFFER = 3e-8
"""The engine's accuracy in a price follows the size of the offers, even where the price is 0."""
_ROUNDED_SUM = 1e-12
"""The share of a long sum's terms that floating point may lose."""
_USUAL_CAP = 3000.0
"""Under a lower price cap, MONEY shrinks in proportion."""
_LOW_CAP, _LOW_OFFER = 100.0, 0.5
"""Below both of these the engine works in smaller money, and PRICE shrinks."""


def price_tolerance(market: Market) -> Floats:
    """Return (hours, 1). A price near 0 may be the difference of the hour's largest ones."""
    usual = market.curves.usual_price
    least = PRICE * min(1.0, max(_reach(market) / _LOW_CAP, usual / _LOW_OFFER))
    return np.maximum(max(least, _OF_USUAL_OFFER * usual), RELATIVE * _largest(market.price))


def money_tolerance(tables: PartArrays) -> Floats:
    """Return (hours, 1). An account near 0 may be the difference of the hour's largest trades."""
    markets = tables.day_ahead, tables.spot
    price = _largest(np.hstack([market.price for market in markets]))
    mw = _largest(np.hstack([x for market in markets for x in (market.delivered, market.demand)]))
    least = MONEY * min(1.0, _reach(tables.spot) / _USUAL_CAP)
    return np.maximum(least, price * (_ROUNDED_MW + _ROUNDED_SUM * mw))


def _reach(market: Market) -> float:
    """The size of the price cap. One of 0 says nothing of the currency."""
    return abs(market.price_cap) or _USUAL_CAP


def _largest(values: Floats) -> Floats:
    """Return (hours, 1) the greatest magnitude, passing over missing figures."""
    largest: Floats = np.fmax.reduce(np.abs(values), axis=1, keepdims=True, initial=0)
    return largest
