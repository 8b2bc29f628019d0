"""Plans for a GENCO's units over today and the look-ahead, so that midnight's state has a value."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.position import reserve_price
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.scheduling.price_taker.horizon import Horizon, horizon_of
from marketsim.scheduling.price_taker.plans import UnitPlans, best_plans

TODAY = slice(HOURS_PER_DAY)


class Plan(NamedTuple):
    mw: Floats  # (units, 24)
    on: Bools
    free: Bools
    """Where it could give any output in its range, whatever it does in other hours."""
    cost: Floats
    """(units,) today's, with the reserve pay forgone, less the profit expected after midnight."""


class Planner:
    """After midnight, every unit takes the public forecast as its price."""

    def __init__(self, problem: BestResponseProblem) -> None:
        self.problem, known = problem, problem.counterfactual
        self._units, self.fleet = known.units, known.units.portfolio.fleet
        self.firm, self.forgone = known.position.firm, reserve_price(problem)[:, 0]
        self._later = np.zeros((len(self.fleet.units), 0))
        if self.fleet.any_linked:
            self._later = problem.view.price_forecast[HOURS_PER_DAY:, self.fleet.site].T
        self.horizon = self.within(None)

    def within(self, most_mw: Floats | None) -> Horizon:
        """The units, bound to their contracts, and held to (24, units) MW or their minimums."""
        known = self._units.morning.conditions(HOURS_PER_DAY + self._later.shape[1])
        available, owed = known.available_mw.copy(), known.must_run_mw.copy()
        owed[TODAY] = np.where(self.firm > self._units.floor_mw, self.firm, owed[TODAY])
        if most_mw is not None:
            available[TODAY] = np.minimum(available[TODAY], np.maximum(most_mw, self.fleet.min_mw))
        known = known._replace(available_mw=available, must_run_mw=owed)
        return horizon_of(self.fleet, known, self._units.state)

    def plan(
        self,
        price: Floats,
        horizon: Horizon | None = None,
        units: slice = slice(None),
        bonus: Floats | float = 0.0,
    ) -> Plan:
        """The best plan at (units, 24) prices, with a `bonus` for each of today's hours on."""
        later = self._later[units]
        prices, bonuses = np.zeros((2, len(later), HOURS_PER_DAY + later.shape[1]))
        prices[:, TODAY], prices[:, HOURS_PER_DAY:] = price - self.forgone, later
        bonuses[:, TODAY] = bonus
        found = best_plans(self.horizon if horizon is None else horizon, prices, bonuses)
        mw, cost = found.mw[:, TODAY], (found.running_cost + found.switching_cost).sum(axis=1)
        cost += mw @ self.forgone - (later * found.mw[:, HOURS_PER_DAY:]).sum(axis=1)
        return Plan(mw, found.on[:, TODAY], found.free[:, TODAY], cost)

    def offers(self, mw: Floats, price: Floats) -> Offers:
        """One block from each unit, for (units, 24) output at prices that broadcast to that."""
        names, price = [unit.name for unit in self.fleet.units], price.T
        price = price.clip(*self.problem.market.price_range)
        return Offers(np.maximum(mw.T - self.firm, 0.0), price, price, names)

    def overnight(self, on: Bools, mw: Floats) -> float:
        """What the units can expect after midnight, if they run (24, units) like this today."""
        value = self._valued.overnight
        if not value.size:
            return 0.0
        state = self._units.state.after(on, mw)
        held = np.minimum(state.hours, HOURS_PER_DAY) - 1
        return float(value[np.arange(len(held)), state.on.astype(int), held].sum())

    @cached_property
    def _valued(self) -> UnitPlans:
        today = np.zeros((len(self._later), HOURS_PER_DAY))
        return best_plans(self.horizon, np.hstack([today, self._later]), values=True)
