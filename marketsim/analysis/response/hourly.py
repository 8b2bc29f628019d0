"""The best offers for a GENCO's generating units, each hour by itself."""

from collections.abc import Callable

import numpy as np

from marketsim.analysis.response.bounds.contribution import contribution_bound
from marketsim.analysis.response.effort import Effort
from marketsim.analysis.response.grid_search import FINE_TRIES, GridSearch
from marketsim.analysis.response.nodal.search import NodalSearch
from marketsim.analysis.response.problem import BestResponseProblem, best_of
from marketsim.analysis.response.residual import residual_responses
from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers

_MARGINS = 1e-3, 1e-2, 0.1


def candidate_offers(problem: BestResponseProblem, effort: Effort) -> list[Offers]:
    """Those at cost come first, and then those that only withhold."""
    at_cost = problem.view.cost_offers
    if not problem.capacity.any():
        return [at_cost]
    likeness = problem.with_few_pools()
    if effort.known and effort.tries(likeness) < FINE_TRIES:
        return [at_cost, *effort.known]
    found = _searched(likeness, effort)
    if likeness is not problem:
        # An ask that just undercuts a rival in the likeness may be a little too high.
        best = best_by_hour(likeness, found, likeness.profit)[0]
        lower = [best.shift_prices(-x * np.abs(best.price_from)) for x in _MARGINS]
        found = [at_cost, best, *lower]
    return [*found, *effort.known]


def _searched(problem: BestResponseProblem, effort: Effort) -> list[Offers]:
    found, tries = [problem.view.cost_offers], effort.tries(problem)
    nodal = problem.prices_by_place
    # There the auction's optimality conditions tell all, and no other search has anything to add.
    described = nodal and problem.awards_stand and problem.convex and not problem.view.storage
    described = described and not problem.market.pays_as_bid
    if not described or problem.counterfactual.design.screens:
        found += residual_responses(problem, tries / 4)
        found += [] if problem.plain else GridSearch(problem, tries * 3 / 4).responses()
    if nodal:
        rest, wanted = RestOfMarket(problem), np.ones(HOURS_PER_DAY, bool)
        if described:
            wanted = contribution_bound(rest) > problem.profit(found[0]) + problem.noise
        found += NodalSearch(rest, wanted, effort.share).responses() if wanted.any() else []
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
    chosen = best_of(candidates, earned, problem.noise)
    return as_offers(chosen), best_of(earned, earned, problem.noise)
