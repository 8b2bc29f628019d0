"""The best offers for a GENCO's generating units, each hour by itself."""

from collections.abc import Callable

import numpy as np

from marketsim.analysis.response.grid_search import GridSearch
from marketsim.analysis.response.problem import BestResponseProblem, best_of
from marketsim.analysis.response.residual import residual_responses
from marketsim.core.arrays import Floats
from marketsim.core.offers import Offers


def candidate_offers(problem: BestResponseProblem) -> list[Offers]:
    """Those at cost come first, and then those that only withhold."""
    found = [problem.view.cost_offers]
    if problem.capacity.any():
        found += residual_responses(problem, problem.convex)
        found += [] if problem.plain else GridSearch(problem).responses()
    return found


def best_by_hour(
    problem: BestResponseProblem, found: list[Offers], profit: Callable[[Offers], Floats]
) -> tuple[Offers, Floats]:
    """Each hour's best of some offers that have the segments of its costs, and the (24,) profit."""
    arrays = np.array([(offers.mw, offers.price_from, offers.price_to) for offers in found])
    cost, candidates = problem.cost, np.moveaxis(arrays, 1, -1)

    def as_offers(stacked: Floats) -> Offers:
        mw, price_from, price_to = np.moveaxis(stacked, -1, 0)
        return problem.labelled(cost._replace(mw=mw, price_from=price_from, price_to=price_to))

    earned = profit(as_offers(candidates))
    return as_offers(best_of(candidates, earned)), best_of(earned, earned)
