"""A GENCO's best response to given rivals."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from marketsim.analysis.response.hourly import best_by_hour, candidate_offers
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.storage.bids import awards, stores_of
from marketsim.analysis.response.storage.paths import fullest_mwh
from marketsim.analysis.response.storage.search import StorageSearch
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
    """Whether `profit` and `bound` meet, so that nothing can beat it."""
    storage: StorageBids = field(default_factory=StorageBids)
    bound: float = field(kw_only=True)
    """No offers earn more than this in the day."""


def best_response(
    view: MarketView,
    rivals: Offers | None = None,
    *,
    commit: bool = False,
    certify: ArrayLike | None = None,
    end_mwh: ArrayLike | None = None,
) -> BestResponse:
    """Find it against `rivals`, or by default against the belief that `what_if` holds.

    Of offers that earn the same, it prefers those at cost, and then those that only withhold.

    Args:
        commit: choose and value it with starts, stops, minimum times and ramps.
        certify: hours of the day for which to solve the exact MILP.
        end_mwh: the least energy in its stores at midnight; by default a price taker's.
    """
    return respond(view, rivals, commit=commit, certify=certify, end_mwh=end_mwh)


def respond(
    view: MarketView,
    rivals: Offers | None = None,
    *,
    commit: bool = False,
    certify: ArrayLike | None = None,
    end_mwh: ArrayLike | None = None,
    effort: float = 1.0,
) -> BestResponse:
    """As `best_response`. An `effort` below 1 makes the search cheaper, about in proportion."""
    if rivals is not None and len(rivals.shape) > 2:
        raise InputError("a best response needs one set of rivals' offers, not a batch.")
    if view.storage:
        end = None if end_mwh is None else _checked_end(view, end_mwh)
        day = StorageSearch(view, rivals, end).best()
        offers, profit, storage, exact = day.offers, day.profit, day.storage, False
    else:
        problem, storage = BestResponseProblem(view, rivals), StorageBids()
        exact = problem.plain and problem.convex and view.counterfactual.hours_independent
        offers, profit = best_by_hour(problem, candidate_offers(problem), problem.profit)
    mw = view.available_mw.sum() + sum(x.sum() for x in view.contract_mw.values())
    mw += 24 * sum(x.charge_mw + x.discharge_mw for x in view.storage)
    bound = profit.sum() + (not exact) * mw * (view.market.price_cap - view.market.price_floor)
    if commit:
        tried = [offers, view.cost_offers, view.competitive_offers]
        earned = [view.what_if(x, rivals, commit=True, storage=storage).profit for x in tried]
        offers, profit = max(zip(tried, earned, strict=True), key=lambda pair: pair[1].sum())
        bound = max(bound, profit.sum())
        exact = bool(np.isclose(bound, profit.sum()))
    return BestResponse(offers, profit, exact, storage, bound=float(bound))


def regret_of(
    view: MarketView,
    offers: Offers,
    rivals: Offers,
    *,
    commit: bool = False,
    certify: ArrayLike | None = None,
    effort: float = 1.0,
) -> tuple[BestResponse, Floats]:
    """The best response, and the (24,) profit that it adds to `offers` and the disclosed bids.

    Its stores must end with as much as those leave. With stores or `commit` it may lose in some
    hours to gain in others, so only the day's sum is sure not to be negative.
    """
    earned = view.what_if(offers, rivals, commit=commit).profit
    end_mwh = awards(BestResponseProblem(view, rivals), offers).end_mwh if view.storage else None
    best = respond(view, rivals, commit=commit, certify=certify, end_mwh=end_mwh, effort=effort)
    gain = best.profit - earned
    if not (view.storage or commit):
        return best, np.maximum(gain, 0.0)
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
