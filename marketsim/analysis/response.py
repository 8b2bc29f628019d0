"""A GENCO's best response to given rivals."""

from dataclasses import dataclass

import numpy as np

from marketsim.analysis.grid_search import GridSearch
from marketsim.analysis.problem import BestResponseProblem, best_of
from marketsim.analysis.residual import is_convex, residual_responses
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.offers import Offers
from marketsim.simulation.strategy.view import MarketView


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
    problem, convex = BestResponseProblem(view, rivals), all(map(is_convex, view.units))
    plain = problem.one_price and view.counterfactual.design.is_smooth
    exact = plain and convex and view.counterfactual.hours_independent
    found = [view.cost_offers]
    if problem.capacity.any():
        found += residual_responses(problem, convex)
        found += [] if plain else GridSearch(problem).responses()
    arrays = np.array([(offers.mw, offers.price_from, offers.price_to) for offers in found])
    cost, candidates = problem.cost, np.moveaxis(arrays, 1, -1)

    def as_offers(stacked: Floats) -> Offers:
        mw, price_from, price_to = np.moveaxis(stacked, -1, 0)
        return problem.labelled(cost._replace(mw=mw, price_from=price_from, price_to=price_to))

    profit = problem.profit(as_offers(candidates))
    return BestResponse(as_offers(best_of(candidates, profit)), best_of(profit, profit), exact)
