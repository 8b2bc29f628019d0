"""Self-commitment against the residual demand curve.

Two moves alternate. Each unit in turn is planned again for the revenue that it adds to the others'
output. Then the running units are dispatched together, to the best point of each hour's curve.
"""

import numpy as np

from marketsim.analysis.response.commitment.plans import TODAY, Plan, Planner
from marketsim.analysis.response.position import exposure_mw
from marketsim.analysis.response.problem import is_convex
from marketsim.analysis.response.residual import ResidualDemand
from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.supply import Supply

_SWEEPS = 4
_EVEN = np.linspace(0, 1, 33)[:, None]


class SelfCommitment:
    """The GENCO's stores keep the problem's bids, and sell `store_mw` (24,)."""

    def __init__(self, planner: Planner, store_mw: Floats | float) -> None:
        self._planner, problem, fleet = planner, planner.problem, planner.fleet
        self._residual, self._firm = ResidualDemand(problem), problem.firm.sum(axis=1)
        self._exposure = exposure_mw(problem).sum(axis=1) + store_mw - self._firm
        lumpy = fleet.linked_units | ~np.array([is_convex(unit) for unit in fleet.units])
        self._alone = {
            k: planner.horizon.select(np.array([k])) for k in np.flatnonzero(lumpy).tolist()
        }
        self._lumpy = lumpy

    def offers(self, starts: list[Plan]) -> tuple[Plan, Offers]:
        """The best plan reached from any of `starts`, and offers that sell it."""
        planner, problem = self._planner, self._planner.problem
        plan = max(map(self._improved, starts), key=self._value)
        total = plan.mw.sum(axis=0)
        asked = self._residual.price((total - self._firm)[None]) - problem.undercut
        gains = (total + self._exposure > 0) | problem.market.pays_as_bid
        return plan, planner.offers(plan.mw, np.where(gains, asked, problem.market.price_floor))

    def _revenue(self, total_mw: Floats) -> Floats:
        """For (candidates, 24) output."""
        return self._residual.price(total_mw - self._firm) * (total_mw + self._exposure)

    def _value(self, plan: Plan) -> float:
        return float(self._revenue(plan.mw.sum(axis=0)[None]).sum() - plan.cost.sum())

    def _improved(self, plan: Plan) -> Plan:
        plan = self._dispatched(plan)
        for _ in range(_SWEEPS):
            moved = [self._replan(plan, k) for k in self._alone]
            if not any(moved):
                break
            plan = self._dispatched(plan)
        return plan

    def _replan(self, plan: Plan, k: int) -> bool:
        """Plan unit k again, in place, if that pays. Its revenue is taken as straight while on."""
        horizon, planner = self._alone[k], self._planner
        low, high = horizon.low[0, TODAY], horizon.high[0, TODAY]
        others = plan.mw.sum(axis=0) - plan.mw[k]
        off, least, most, now = self._revenue(others + np.array([0 * low, low, high, plan.mw[k]]))
        price = np.where(high > low, share(most - least, high - low), share(most - off, high))
        tried = planner.plan(price, horizon, slice(k, k + 1), least - off - price * low)
        if np.array_equal(tried.mw[0], plan.mw[k]):
            return False
        gain = (self._revenue(others + tried.mw) - now).sum() - tried.cost[0] + plan.cost[k]
        if gain <= planner.problem.noise:
            return False
        for whole, part in zip(plan, tried, strict=True):
            whole[k] = part[0]
        return True

    def _dispatched(self, plan: Plan) -> Plan:
        """Move the units that are free to, each hour by itself. Returns new arrays."""
        horizon, forgone = self._planner.horizon, self._planner.forgone[:, None]
        unit = np.repeat(np.arange(len(plan.mw)), horizon.units["end"] - horizon.units["first"])
        free = plan.free | (~self._lumpy[:, None] & horizon.can_run[:, TODAY])
        start, end = (x[:, TODAY].T + forgone for x in (horizon.price_from, horizon.price_to))
        room = Supply((horizon.mw[:, TODAY] * free[unit]).T, start, end, 0 * unit, unit)
        held = np.where(free, horizon.low[:, TODAY], plan.mw)
        before, base = room.fill(unit, (plan.mw - held).T), held.sum(axis=0)
        most, hours = room.mw.sum(axis=1), np.arange(HOURS_PER_DAY)
        merit = np.take_along_axis(room.mw, start.argsort(axis=1), axis=1).cumsum(axis=1).T
        corners = self._residual.mw.T + self._firm - base
        tried = np.vstack([before.sum(axis=1), _EVEN * most, merit, corners]).clip(0, most)
        for step in (1 / 32, 1 / 512, 0.0):
            taken = room.fill(room.site, tried[..., None])
            best = (self._revenue(base + tried) - room.area(taken).sum(axis=-1)).argmax(axis=0)
            centre, after = tried[best, hours], taken[best, hours]
            tried = np.vstack([centre, centre + (2 * _EVEN - 1) * step * most]).clip(0, most)
        mw = held + room._replace(mw=after).total(unit, len(held)).T
        added = np.bincount(unit, (room.area(after) - room.area(before)).sum(axis=0), len(held))
        return Plan(mw, plan.on | (mw != 0), plan.free.copy(), plan.cost + added)
