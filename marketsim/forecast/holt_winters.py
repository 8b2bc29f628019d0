"""A fitted double seasonal Holt-Winters model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.forecast.smoothing import DAYS_PER_WEEK, State, Weights, initial_state, smooth

LEAST_DAYS = 2 * DAYS_PER_WEEK
"""The first state is taken from this many days, so a fit needs them."""

# The error has two local minima: a slow level with a lasting error, and a level that tracks hours.
_STARTS = (Weights(0.02, 0.0, 0.1, 0.1, 0.9), Weights(0.8, 0.0, 0.2, 0.2, 0.1))
_DIVERGED = 1e12


@dataclass
class HoltWinters:
    """Exponential smoothing of an hourly series with a daily and a weekly season.

    Taylor (2003), "Short-term electricity demand forecasting using double seasonal exponential
    smoothing", Journal of the Operational Research Society 54(8). Make one with `fit`.

    A day that always repeats is forecast as it is:

    >>> from marketsim.forecast import HoltWinters
    >>> model = HoltWinters.fit(([20] * 12 + [50] * 12) * 14)
    >>> model.forecast()[[0, 12]].round(2).tolist()
    [20.0, 50.0]
    """

    additive: bool
    _weights: Weights
    _state: State

    @classmethod
    def fit(
        cls, values: ArrayLike, *, additive: bool | None = None, corrected: bool = True
    ) -> "HoltWinters":
        """Find the weights that forecast these days best, each from the midnight before.

        Args:
            values: whole days of hourly values, at least 14.
            additive: the form. By default it is multiplicative unless a value is at or below 0.
            corrected: carry the last one-hour error into the forecast, as Taylor does.
        """
        days = whole_days(values)
        if len(days) < LEAST_DAYS:
            raise InputError(f"a fit needs {LEAST_DAYS} days of values, but got {len(days)}.")
        additive = bool(days.min() <= 0 if additive is None else additive)
        _check_form(days, additive)
        first = initial_state(days[:LEAST_DAYS], additive)
        weights = _best_weights(days, first, additive, corrected)
        return cls(additive, weights, smooth(days, first, weights, additive)[1])

    def forecast(self) -> Floats:
        """The next day's (24,) values."""
        # A day's forecast is made before its values are read, so any will do.
        return smooth(np.ones((1, HOURS_PER_DAY)), self._state, self._weights, self.additive)[0][0]

    def update(self, values: ArrayLike) -> Floats:
        """Take in further days. Return the forecast of each hour from the midnight before it."""
        days = whole_days(values)
        _check_form(days, self.additive)
        forecasts, self._state = smooth(days, self._state, self._weights, self.additive)
        return forecasts.ravel()


def whole_days(values: ArrayLike) -> Floats:
    """Copy an hourly series as (days, 24)."""
    series = np.array(values, float)
    if series.ndim != 1 or len(series) % HOURS_PER_DAY:
        raise InputError(f"expected whole days of hourly values, but got the shape {series.shape}.")
    if not np.isfinite(series).all():
        raise InputError(f"the value of hour {np.isfinite(series).argmin()} is NaN or infinite.")
    return series.reshape(-1, HOURS_PER_DAY)


def _check_form(days: Floats, additive: bool) -> None:
    if not additive and (days <= 0).any():
        raise InputError(
            f"the multiplicative form needs values above 0, but got {days.min():g}. "
            "Fit with additive=True."
        )


def _best_weights(days: Floats, first: State, additive: bool, corrected: bool) -> Weights:
    """Minimise the mean absolute error of the day-ahead forecasts."""
    scale = float(np.abs(days).mean()) or 1.0
    free = len(Weights._fields) - (not corrected)

    def error(weights: Floats) -> float:
        forecasts, _ = smooth(days, first, Weights(*weights.tolist()), additive)
        with np.errstate(over="ignore"):  # some weights make the recursion diverge
            mean = float(np.abs(forecasts - days).mean()) / scale
        return mean if mean < _DIVERGED else _DIVERGED

    searches = [
        minimize(error, np.array(start[:free]), method="Nelder-Mead", bounds=[(0, 1)] * free)
        for start in _STARTS
    ]
    return Weights(*min(searches, key=lambda search: search.fun).x.tolist())
