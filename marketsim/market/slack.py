"""Shedding load and spilling output: the slack that lets every market balance."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing import SHED, SPILL, OrderBook, Segments, joined
from marketsim.core.arrays import Floats, Ints, side_by_side, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import ever

_NONE = np.zeros(0, np.int64)


class Slack(NamedTuple):
    """Segments that shed each load, then that spill the loads and sites that ever inject."""

    segments: Segments
    injecting: Ints  # among the loads followed by the sites

    @classmethod
    def of(
        cls, index: MarketIndex, inputs: MarketInputs, load: Floats, shed_price: float | None = None
    ) -> "Slack":
        floor, cap = index.market.price_range
        injecting = _NONE
        if np.count_nonzero(inputs.firm) or np.count_nonzero(load < 0):
            injecting = np.concatenate([ever(load < 0), ever(inputs.firm > 0)]).nonzero()[0]
        mw, bus, rank = np.maximum(load, 0.0), index.load_bus, index.load_rank
        price = np.empty((1, len(bus) + len(injecting)))
        price.fill(cap if shed_price is None else shed_price)
        if len(injecting):
            price[:, len(bus) :], injection = floor, side_by_side([-load, inputs.firm])
            mw = side_by_side([mw, -np.maximum(injection.take(injecting, axis=-1), 0.0)])
            bus = np.concatenate([bus, np.concatenate([bus, inputs.site_bus])[injecting]])
            rank = np.concatenate([rank, np.full(len(injecting), SPILL)])
        return cls(Segments(mw, price, price, bus, rank), injecting)

    def split(self, mw: Floats, loads: int, sites: int) -> tuple[Floats, Floats, Floats]:
        """Turn the segments' MW into shedding by load, and spilling by load and by site."""
        spilled = np.zeros((*mw.shape[:-1], loads + sites))
        if len(self.injecting):
            spilled[..., self.injecting] -= mw[..., loads : loads + len(self.injecting)]
        return mw[..., :loads], spilled[..., :loads], spilled[..., loads:]


def with_held_back(index: MarketIndex, book: OrderBook, held_back: Floats) -> OrderBook:
    """Take (hours, areas) MW off the demand, at each area's first load if it has one."""
    bus, (floor, cap) = index.areas.first_bus.copy(), index.market.price_range
    loaded, first = np.unique(index.areas.of_bus[index.load_bus], return_index=True)
    bus[loaded] = index.load_bus[first]
    at_cap, at_floor = np.full((2, 1, len(bus)), [[[cap]], [[floor]]], float)
    shed = Segments(np.maximum(-held_back, 0.0), at_cap, at_cap, bus, SHED)
    spill = Segments(np.minimum(-held_back, 0.0), at_floor, at_floor, bus, SPILL)
    fixed = book.fixed + sum_by(held_back, bus, book.fixed.shape[-1])
    return book._replace(fixed=fixed, slack=joined(book.slack, shed, spill))


def net_injection(
    index: MarketIndex, inputs: MarketInputs, site_mw: Floats, load: Floats
) -> Floats:
    """The (..., hours, buses) output less load."""
    buses = len(index.bus_names)
    return sum_by(site_mw, inputs.site_bus, buses) - sum_by(load, index.load_bus, buses)
