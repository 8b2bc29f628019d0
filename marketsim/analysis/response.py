"""A GENCO's best response to given rivals."""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.grid_search import GridSearch
from marketsim.analysis.residual import is_convex, residual_responses
from marketsim.analysis.standpoint import Standpoint, best_of
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.offers import Offers
from marketsim.simulation.view import MarketView


@dataclass(frozen=True)
class BestResponse:
    """The most profitable offers for each hour by itself, as `what_if` values them."""

    offers: Offers
    profit: Floats
    """(24,)"""
    exact: bool
    """Whether nothing can beat it. If not, it comes from a search and is a lower bound."""


def best_response(view: MarketView, rivals: Offers | None = None) -> BestResponse:
    """Find it against `rivals`, or by default against the belief that `what_if` holds.

    Of offers that earn the same, it prefers those at cost, and then those that only withhold.
    """
    if rivals is not None and len(rivals.shape) > 2:
        raise InputError("a best response needs one set of rivals' offers, not a batch.")
    standpoint, convex = Standpoint(view, rivals), all(map(is_convex, view.units))
    plain = standpoint.one_price and view.market.mitigation is None
    found = [view.cost_offers]
    if standpoint.capacity.any():
        found += residual_responses(standpoint, convex)
        found += [] if plain else GridSearch(standpoint).responses()
    arrays = np.array([(offers.mw, offers.price_from, offers.price_to) for offers in found])
    cost, candidates = standpoint.cost, np.moveaxis(arrays, 1, -1)

    def as_offers(stacked: Floats) -> Offers:
        mw, price_from, price_to = np.moveaxis(stacked, -1, 0)
        return standpoint.labelled(cost._replace(mw=mw, price_from=price_from, price_to=price_to))

    profit = standpoint.profit(as_offers(candidates))
    return BestResponse(
        as_offers(best_of(candidates, profit)), best_of(profit, profit), plain and convex
    )
