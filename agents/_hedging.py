"""The choice of bid price, bid quantity and contract quantity, after Boonchuay et al. (2010)."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marketsim import Contract, MarketView, Offers, Outcome
from marketsim.optimize import Optimizer, Optimum

from ._beliefs import Floats, Spread
from ._hourly import best_by_hour, sharpen
from ._ramps import best_path

Hours = NDArray[np.int64]
Profit = Callable[[Floats, Hours], Floats]
"""Takes (points, hours or 1, dimensions) and the hours; returns (points, draws, hours) profit."""

DAY: Hours = np.arange(24)

_SCAN_STEPS = 4
_RUNGS = 21
_PRICE_TIE = 1e-3
"""$ taken off for the highest bid price. Of prices equal in the draws, the lowest is the safest."""


class Trade(NamedTuple):
    """What a GENCO decides. Each array is (..., hours)."""

    price: Floats
    """No MW is offered below this, nor below its cost."""
    mw: Floats
    """How many are offered: the cheapest that the contracts leave."""
    contracts: Mapping[str, Floats]


class HedgingProblem:
    """One GENCO's day against fixed draws of its rivals, which serve every candidate.

    A candidate is a point in the unit cube: the bid price between the lowest cost and the price
    without this GENCO, the bid quantity as a share of capacity, and each optional contract as a
    share of what then fits. So every point is feasible, and the quantity that a line limit allows
    and the output that a valve point favours can be tuned almost one at a time.
    """

    def __init__(
        self,
        view: MarketView,
        optional: Sequence[Contract],
        spread: Spread,
        draws: Floats,
        risk_weight: float,
    ) -> None:
        self.view, self.spread, self.draws, self.risk_weight = view, spread, draws, risk_weight
        self.optional, self.dimensions = optional, 2 + len(optional)
        self.rivals = spread.offers(draws)
        cost = view.cost_offers
        self._capacity = cost.mw.sum(axis=-1)
        self._spare_minimum = _spare_minimum(view)
        self._lowest = cost.price_from.min(axis=-1, initial=view.market.price_cap)
        absent = view.what_if(cost.with_mw(0.0), self.rivals).price
        self._highest = np.maximum(absent.max(axis=(0, 2)), self._lowest)

    def trade(self, points: Floats, hours: Hours) -> Trade:
        """Read (..., hours or 1, dimensions) points."""
        price = self._lowest[hours] + points[..., 0] * (self._highest - self._lowest)[hours]
        mw = points[..., 1] * self._capacity[hours]
        room, contracts = (self._capacity + self._spare_minimum)[hours] - mw, {}
        for axis, contract in enumerate(self.optional, start=2):
            most, physical = contract.mw.day(self.view.day)[hours], contract.kind == "physical"
            taken = points[..., axis] * (np.minimum(most, room) if physical else most)
            contracts[contract.name], room = taken, room - physical * taken
        return Trade(price, mw, contracts)

    def at_cost(self, contracts: Mapping[str, Floats]) -> Trade:
        return Trade(self._lowest, self._capacity, contracts)

    def offers(self, trade: Trade, hours: Hours) -> Offers:
        day = self.view.cost_offers
        cost = Offers(day.mw[hours], day.price_from[hours], day.price_to[hours], day.unit, day.bus)
        sold = np.maximum(self._physical_mw(trade) - self._spare_minimum[hours], 0.0)
        kept = self.view.cheapest(cost, sold + trade.mw)
        mw, start = kept.mw, kept.price_from
        if sold.any():
            gone = self.view.cheapest(cost, sold)
            mw, start = np.maximum(mw - gone.mw, 0.0), np.minimum(gone.price_to, kept.price_to)
        price = trade.price[..., None]
        return Offers(mw, np.maximum(start, price), np.maximum(kept.price_to, price), day.unit)

    def outcome(self, trade: Trade, hours: Hours, rivals: Offers, commit: bool = False) -> Outcome:
        return self.view.what_if(
            self.offers(trade, hours),
            rivals,
            commit=commit and self.view.market.commitment == "self",  # or each would take a MILP
            hours=None if len(hours) == len(DAY) else hours,
            contracts=trade.contracts or None,
        )

    def profit(self, points: Floats, hours: Hours) -> Floats:
        return self.outcome(self.trade(points[:, None], hours), hours, self.rivals).profit

    def fitness(self, profit: Floats) -> Floats:
        """Mean less weighted deviation, of (..., draws, hours) profit."""
        return np.asarray(profit.mean(axis=-2) - self.risk_weight * profit.std(axis=-2))

    def search_hour(
        self, hour: int, optimizer: Optimizer, profit: Profit, rng: np.random.Generator
    ) -> Optimum:
        def objective(points: Floats) -> Floats:
            return self._value(profit, np.array([hour]), points[:, None])[:, 0]

        return optimizer.maximize(
            objective, np.zeros(self.dimensions), np.ones(self.dimensions), rng
        )

    def refine(self, found: Floats, hours: Hours) -> Floats:
        """Try (points, dimensions) in every hour, and sharpen each hour's best one."""
        value = partial(self._value, self.profit, hours)
        best = sharpen(value, best_by_hour(value, found[:, None]), 0.0, 1.0, _SCAN_STEPS)
        for axis, contract in enumerate(self.optional, start=2):
            if contract.kind == "physical":
                best = best_by_hour(value, self._at_kinks(best, hours, axis))
        return best

    def search_day(self, optimizer: Optimizer, profit: Profit, rng: np.random.Generator) -> Trade:
        """Search each hour by itself, then join the results into a day that the ramps allow.

        Offers at cost of less and less capacity serve as rungs between distant outputs.
        """
        rungs = np.zeros((_RUNGS, self.dimensions))
        rungs[:, 1] = np.linspace(1, 0, _RUNGS)
        found = [self.search_hour(hour, optimizer, profit, rng).x for hour in range(len(DAY))]
        pool = np.vstack([rungs, self.refine(np.vstack([rungs[0], *found]), DAY)])
        outcome = self.outcome(self.trade(pool[:, None, None], DAY), DAY, self.rivals)
        value = (self.fitness(outcome.profit) - _PRICE_TIE * pool[:, :1]).round(6)
        return self.trade(pool[best_path(self.view, value, outcome.delivery_mw.mean(axis=1))], DAY)

    def _at_kinks(self, points: Floats, hours: Hours, axis: int) -> Floats:
        """The (hours, dimensions) points, then with a contract taking output to each cost kink.

        Each valve point is a narrow peak of its own, which a scan can step over.
        """
        cost, name = self.view.cost_offers, self.optional[axis - 2].name
        kinks = (cost.mw_at(cost.price_to.T) + self._spare_minimum)[:, hours]
        moved = np.tile(points, (1 + len(kinks), 1, 1))
        moved[1:, :, axis] = 1.0
        whole = self.trade(moved[-1], hours)
        beyond = whole.mw + self._physical_mw(whole) - kinks
        moved[1:, :, axis] -= np.clip(beyond / np.maximum(whole.contracts[name], 1e-9), 0.0, 1.0)
        return moved

    def _physical_mw(self, trade: Trade) -> Floats | float:
        return sum((trade.contracts[x.name] for x in self.optional if x.kind == "physical"), 0.0)

    def _value(self, profit: Profit, hours: Hours, points: Floats) -> Floats:
        return self.fitness(profit(points, hours)) - _PRICE_TIE * points[..., 0]


def _spare_minimum(view: MarketView) -> Floats:
    """(24,) must-run MW that no contract has taken. A new one takes these before any on offer."""
    minimum = [max(unit.min_mw, 0.0) * unit.must_run for unit in view.units]
    owed = sum(view.contract_mw[x.name] for x in view.contracts if x.kind == "physical")
    return np.asarray(np.maximum(np.minimum(minimum, view.available_mw).sum(axis=-1) - owed, 0.0))
