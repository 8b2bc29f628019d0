"""The range that no price leaves, whatever anyone offers."""

import numpy as np

from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.clearing import limits_of, tightest_limits
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY

_LEAST_ROOM_MW = 1e-3
_LOSS_MARGIN = 2.0
"""Allows for loss factors of up to a half."""


def most_rent(rest: RestOfMarket) -> Floats:
    """(24,) No load is served above the cap, and no MW is sold below the floor."""
    market, inputs = rest.problem.market, rest.problem.counterfactual.disclosure.inputs
    drawn = np.abs(rest.book.slack.mw).sum(axis=-1) - rest.book.bids.mw.sum(axis=-1)
    drawn = drawn + np.maximum(-rest.book.fixed, 0).sum(axis=1) - inputs.firm.clip(max=0).sum(-1)
    drawn = drawn + sum(store.charge_mw for store in rest.problem.view.storage)
    return np.asarray((market.price_cap - market.price_floor) * drawn)


def price_range(rest: RestOfMarket) -> tuple[Floats, Floats]:
    """The (24,) lowest and highest.

    Congestion can take a price past the floor or the cap. But no two prices differ by more than
    the sum of the shadow prices, which is at most the rent over the least line limit. Links'
    losses scale a price.
    """
    market, index = rest.problem.market, rest.problem.index
    network, spread = index.network, np.zeros(HOURS_PER_DAY)
    if len(rest.limited) or rest.problem.counterfactual.design.congestion.takes_bids:
        tightest = tightest_limits(network, network.loop_flow[None])[0]
        mw, limit = limits_of(network, network.loop_flow, tightest)
        spread = most_rent(rest) / max((limit - np.abs(mw)).min(), _LEAST_ROOM_MW)
    if rest.problem.lossy:
        spread = _LOSS_MARGIN * (spread + np.abs(market.price_range).max())
    arrives = np.prod([link.efficiency for link in index.grid.links])
    spread = spread + (1 / arrives - 1) * (spread + np.abs(market.price_range).max())
    return market.price_floor - spread, market.price_cap + spread
