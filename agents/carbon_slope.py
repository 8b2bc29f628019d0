"""The supply slope of Dwivedi, Kumar and Agnihotri (2012)."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import NonNegativeFloat, PositiveFloat

from marketsim import DayResult, InputError, MarketView, Offers, Strategy
from marketsim.optimize import Optimizer, maximize_each, optimizer

_LEAST_SHARE = 0.01
"""The steepest default line reaches the price cap at this share of the MW on offer."""
_APART_MW = 1e-3
"""Hours whose loads are closer than this say nothing of a slope."""
_FITTING_STEPS = 8
_FITTED = 0.01
"""A fitted rival is trusted in the hours when it gives the real price and award within 1%."""


class CarbonSlope(Strategy):
    """Offer price = slope x MW, never below cost, with each hour's most profitable slope.

    Profit counts the carbon price and the allowance. With `rival_slope`, all rivals are believed
    to offer one line, price = rival_slope x MW. Otherwise they are as disclosed; under
    `disclosure: prices` their line is fitted to yesterday's prices, and until one fits, the
    slope is `min_slope`, which at 0 offers cost.
    """

    min_slope: NonNegativeFloat = 0.0
    max_slope: NonNegativeFloat | None = None
    rival_slope: PositiveFloat | None = None
    optimizer: Optimizer = optimizer("iwapso", population=10, iterations=6)

    def __init__(self) -> None:
        if self.max_slope is not None and self.max_slope < self.min_slope:
            raise InputError(f"min_slope ({self.min_slope}) is above max_slope ({self.max_slope}).")
        self._fitted: Offers | None = None
        self._trusted = np.zeros(24, bool)

    def bid(self, view: MarketView) -> Offers:
        cost = view.cost_offers
        self._offers = _supply_line(cost, self._best_slopes(view)) if cost.mw.any() else cost
        return self._offers

    def _best_slopes(self, view: MarketView) -> ArrayLike:
        cost, market = view.cost_offers, view.market
        rivals, informed = self._fitted, self._trusted | (view.rival_costs is not None)
        if self.rival_slope is not None:
            rivals, informed = _rival_line(view, 0.0, self.rival_slope), np.ones(24, bool)
        if not informed.any():
            return self.min_slope

        # Useful slopes span orders of magnitude, so the search is over log(1 + slope x capacity).
        capacity = cost.mw.sum(axis=-1).max()
        steepest = (market.price_cap - market.price_floor) / (_LEAST_SHARE * capacity)
        most = max(steepest, self.min_slope) if self.max_slope is None else self.max_slope
        lower, upper = np.log1p(capacity * np.array([self.min_slope, most]))
        best, _ = maximize_each(
            self.optimizer,
            lambda x: view.what_if(_supply_line(cost, np.expm1(x) / capacity), rivals).profit,
            np.full(24, lower),
            np.where(informed, upper, lower),
            view.rng,
        )
        return np.expm1(best) / capacity

    def learn(self, view: MarketView, result: DayResult) -> None:
        """Fit the rivals' line: its slope from all hours, and its height from each hour's price."""
        self._trusted = np.zeros(24, bool)
        if view.rival_costs is not None or self.rival_slope is not None or not view.buses:
            return
        slope = _median_slope(view.demand_mw - result.mw, result.price.mean(axis=-1))
        if slope <= 0:
            return
        start = result.price
        for _ in range(_FITTING_STEPS):
            self._fitted = _rival_line(view, start, slope)
            replay = view.what_if(self._offers, self._fitted)
            start = start + result.price - replay.price + slope * (result.mw - replay.mw)[:, None]
        self._trusted[:] = np.isclose(replay.price, result.price, rtol=_FITTED).all(axis=-1)
        self._trusted &= np.isclose(replay.mw, result.mw, rtol=_FITTED)


def _supply_line(cost: Offers, slope: ArrayLike) -> Offers:
    """The higher of cost and slope x MW, for (..., hours) slopes and MW counted in merit order.

    Where some cost is negative, the line starts from the lowest. Each segment is split where the
    two cross.
    """
    order = np.argsort(cost.price_from + cost.price_to, axis=-1, kind="stable")
    end = np.take_along_axis(cost.mw, order, -1).cumsum(axis=-1)
    end = np.take_along_axis(end, order.argsort(axis=-1), -1)
    origin = np.minimum(cost.price_from.min(axis=-1, keepdims=True), 0.0)
    rate = np.asarray(slope)[..., None]
    line_from, line_to = origin + rate * (end - cost.mw), origin + rate * end
    gap_from, gap_to = line_from - cost.price_from, line_to - cost.price_to
    crosses = gap_from * gap_to < 0
    part = np.divide(gap_from, gap_from - gap_to, out=np.zeros(crosses.shape), where=crosses)
    low, high = np.maximum(line_from, cost.price_from), np.maximum(line_to, cost.price_to)
    middle = np.where(crosses, line_from + part * (line_to - line_from), low)
    return Offers.join(
        Offers(cost.mw * part, low, middle, cost.unit, cost.bus),
        Offers(cost.mw * (1 - part), middle, high, cost.unit, cost.bus),
    )


def _rival_line(view: MarketView, start: ArrayLike, slope: float) -> Offers:
    """One imagined seller, spread over the GENCO's own buses, whose line runs up to the cap."""
    rise = np.maximum(view.market.price_cap - np.asarray(start), 0.0)
    return Offers(rise / (slope * len(view.buses)), start, start + rise, bus=view.buses)


def _median_slope(mw: np.ndarray, price: np.ndarray) -> float:
    """The median over all pairs of hours (Theil and Sen), which a price spike does not sway."""
    run, rise = mw[:, None] - mw, price[:, None] - price
    apart = run > _APART_MW
    return float(np.median(rise[apart] / run[apart])) if apart.any() else 0.0
