"""What load is worth to those who buy it."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.market.demand import Demand
from marketsim.market.supply import curves


def load_worth(demand: Demand, served: Floats, cap: float) -> Floats:
    """The (hours,) area under the demand curves up to the MW served, with fixed load at the cap."""
    bids = curves(demand.mw, -demand.price_from, -demand.price_to)  # mirrored, so that they rise
    worth = cap * np.minimum(served, demand.load).sum(axis=1)
    return np.asarray(worth - bids.area(bids.fill(demand.bidder, served - demand.load)).sum(axis=1))
