"""Offers that bring about a chosen outcome of the auction."""

import numpy as np

from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.core.arrays import Floats
from marketsim.core.offers import Offers

_HELD_BACK = 2e-6, 1e-4
"""Shares of its net sales. The second is for when rounding swallows the first."""


def offers_for(rest: RestOfMarket, site_mw: Floats, price: Floats) -> list[Offers]:
    """Ways to sell (24, sites) MW at (24, sites) prices, to be judged by `what_if`.

    Asking the price holds it up, but not beyond the cap, and it cannot hold a price down. Selling a
    sliver less (or more, where it is a net buyer) leaves only the valid prices that suit it best.
    """
    problem, cost = rest.problem, rest.problem.cost
    net = site_mw + rest.exposure[:, problem.site_bus]
    asked = (price - problem.undercut).clip(*problem.market.price_range)[:, cost.site]
    found = []
    for mw in (site_mw, *(site_mw - sliver * net for sliver in _HELD_BACK)):
        sold = cost.between(0.0, cost.fill(cost.site, np.maximum(mw, 0.0)))
        offers = problem.labelled(sold)
        found += [offers, offers.with_prices(asked), offers.with_prices(problem.market.price_floor)]
    return found
