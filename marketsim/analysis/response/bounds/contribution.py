"""A GENCO earns no more in an hour than it saves the system (its Vickrey payoff).

Let V(q) be the others' least cost when it injects q. V is convex and prices are its slopes, so

    price . (q + exposure) - cost(q)  <=  V(-exposure) - min over q of [V(q) + cost(q)]
"""

import numpy as np

from marketsim.analysis.response.bounds.price_range import price_range
from marketsim.analysis.response.position import firm_cost, fixed_payments
from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.clearing import Segments
from marketsim.core.arrays import Floats


def contribution_bound(rest: RestOfMarket) -> Floats:
    """(24,) for a lossless auction whose awards stand, and rivals whose offers do."""
    cleared, others_mw = rest.clear(rest.at_cost)
    with_it = rest.others.area(others_mw) + rest.own.area(cleared.offers)
    return _cost_without(rest) - with_it + fixed_payments(rest.problem) - firm_cost(rest.problem)


def _cost_without(rest: RestOfMarket) -> Floats:
    """V(-exposure). What the grid cannot do without, or take, is valued at the extreme prices."""
    buses = np.flatnonzero(rest.exposure.any(axis=0))
    exposure, (lowest, highest) = rest.exposure[:, buses], price_range(rest)
    price = np.where(exposure > 0, highest[:, None], lowest[:, None])
    removed = -np.maximum(rest.exposure, 0.0)
    cleared, others_mw = rest.clear(
        Segments(np.abs(exposure), price, price, buses), injected=removed
    )
    undone = cleared.offers + np.minimum(exposure, 0.0)
    return np.asarray(rest.others.area(others_mw) + (price * undone).sum(axis=1))
