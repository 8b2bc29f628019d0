"""Demand as fixed load plus bids."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import MarketIndex
from marketsim.market.supply import at_hours

_NO_BIDS = np.zeros((HOURS_PER_DAY, 0))
_NO_BIDDERS = np.zeros(0, np.int64)


class DemandCurve(NamedTuple):
    """One consumer's day."""

    nominal: Floats  # (24,) `demand_mw`, or all of its steps
    load: Floats  # (24,) what it still wants at the cap
    mw: Floats = _NO_BIDS  # (24, bids)
    price_from: Floats = _NO_BIDS
    price_to: Floats = _NO_BIDS

    def scaled(self, factor: Floats) -> Self:
        """Multiply the whole curve by a (24,) factor."""
        nominal, load = self.nominal * factor, self.load * factor
        return self._replace(nominal=nominal, load=load, mw=self.mw * factor[:, None])


class Demand(NamedTuple):
    """The whole market's loads, numbered as in the index, and the consumers' bids."""

    load: Floats  # (..., hours, loads)
    mw: Floats  # (hours, bids)
    price_from: Floats
    price_to: Floats
    bidder: Ints  # (bids,) a load

    def at(self, hours: Ints | slice) -> "Demand":
        arrays = self.load, self.mw, self.price_from, self.price_to
        load, mw, price_from, price_to = (at_hours(array, hours) for array in arrays)
        return Demand(load, mw, price_from, price_to, self.bidder)


class RealDemand(NamedTuple):
    """What one consumer really wants."""

    curve: DemandCurve
    news: Bools | None = None
    """(24,) the hours in which that is not as it was forecast, or None for none."""


def gather_demand(curves: Sequence[DemandCurve], index: MarketIndex) -> Demand:
    """Put the consumers' curves together with the shunts, leaving contract loads at 0."""
    load = np.zeros((HOURS_PER_DAY, len(index.load_bus)))
    if len(index.shunt_mw):
        load[:, index.shunts] = index.shunt_mw
    for number, curve in enumerate(curves):
        load[:, number] = curve.load
    bidding = [curve for curve in curves if curve.mw.size]
    if not bidding:
        return Demand(load, _NO_BIDS, _NO_BIDS, _NO_BIDS, _NO_BIDDERS)
    steps = [(x.mw, x.price_from, x.price_to) for x in bidding]
    mw, price_from, price_to = map(side_by_side, zip(*steps, strict=True))
    counts = np.array([curve.mw.shape[1] for curve in curves], np.int64)
    return Demand(load, mw, price_from, price_to, np.arange(len(curves)).repeat(counts))
