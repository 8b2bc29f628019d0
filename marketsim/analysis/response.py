"""A GENCO's best response to given rivals."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marketsim.analysis.hourly_response import best_by_hour, candidate_offers
from marketsim.analysis.problem import BestResponseProblem
from marketsim.analysis.storage.bids import awards, stores_of
from marketsim.analysis.storage.paths import fullest_mwh
from marketsim.analysis.storage.search import StorageSearch
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.simulation.strategy.admission import numbers
from marketsim.simulation.strategy.view import MarketView


@dataclass(frozen=True)
class BestResponse:
    """The most profitable offers and storage bids for the day, as `what_if` values them."""

    offers: Offers
    profit: Floats
    """(24,)"""
    exact: bool
    """Whether nothing can beat it. If not, it comes from a search and is a lower bound."""
    storage: StorageBids = field(default_factory=StorageBids)


def best_response(
    view: MarketView, rivals: Offers | None = None, *, end_mwh: ArrayLike | None = None
) -> BestResponse:
    """Find it against `rivals`, or by default against the belief that `what_if` holds.

    Of offers that earn the same, it prefers those at cost, and then those that only withhold.
    Its stores end the day with at least `end_mwh`, by default what a price taker's bids leave.
    """
    if rivals is not None and len(rivals.shape) > 2:
        raise InputError("a best response needs one set of rivals' offers, not a batch.")
    if view.storage:
        end = None if end_mwh is None else _checked_end(view, end_mwh)
        day = StorageSearch(view, rivals, end).best()
        return BestResponse(day.offers, day.profit, False, day.storage)
    problem = BestResponseProblem(view, rivals)
    exact = problem.plain and problem.convex and view.counterfactual.hours_independent
    return BestResponse(*best_by_hour(problem, candidate_offers(problem), problem.profit), exact)


def regret_of(view: MarketView, offers: Offers, rivals: Offers) -> tuple[BestResponse, Floats]:
    """The best response, and the (24,) profit that it adds to `offers` and the disclosed bids.

    Its stores must end with as much as those leave. It may then lose in some hours to gain in
    others, so only the day's sum is sure not to be negative.
    """
    earned = view.what_if(offers, rivals).profit
    if not view.storage:
        best = best_response(view, rivals)
        return best, np.maximum(best.profit - earned, 0.0)
    end_mwh = awards(BestResponseProblem(view, rivals), offers).end_mwh
    best = best_response(view, rivals, end_mwh=end_mwh)
    gain = best.profit - earned
    return best, gain if gain.sum() > 0 else np.zeros_like(gain)


def _checked_end(view: MarketView, end_mwh: ArrayLike) -> Floats:
    end, fullest = numbers(end_mwh, "end_mwh", (len(view.storage),)), fullest_mwh(stores_of(view))
    for store, asked, most in zip(view.storage, end, fullest[-1], strict=True):
        if asked > most + 1e-6 * store.energy_mwh:
            raise InputError(
                f'end_mwh ({asked:g}) is out of reach: "{store.name}" can hold at most '
                f"{most:g} MWh by midnight."
            )
    return end
