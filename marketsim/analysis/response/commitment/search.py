"""The best of a few whole days of offers, each valued by `what_if(commit=True)`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.commitment.one_price import SelfCommitment
from marketsim.analysis.response.commitment.plans import Plan, Planner
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.storage.bids import awards
from marketsim.analysis.response.storage.search import MISSED_MWH
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.market.supply import DUST_MW
from marketsim.simulation.strategy.outcome import Outcome


class CommittedDay(NamedTuple):
    offers: Offers
    storage: StorageBids | None
    profit: Floats  # (24,)


def price_taking_day(
    idle: BestResponseProblem, end_mwh: Floats | None, match_cost: bool
) -> CommittedDay | None:
    """A price taker's offers, unless its stores would then end with less than `end_mwh`.

    Offers at cost may leave tomorrow a start to pay for. With `match_cost` that is overlooked, and
    they are taken if they earn more today.
    """
    view, found = idle.view, []
    storage = view.competitive_storage_bids if view.storage else None
    for offers in dict.fromkeys([view.competitive_offers, view.cost_offers][: 1 + match_cost]):
        if end_mwh is not None:
            left = awards(BestResponseProblem(view, idle.rivals, storage), offers).end_mwh
            if (left < end_mwh - MISSED_MWH).any():
                continue
        profit = view.what_if(offers, idle.rivals, commit=True, storage=storage).profit
        found.append(CommittedDay(offers, storage, profit))
    most = max((day.profit.sum() for day in found), default=0.0)
    return next((day for day in found if day.profit.sum() >= most - idle.noise), None)


class CommittedSearch:
    """Starts from the `hourly` best response, beside the storage bids that `problem` holds."""

    def __init__(
        self, problem: BestResponseProblem, hourly: Offers, end_mwh: Floats | None
    ) -> None:
        self._problem, self._view, self._hourly = problem, problem.view, hourly
        self._end_mwh, self._planner = end_mwh, Planner(problem)

    def best(self, best: CommittedDay | None) -> CommittedDay:
        """Improve on `best` by a day that gains more than it takes from tomorrow."""
        view, problem, planner = self._view, self._problem, self._planner
        least = HOURS_PER_DAY * problem.noise
        price = view.what_if(view.competitive_offers, problem.rivals, storage=problem.storage).price
        taker = planner.plan(price.T[planner.fleet.site])
        due = planner.overnight(taker.on.T, taker.mw.T)
        for plan, offers in self._candidates(taker, price):
            outcome = view.what_if(offers, problem.rivals, commit=True, storage=problem.storage)
            gain = np.inf if best is None else outcome.profit.sum() - best.profit.sum()
            if gain > least and gain - self._borrowed(plan, offers, outcome, due) > least:
                best = CommittedDay(offers, problem.storage, outcome.profit)
        if best is None:
            outcome = view.what_if(
                self._hourly, problem.rivals, commit=True, storage=problem.storage
            )
            return CommittedDay(self._hourly, problem.storage, outcome.profit)
        return best

    @property
    def _least_mwh(self) -> Floats | float:
        return 0.0 if self._end_mwh is None else self._end_mwh - MISSED_MWH

    def _candidates(self, taker: Plan, price: Floats) -> Iterator[tuple[Plan | None, Offers]]:
        problem, planner, site = self._problem, self._planner, self._planner.fleet.site
        withholding, asked = self._following_hourly()
        if problem.one_price:
            stores = awards(problem, self._hourly).mw.sum(axis=1) if self._view.storage else 0.0
            starts = [taker] if np.allclose(taker.mw, withholding.mw) else [taker, withholding]
            yield SelfCommitment(planner, stores).offers(starts)
            if problem.plain and not self._view.storage:
                return
        floor = np.full((1, 1), problem.market.price_floor)
        taking = price.T[site] - problem.undercut if problem.market.pays_as_bid else floor
        yield taker, planner.offers(taker.mw, taking)
        yield withholding, planner.offers(withholding.mw, asked)
        yield None, self._hourly

    def _following_hourly(self) -> tuple[Plan, Floats]:
        """A plan that sells no more than the hourly response, where that pays for its starts.

        Also returns the (units, 24) prices to ask. MW that it is forced to add ask the floor.
        """
        problem, planner, cost = self._problem, self._planner, self._problem.cost
        sold = self._view.what_if(self._hourly, problem.rivals, storage=problem.storage)
        site_mw = sold.delivery_mw - problem.firm
        if self._view.storage:
            site_mw = site_mw - self._by_bus(awards(problem, self._hourly).mw)
        taken = cost._replace(mw=cost.fill(cost.site, np.maximum(site_mw, 0.0)))
        mw = planner.firm + taken.total(cost.unit, len(planner.fleet.units))
        price, floor = sold.price.T[planner.fleet.site], problem.market.price_floor
        wanted = mw.T > planner.firm.T + DUST_MW
        # A MW that it would rather withhold is taken to earn nothing.
        plan = planner.plan(np.where(wanted, price, np.minimum(price, 0.0)), planner.within(mw))
        forced = (plan.mw > mw.T + DUST_MW).any(axis=0) & (not problem.market.pays_as_bid)
        return plan, np.where(forced, floor, price - problem.undercut)

    def _by_bus(self, store_mw: Floats) -> Floats:
        at_bus = [[store.bus == bus for bus in self._view.buses] for store in self._view.storage]
        return np.asarray(store_mw @ np.array(at_bus))

    def _borrowed(self, plan: Plan | None, offers: Offers, outcome: Outcome, due: float) -> float:
        """What a day takes from tomorrow. It is inf if the day's awards cannot be delivered."""
        planner, mw = self._planner, outcome.delivery_mw
        if self._view.storage:
            won = awards(self._problem, offers)
            missed = np.abs(won.mw - won.delivered_mw).max() > MISSED_MWH
            if missed or (won.end_mwh < self._least_mwh).any():
                return np.inf
            mw = mw - self._by_bus(won.mw)
        by_site = self._problem.counterfactual.units.portfolio.by_site
        if plan is not None and np.abs(by_site(plan.mw.T) - mw).max() <= MISSED_MWH:
            left = planner.overnight(plan.on.T, plan.mw.T)
        else:
            schedule = self._view.schedule_for_load(mw)
            if np.abs(schedule.imbalance_mw).max() > MISSED_MWH:
                return np.inf
            left = planner.overnight(schedule.on, schedule.mw)
        return due - left if left < due else 0.0
