"""A GENCO's best response to given rivals."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from marketsim.analysis.response.backstop import backstopped, with_backstop
from marketsim.analysis.response.bounds.contribution import contribution_bound
from marketsim.analysis.response.bounds.whole_day import day_bound
from marketsim.analysis.response.commitment.search import CommittedSearch, price_taking_day
from marketsim.analysis.response.effort import Effort
from marketsim.analysis.response.hourly import best_by_hour, candidate_offers
from marketsim.analysis.response.nodal.certify import certifiable_hours, certified
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.analysis.response.side_offers import answering, best_side_offers
from marketsim.analysis.response.storage.bids import awards, stores_of
from marketsim.analysis.response.storage.paths import fullest_mwh
from marketsim.analysis.response.storage.search import StorageSearch
from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import ClearingError, InputError
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.simulation.strategy.admission import numbers
from marketsim.simulation.strategy.side_offers import REDISPATCH, RESERVE, hooks_in
from marketsim.simulation.strategy.view import MarketView

_MEETS = 1e-5
"""A profit within this share of its bound meets it."""
_FIRST, _BESIDE, _AGAIN = 0.5, 0.3, 0.2
"""The shares of effort for its energy offers, its side offers, and its energy offers again."""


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
    reserve: Offers | None = field(default=None, kw_only=True)
    redispatch: Offers | None = field(default=None, kw_only=True)
    """These two are None in a market that takes no such offers."""


_Search = Callable[[Effort, MarketView], tuple[BestResponse, Offers]]
"""It also gives the best offers for its units hour by hour, in the segments of its costs."""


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

    A just undercuts B, and earns (50 - 20) x 80 an hour:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> best = marketsim.best_response(marketsim.view_of(market, "A"))
    >>> round(best.profit[0]), best.exact
    (2400, True)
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
    match_cost: bool = True,
) -> BestResponse:
    """As `best_response`.

    Args:
        effort: below 1, the search on a grid is cheaper.
        match_cost: earn no less today than offers at cost, even if those take from tomorrow.
    """
    if rivals is not None and len(rivals.shape) > 2:
        raise InputError("a best response needs one set of rivals' offers, not a batch.")
    energy = partial(_respond, rivals, commit, certify, end_mwh, match_cost)
    search = partial(_with_side_offers, energy, rivals, Effort.of(view, effort))
    if commit and view.counterfactual.design.commits:
        search = partial(_recommitted, search, rivals)
    try:
        return search(view)
    except ClearingError:
        if not view.counterfactual.design.index.network.loop_flow.any():
            raise
    view = backstopped(view)
    best = search(view)
    return replace(best, offers=with_backstop(view, best.offers))


def _recommitted(
    search: Callable[[MarketView], BestResponse], rivals: Offers | None, view: MarketView
) -> BestResponse:
    """Search with the ISO's commitment held, and keep the answer if it survives a new one."""
    best = search(view)
    storage = best.storage if view.storage else None
    profit = view.what_if(
        best.offers, rivals, commit=True, storage=storage, reserve=best.reserve
    ).profit
    at_cost = view.what_if(view.cost_offers, rivals, commit=True).profit
    if profit.sum() > at_cost.sum():
        return replace(best, profit=profit)
    reserve = None if best.reserve is None else view.reserve_offers
    storage = view.competitive_storage_bids
    return replace(best, offers=view.cost_offers, profit=at_cost, storage=storage, reserve=reserve)


def _with_side_offers(
    search: _Search, rivals: Offers | None, effort: Effort, view: MarketView
) -> BestResponse:
    """Choose the side offers for its best energy offers, and then those again.

    Being paid to back down needs a sale first, so offers at the floor are a second start.
    """
    design = view.counterfactual.design
    if not hooks_in(design):
        return search(effort, view)[0]
    kept = {x: y for x, y in view.counterfactual.answers.items() if x not in (RESERVE, REDISPATCH)}
    view = answering(view, kept)
    best, hourly = search(effort.part(_FIRST if view.units else 1.0), view)
    best = replace(
        best,
        reserve=view.reserve_offers if design.clears_reserve else None,
        redispatch=view.cost_offers if design.congestion.takes_bids else None,
    )
    if not view.units:
        return best
    problem = BestResponseProblem(view, rivals, best.storage if view.storage else None)
    floor = [view.cost_offers.with_prices(view.market.price_floor)] * design.congestion.takes_bids
    side, profit = best_side_offers(problem, [best.offers, *floor], effort.part(_BESIDE))
    if profit.sum() > problem.profit(best.offers).sum() + problem.noise:
        effort = effort.part(_AGAIN)._replace(known=(hourly, *floor))
        again, _ = search(effort, answering(view, kept | side))
        if again.profit.sum() > best.profit.sum():
            return replace(again, reserve=side.get(RESERVE), redispatch=side.get(REDISPATCH))
    return best


