"""Shedding load and spilling output: the slack that lets every market balance."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing import SPILL, Segments
from marketsim.core.arrays import Floats, Ints, side_by_side, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import ever


class Slack(NamedTuple):
    """Segments that shed each load, then that spill the loads and sites that ever inject."""

    segments: Segments
    injecting: Ints  # among the loads followed by the sites

    @classmethod
    def of(cls, index: MarketIndex, inputs: MarketInputs, load: Floats) -> "Slack":
        injection = side_by_side([-load, inputs.firm])
        injecting = np.flatnonzero(ever(injection > 0))
        mw = side_by_side([np.maximum(load, 0.0), -np.maximum(injection[..., injecting], 0.0)])
        counts = load.shape[-1], len(injecting)
        price = np.repeat([index.market.price_cap, index.market.price_floor], counts)[None]
        spill_bus = np.concatenate([index.load_bus, inputs.site_bus])[injecting]
        bus = np.concatenate([index.load_bus, spill_bus])
        rank = np.concatenate([index.load_rank, np.full(len(injecting), SPILL)])
        return cls(Segments(mw, price, price, bus, rank), injecting)

    def split(self, mw: Floats, loads: int, sites: int) -> tuple[Floats, Floats, Floats]:
        """Turn the segments' MW into shedding by load, and spilling by load and by site."""
        spilled = sum_by(-mw[..., loads:], self.injecting, loads + sites)
        return mw[..., :loads], spilled[..., :loads], spilled[..., loads:]


def net_injection(
    index: MarketIndex, inputs: MarketInputs, site_mw: Floats, load: Floats
) -> Floats:
    """The (..., hours, buses) output less load."""
    buses = len(index.bus_names)
    return sum_by(site_mw, inputs.site_bus, buses) - sum_by(load, index.load_bus, buses)
