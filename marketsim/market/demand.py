"""Demand as fixed load plus bids."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from marketsim.core.arrays import Floats, Ints, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import ConsumerSpec, MarketRules
from marketsim.market.index import Layout
from marketsim.market.supply import at_hours

_NO_BIDS = np.zeros((HOURS_PER_DAY, 0))


class DemandCurve(NamedTuple):
    """One consumer's day."""

    nominal: Floats  # (24,) `demand_mw`, or all of its steps
    load: Floats  # (24,) what it still wants at the cap
    mw: Floats = _NO_BIDS  # (24, bids)
    price_from: Floats = _NO_BIDS
    price_to: Floats = _NO_BIDS


class Demand(NamedTuple):
    """The whole market's loads, numbered as in the layout, and the consumers' bids."""

    load: Floats  # (..., hours, loads)
    mw: Floats  # (hours, bids)
    price_from: Floats
    price_to: Floats
    bidder: Ints  # (bids,) a load

    def at(self, hours: Ints | slice) -> "Demand":
        load, mw, price_from, price_to = (at_hours(array, hours) for array in self[:4])
        return Demand(load, mw, price_from, price_to, self.bidder)

    def scaled(self, factor: Floats) -> Self:
        """Multiply each load's whole curve by its (hours, loads) factor."""
        return self._replace(load=self.load * factor, mw=self.mw * factor[:, self.bidder])


def demand_curve(consumer: ConsumerSpec, market: MarketRules, day: int) -> DemandCurve:
    if consumer.bids:
        mw = np.stack([step.mw.day(day) for step in consumer.bids], axis=1)
        price = np.stack([step.price.day(day) for step in consumer.bids], axis=1)
        fixed = mw * (price >= market.price_cap)
        price = np.clip(price, market.price_floor, market.price_cap)
        return DemandCurve(mw.sum(axis=1), fixed.sum(axis=1), mw - fixed, price, price)
    nominal = consumer.demand_mw.day(day) * consumer.scale.day(day)
    if not consumer.elasticity or consumer.reference_price is None:
        return DemandCurve(nominal, nominal)
    reference = consumer.reference_price.day(day)
    choke = reference * (1 - 1 / consumer.elasticity)
    at_cap, at_floor = (
        nominal * np.maximum(1 + consumer.elasticity * (price / reference - 1), 0.0)
        for price in (market.price_cap, market.price_floor)
    )
    top = np.clip(choke, market.price_floor, market.price_cap)[:, None]
    floor = np.full_like(top, market.price_floor)
    return DemandCurve(nominal, at_cap, (at_floor - at_cap)[:, None], top, floor)


def gather_demand(curves: Sequence[DemandCurve], layout: Layout) -> Demand:
    """Put the consumers' curves together with the shunts, leaving contract loads at 0."""
    load = np.zeros((HOURS_PER_DAY, len(layout.load_bus)))
    load[:, layout.shunts] = layout.shunt_mw
    for number, curve in enumerate(curves):
        load[:, number] = curve.load
    bidding = [curve for curve in curves if curve.mw.size]
    mw, price_from, price_to = (
        side_by_side([_NO_BIDS, *(curve[field] for curve in bidding)]) for field in (2, 3, 4)
    )
    counts = np.array([curve.mw.shape[1] for curve in curves], np.int64)
    return Demand(load, mw, price_from, price_to, np.repeat(np.arange(len(curves)), counts))
