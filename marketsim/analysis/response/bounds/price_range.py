"""The range that no price leaves, whatever anyone offers."""

import numpy as np

from marketsim.analysis.response.rest_of_market import RestOfMarket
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
    the sum of the shadow prices, which is at most the rent over the least line limit.
    """
    market, network, lines = rest.problem.market, rest.problem.index.network, rest.limited
    spread = np.zeros(HOURS_PER_DAY)
    if len(lines):
        room = (network.limit[lines] - np.abs(network.loop_flow[lines])).min()
        spread = most_rent(rest) / max(room, _LEAST_ROOM_MW)
    if rest.problem.lossy:
        spread = _LOSS_MARGIN * (spread + np.abs(market.price_range).max())
    return market.price_floor - spread, market.price_cap + spread
