"""The best response where there is one price, from the residual demand curve.

Whatever a GENCO offers, it ends up at some point on that curve, and one block can reach any such
point. Between the kinks of the curve and of its own costs, its profit is a parabola in MW. So the
best point is a kink or the top of a parabola, and each is valued by `what_if`.
"""

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Floats, Ints, share, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.supply import Supply, curves

_SPARE_MW = 1e-3
_AT_CORNER_MW = 1e-9
_EXTRA_KNOTS = 48
"""Where costs are not convex, their kinks are not all known, so these are spread evenly."""
_LEAST_KNOTS = 8


class ResidualDemand:
    """The highest price at which a GENCO's units can sell a quantity, beside its storage bids.

    It reaches from `below_mw` under 0 to `above_mw` over their capacity.
    """

    def __init__(
        self, problem: BestResponseProblem, below_mw: float = 0.0, above_mw: float = 0.0
    ) -> None:
        market, units = problem.market, problem.counterfactual.units.span.sites
        inputs, own, rivals = problem.imagine(problem.view.cost_offers)
        demand, everything = inputs.demand, inputs.demand.load.sum(axis=1)
        # A bid that is refused frees its MW, like an offer. So do shedding, and ceasing to spill.
        wanted = everything + demand.mw.sum(axis=1)
        firm = inputs.firm.sum(axis=1)
        capacity = problem.capacity.sum(axis=1, keepdims=True) + above_mw
        ample = (np.abs(wanted) + np.abs(firm))[:, None] + capacity + below_mw
        floor, cap = (np.full((1, 1), bound) for bound in (market.price_floor, market.price_cap))
        parts = [
            rivals.curve,
            own.select(~own.within(units)).curve,
            (demand.mw, demand.price_to, demand.price_from),
            (ample, floor, floor),
            (2 * ample, cap, cap),
        ]
        arrays = np.broadcast_arrays(*map(side_by_side, zip(*parts, strict=True)))
        needed = (wanted - firm)[:, None] + ample
        self.prices, supplied = corners(curves(*arrays), needed - capacity, needed + below_mw)
        self.mw = needed - supplied
        """(24, corners), falling as the price rises."""
        self._curve = np.array([self.mw, self.prices], float, order="C")

    def price(self, mw: Floats) -> Floats:
        """For (candidates, 24) MW."""
        price, (left, prices) = np.empty(mw.shape), self._curve
        _read_prices(left, prices, np.array(mw, float, order="C"), price)
        return price


@kernel
def _read_prices(left: Floats, prices: Floats, mw: Floats, found: Floats) -> None:
    """Write the (candidates, 24) prices on curves whose (24, corners) MW `left` fall."""
    for hour in range(len(left)):
        for row in range(len(mw)):
            last, beyond = 0, left.shape[1] - 1
            while beyond - last > 1:
                middle = (last + beyond) // 2
                if left[hour, middle] >= mw[row, hour] - _AT_CORNER_MW:
                    last = middle
                else:
                    beyond = middle
            width, along = left[hour, last] - left[hour, beyond], 0.0
            if width > 0:
                along = min(max((left[hour, last] - mw[row, hour]) / width, 0.0), 1.0)
            rise = prices[hour, beyond] - prices[hour, last]
            found[row, hour] = prices[hour, last] + along * rise


