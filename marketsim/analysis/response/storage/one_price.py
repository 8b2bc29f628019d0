"""What a GENCO earns at one price for each net output of its stores, its units doing their best.

With `q` MW from its units and `s` from its stores, an hour earns

    price(q + s) x (q + s + exposure) - cost(q)

where the exposure is its must-run MW less those that contracts shield from the price. Between the
kinks of residual demand and of cost that is a parabola in `q`, so every kink and top is tried.
"""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.residual import ResidualDemand, cost_knots
from marketsim.analysis.response.storage.bids import SLIVER_MW, price_setting_bids
from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Floats, share
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids

_AT_CORNER_MW = SLIVER_MW / 4


class _Curves(NamedTuple):
    """Each is (24, n), by rising MW."""

    demand_mw: Floats
    price: Floats
    unit_mw: Floats
    cost: Floats
    marginal_cost: Floats  # just past each knot
    curvature: Floats


class OnePriceEarnings:
    """The problem's own stores must bid nothing."""

    def __init__(self, problem: BestResponseProblem, convex: bool) -> None:
        self._problem, stores = problem, problem.view.storage
        charge, discharge = np.sum([(x.charge_mw, x.discharge_mw) for x in stores], axis=0)
        self._residual = residual = ResidualDemand(problem, charge, discharge)
        self._exposure = _exposure(problem)
        knots = cost_knots(problem, convex)
        width = np.diff(knots, axis=0)
        cost, middle = _cost(problem, knots), _cost(problem, knots[:-1] + width / 2)
        rise = np.diff(cost, axis=0)
        curvature = share(2 * np.maximum(cost[:-1] + cost[1:] - 2 * middle, 0.0), width**2) * convex
        slope = share(rise, width) - curvature * width
        demand = residual.mw[:, ::-1], residual.prices[:, ::-1]
        arrays = *demand, knots.T, cost.T, slope.T, curvature.T
        self._curves = _Curves(*(np.array(x, order="C") for x in arrays))

    @property
    def kinks(self) -> Floats:
        """(n, 24) outputs at which earnings may jump, as the units cannot make up for a MW more."""
        corners = self._residual.mw.T
        beyond = corners + 10 * SLIVER_MW * np.sign(corners + self._exposure)
        return np.vstack([corners, beyond, corners - self._problem.capacity.sum(axis=1)])

    def __call__(self, store_mw: Floats) -> Floats:
        return self._best(store_mw)[0]

    def bids(self, path: Floats) -> tuple[list[Offers], StorageBids]:
        """Ways to offer the units' best MW beside a (24, stores) path, and the bids for that."""
        problem, market, cost = self._problem, self._problem.market, self._problem.cost
        unit_mw = self._best(path.sum(axis=1)[None])[1][0]
        sold = unit_mw + path.sum(axis=1)
        highest, lowest = self._residual.price(sold + np.array([[-0.5], [0.5]]) * SLIVER_MW)
        gains_from_price = sold + self._exposure > 0
        seeks_high = gains_from_price | market.pays_as_bid
        ask = np.where(seeks_high, highest - problem.undercut, market.price_floor)[:, None]
        bid = np.where(gains_from_price, market.price_cap, lowest + problem.undercut)[:, None]
        at_cost = problem.labelled(
            cost.between(0.0, cost.fill(np.zeros_like(cost.site), unit_mw[:, None]))
        )
        ask, bid = (price.clip(*market.price_range) for price in (ask, bid))
        # With nothing to sell but its must-run MW, it holds the price up by charging a sliver less.
        alone = gains_from_price & (unit_mw < SLIVER_MW) & (path < SLIVER_MW).all(axis=1)
        at_step = alone & (highest - lowest > 1e-4 * np.abs(highest))
        path = np.where(at_step[:, None] & (path < -SLIVER_MW), path - SLIVER_MW, path)
        path = path.clip([-store.charge_mw for store in problem.view.storage], None)
        bid = np.where(at_step[:, None], ask, bid)
        return [at_cost, at_cost.with_prices(ask)], price_setting_bids(problem.view, path, ask, bid)

    def _best(self, store_mw: Floats) -> Floats:
        found = np.empty((2, *store_mw.shape))
        _best_unit_mw(self._curves, self._exposure, np.array(store_mw, order="C"), found)
        return found


def _exposure(problem: BestResponseProblem) -> Floats:
    view, exposure = problem.view, problem.firm.sum(axis=1)
    for contract in view.contracts:
        shielded = 1 - contract.cfd_factor if contract.kind == "physical" else 1.0
        exposure = exposure - shielded * view.contract_mw[contract.name]
    return np.asarray(exposure)


def _cost(problem: BestResponseProblem, mw: Floats) -> Floats:
    """Of (n, 24) MW above the firm ones, with the reserve payments that they forgo."""
    site_mw, view = problem.firm + problem.spread(mw), problem.view
    running = problem.counterfactual.units.deliver(site_mw, slice(None)).cost
    return np.asarray(running + view.market.reserve_price.day(view.day) * mw)


@kernel
def _best_unit_mw(curves: _Curves, exposure: Floats, store_mw: Floats, found: Floats) -> None:
    """Fill `found` with the (points, 24) profit and the units' MW, walking both curves together."""
    for hour in range(store_mw.shape[1]):
        demand, price, knots = curves.demand_mw[hour], curves.price[hour], curves.unit_mw[hour]
        for point in range(len(store_mw)):
            s, most, best, i, j = store_mw[point, hour], -np.inf, 0.0, 0, 0
            while i < len(knots) - 1 and j < len(demand) - 1:
                low, high = max(knots[i], demand[j] - s), min(knots[i + 1], demand[j + 1] - s)
                width = demand[j + 1] - demand[j]
                if width > 0 and low <= high + _AT_CORNER_MW:
                    fall = (price[j + 1] - price[j]) / width
                    at_zero, held = price[j] + fall * (s - demand[j]), s + exposure[hour]
                    slope, curvature = curves.marginal_cost[hour, i], curves.curvature[hour, i]
                    rate = at_zero + fall * held - slope + 2 * curvature * knots[i]
                    q = high if rate > 0 else low
                    if curvature - fall > 0:
                        q = min(max(rate / (2 * (curvature - fall)), low), high)
                    q = min(max(q, knots[i]), knots[i + 1])
                    cost = (slope + curvature * (q - knots[i])) * (q - knots[i])
                    earned = (at_zero + fall * q) * (q + held) - curves.cost[hour, i] - cost
                    if earned > most:
                        most, best = earned, q
                if i < len(knots) - 2 and knots[i + 1] < demand[j + 1] - s:
                    i += 1
                elif demand[j + 1] - s > knots[-1] + _AT_CORNER_MW:
                    break
                else:
                    j += 1
            found[0, point, hour], found[1, point, hour] = most, best