def _respond(
    rivals: Offers | None,
    commit: bool,
    certify: ArrayLike | None,
    end_mwh: ArrayLike | None,
    match_cost: bool,
    effort: Effort,
    view: MarketView,
) -> tuple[BestResponse, Offers]:
    idle = BestResponseProblem(view, rivals, StorageBids() if view.storage else None)
    hours = () if certify is None else certifiable_hours(RestOfMarket(idle), certify, commit)
    commit, end, hourly = commit and idle.commits, None, view.cost_offers
    if view.storage:
        end = _taker_end(view, rivals, commit) if end_mwh is None else _checked_end(view, end_mwh)
    if commit:
        bound, day = day_bound(RestOfMarket(idle), commit), price_taking_day(idle, end, match_cost)
        if day is None or not _meets(idle, day.profit, bound):
            problem, hourly, _ = _uncommitted(idle, end, effort)
            day = CommittedSearch(problem, hourly, end).best(day)
        offers, storage, profit = day
    else:
        problem, hourly, profit = _uncommitted(idle, end, effort)
        offers, profit, bound = _bounded(idle, hourly, profit, np.array(hours, np.int64))
        storage = problem.storage
    exact = _meets(idle, profit, bound)
    bound = float(profit.sum() if exact else bound)
    return BestResponse(offers, profit, exact, storage or StorageBids(), bound=bound), hourly


def _uncommitted(
    idle: BestResponseProblem, end_mwh: Floats | None, effort: Effort
) -> tuple[BestResponseProblem, Offers, Floats]:
    """The problem with its stores' best bids, and its units' offers and profit hour by hour."""
    if not idle.view.storage:
        return idle, *best_by_hour(idle, candidate_offers(idle, effort), idle.profit)
    day = StorageSearch(idle.view, idle.rivals, end_mwh, effort).best()
    return BestResponseProblem(idle.view, idle.rivals, day.storage), day.offers, day.profit


def _meets(problem: BestResponseProblem, profit: Floats, bound: float) -> bool:
    return bool(bound - profit.sum() <= _tolerance(problem, profit).sum())


def _bounded(
    problem: BestResponseProblem, offers: Offers, profit: Floats, certify: Ints
) -> tuple[Offers, Floats, float]:
    """Bound a response without commitment. Certifying some may improve it too."""
    if not problem.counterfactual.hours_independent:
        return offers, profit, day_bound(RestOfMarket(problem), commit=False)
    if not problem.capacity.any() or (problem.plain and problem.convex):
        return offers, profit, float(profit.sum())
    rest = RestOfMarket(problem)
    if not problem.awards_stand:
        return offers, profit, day_bound(rest, commit=False)
    bound = contribution_bound(rest)
    if len(hours := certify[(bound - profit > _tolerance(problem, profit))[certify]]):
        found, proven = certified(rest, hours)
        offers, profit = best_by_hour(problem, [offers, *found], problem.profit)
        bound = np.minimum(bound, proven)
    whole = day_bound(rest, commit=False) if problem.one_price else np.inf
    return offers, profit, min(float(np.maximum(bound, profit).sum()), whole)


def _tolerance(problem: BestResponseProblem, profit: Floats) -> Floats:
    """(24,) what undercutting, or holding back a sliver, may give away."""
    undercut = 2 * problem.undercut * problem.capacity.sum(axis=1)
    return np.asarray(_MEETS * np.abs(profit) + undercut + problem.noise)


def _taker_end(view: MarketView, rivals: Offers | None, commit: bool) -> Floats:
    """The (stores,) energy that a price taker's bids would leave."""
    taker = BestResponseProblem(view, rivals, view.competitive_storage_bids)
    tried = [view.cost_offers, view.competitive_offers] if commit else [view.cost_offers]
    return np.asarray(np.min([awards(taker, offers).end_mwh for offers in tried], axis=0))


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
    best = respond(
        view,
        rivals,
        commit=commit,
        certify=certify,
        end_mwh=end_mwh,
        effort=effort,
        match_cost=False,
    )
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