def corners(supply: Supply, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The (24, corners) prices and MW at which a summed supply curve bends or jumps.

    Only enough are given to cover the (24, 1) MW from `low` to `high`.
    """
    prices = np.sort(side_by_side([supply.price_from, supply.price_to]), axis=1)
    first = np.maximum(_count_below(supply, prices, low - _SPARE_MW) - 1, 0)
    last = np.minimum(_count_below(supply, prices, high + _SPARE_MW), prices.shape[1] - 1)
    window = np.minimum(first + np.arange((last - first).max() + 1), last)
    prices = np.take_along_axis(prices, window, axis=1)
    mw, curve = np.empty((*prices.shape, 2)), np.array(np.broadcast_arrays(*supply.curve), float)
    _add_supply(np.ascontiguousarray(curve), np.array(prices, float, order="C"), mw)
    return prices.repeat(2, axis=1), np.sort(mw.reshape(len(prices), -1), axis=1)


@kernel
def _add_supply(curve: Floats, prices: Floats, mw: Floats) -> None:
    """Write the (24, n, 2) MW that a (3, 24, segments) curve gives just below and at each price."""
    for hour in range(len(prices)):
        for at in range(prices.shape[1]):
            price, below, tied = prices[hour, at], 0.0, 0.0
            for k in range(curve.shape[2]):
                width, start, end = curve[0, hour, k], curve[1, hour, k], curve[2, hour, k]
                if price > start:
                    below += width if price >= end else width * (price - start) / (end - start)
                elif price == start and end <= start:
                    tied += width
            mw[hour, at, 0], mw[hour, at, 1] = below, below + tied


def _count_below(supply: Supply, prices: Floats, mw: Floats) -> Ints:
    """By bisection, at how many of each hour's rising prices less than `mw` is supplied."""
    rise, count = supply.price_to - supply.price_from, np.zeros((len(prices), 1), np.int64)
    for power in reversed(range(prices.shape[1].bit_length())):
        more = np.minimum(count + 2**power, prices.shape[1])
        above = np.take_along_axis(prices, more - 1, axis=1) - supply.price_from
        taken = np.where(rise > 0, share(above, rise).clip(0, 1), above >= 0)
        count = np.where((taken * supply.mw).sum(axis=1, keepdims=True) < mw, more, count)
    return count


def residual_responses(problem: BestResponseProblem, tries: float) -> list[Offers]:
    """Offers that sell the best quantity, as if the grid played no part."""
    residual, floor = ResidualDemand(problem), problem.market.price_floor

    def asking(mw: Floats) -> Floats:
        return np.maximum(residual.price(mw) - problem.undercut, floor)

    def profit(mw: Floats, price: Floats) -> Floats:
        return problem.profit(problem.blocks(problem.spread(mw), price[..., None]))

    knots = cost_knots(problem, problem.convex, residual.mw)
    if not problem.plain:  # where the curve tells all, every knot is needed to be exact
        if tries / 4 < _LEAST_KNOTS:
            return []
        knots = _thinned(knots, tries / 4)
    width = np.diff(knots, axis=0)
    mw = np.concatenate([knots, knots[:-1] + width / 3, knots[:-1] + 2 * width / 3])
    earned = profit(mw, asking(mw))
    # The price can jump just past a knot, so each parabola is fitted without its left end.
    end, (first, second) = earned[1 : len(knots)], np.split(earned[len(knots) :], 2)
    curvature = first - 2 * second + end
    offset = np.where(curvature < 0, share(first - end, 2 * curvature), 0.0).clip(-2, 1)
    tops = knots[:-1] + (2 + offset) * width / 3
    mw, earned = np.concatenate([tops, mw]), np.concatenate([profit(tops, asking(tops)), earned])
    price = asking(mw)
    if (
        problem.view.contracts or problem.view.storage or (problem.firm < 0).any()
    ):  # it may gain from a low price
        low = np.full_like(knots, floor)
        mw, price = np.concatenate([mw, knots]), np.concatenate([price, low])
        earned = np.concatenate([earned, profit(knots, low)])

    hours, best = np.arange(HOURS_PER_DAY), earned.argmax(axis=0)
    cost = problem.cost
    at_cost = problem.labelled(
        cost.between(0.0, cost.fill(np.zeros_like(cost.site), mw[best, hours, None]))
    )
    return [at_cost, at_cost.with_prices(price[best, hours, None])]


def _thinned(knots: Floats, most: float) -> Floats:
    """Each hour's first and last, and an even choice of those between."""
    if len(knots) <= most:
        return knots
    last = (knots < knots[-1]).sum(axis=0)
    chosen = (np.linspace(0, 1, int(most))[:, None] * last).round().astype(int)
    return np.take_along_axis(knots, chosen, axis=0)


def cost_knots(problem: BestResponseProblem, convex: bool, *more: Floats) -> Floats:
    """The (knots, 24) MW between which cost is a parabola, and `more`, which are (24, n).

    Hours with fewer repeat their last.
    """
    capacity = problem.capacity.sum(axis=1, keepdims=True)
    even = capacity * np.linspace(0, 1, 2 if convex else _EXTRA_KNOTS)
    kinks = [corners(problem.cost, 0 * capacity, capacity)[1]] if capacity.any() else []
    knots = side_by_side([even, *more, *kinks])
    knots = np.sort(knots.clip(0, capacity), axis=1)
    repeated = np.diff(knots, axis=1, prepend=-1.0) < 1e-9
    knots = np.sort(np.where(repeated, capacity, knots), axis=1)
    return knots[:, : max(2, (~repeated).sum(axis=1).max())].T
