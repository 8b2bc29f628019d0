"""The recursion of double seasonal Holt-Winters, for one day after another."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, kernel
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY

DAYS_PER_WEEK = 7


class Weights(NamedTuple):
    """How far each hour moves each part of the state. All lie in [0, 1]."""

    level: float
    trend: float
    daily: float
    weekly: float
    error: float = 0.0
    """The share of the last one-hour error that is still there an hour later."""


class State(NamedTuple):
    """All that is kept of the past."""

    level: float
    trend: float
    error: float
    weekday: int
    """The row of `weekly` for the next day."""
    daily: Floats
    """(24,)"""
    weekly: Floats
    """(7, 24)"""


def initial_state(days: Floats, additive: bool) -> State:
    """Take the level and both seasons from the means of (weeks x 7, 24) values."""
    remove = np.subtract if additive else np.divide
    weeks = days.reshape(-1, DAYS_PER_WEEK, HOURS_PER_DAY)
    levels = weeks.mean(axis=(1, 2), keepdims=True)
    shape = remove(weeks, levels).mean(axis=0)
    daily = shape.mean(axis=0)
    return State(float(levels[0, 0, 0]), 0.0, 0.0, 0, daily, remove(shape, daily))


@inlined
def _apply(value: float, season: float, additive: bool) -> float:
    return value + season if additive else value * season


@inlined
def _remove(value: float, season: float, additive: bool) -> float:
    return value - season if additive else value / season


@kernel
def smooth(days: Floats, state: State, weights: Weights, additive: bool) -> tuple[Floats, State]:
    """Take in (days, 24) values. Return their forecasts from each midnight, and the new state.

    With value X, level L, trend T, seasons D and W, and e the last one-hour error:

        L <- L + T + level (X / (D W) - L - T)      D <- D + daily (X / (L W) - D)
        T <- T + trend (change in L - T)            W <- W + weekly (X / (L D) - W)
        k hours ahead: (L + k T) D W + error^k e

    The additive form has sums for the products and differences for the quotients.
    """
    level, trend, error, weekday = state.level, state.trend, state.error, state.weekday
    daily, weekly, forecasts = state.daily.copy(), state.weekly.copy(), np.empty_like(days)
    for day in range(len(days)):
        for hour in range(HOURS_PER_DAY):
            error *= weights.error
            season = _apply(daily[hour], weekly[weekday, hour], additive)
            forecasts[day, hour] = _apply(level + (hour + 1) * trend, season, additive) + error
        for hour in range(HOURS_PER_DAY):
            value, by_day, by_week = days[day, hour], daily[hour], weekly[weekday, hour]
            season, expected = _apply(by_day, by_week, additive), level + trend
            error = value - _apply(expected, season, additive)
            change = weights.level * (_remove(value, season, additive) - expected)
            level, trend = expected + change, trend + weights.trend * change
            seen = _remove(value, level, additive)
            daily[hour] += weights.daily * (_remove(seen, by_week, additive) - by_day)
            weekly[weekday, hour] += weights.weekly * (_remove(seen, by_day, additive) - by_week)
        weekday = (weekday + 1) % DAYS_PER_WEEK
    return forecasts, State(level, trend, error, weekday, daily, weekly)
