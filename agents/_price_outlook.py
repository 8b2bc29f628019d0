"""Tomorrow's prices, at five steps of load."""

from collections import deque
from copy import deepcopy

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from marketsim import MarketView
from marketsim.forecast import RollingForecast

Floats = NDArray[np.float64]

STEPS = np.arange(-2.0, 3.0)
"""Standard deviations of load from its forecast."""
CENTRE = 2
CHANCE_OF_AT_LEAST = np.append(1.0, ndtr(0.5 - STEPS[1:]))
STEP_WEIGHTS = -np.diff(CHANCE_OF_AT_LEAST, append=0.0)

_REGRESSION_DAYS = 28
_RANGE_DAYS = 7


class PriceOutlook:
    """A forecast for each of a GENCO's buses, and the days that relate price to load."""

    def __init__(self, buses: int, history: Floats | None) -> None:
        """Start from hourly prices that end at midnight. Less than a day of them is repeated."""
        first = RollingForecast()
        if history is not None and len(history):
            days = history[len(history) % 24 :] if len(history) >= 24 else np.resize(history, 24)
            first.update(days)
        self._forecasts = [deepcopy(first) for _ in range(buses)]
        self._seen: deque[tuple[Floats, Floats]] = deque(maxlen=_REGRESSION_DAYS)

    def record(self, view: MarketView, price: Floats) -> None:
        """Take in the (24, buses) prices that a day cleared at.

        A shortage says nothing of other days, so its hours count at the day's next highest price.
        """
        short = price >= view.market.price_cap
        highest = np.where(short, -np.inf, price).max(axis=0)
        before = self._seen[-1][1] if self._seen else price
        price = np.where(short.all(axis=0), before, np.minimum(price, highest))
        self._seen.append((np.array(view.demand_mw), price))
        for forecast, prices in zip(self._forecasts, price.T, strict=True):
            forecast.update(prices)

    def step_prices(self, view: MarketView, load_sd: float) -> Floats | None:
        """The (5, 24, buses) prices, or None if it knows none yet."""
        forecasts = []
        for forecast in self._forecasts:
            if (price := forecast.forecast()) is None:
                return None
            # A spike or a trend must not carry the forecast, and so the offers, ever further.
            recent = forecast.days[-_RANGE_DAYS:]
            forecasts.append(np.clip(price, recent.min(), recent.max()))
        price = np.stack(forecasts, axis=-1)
        # On the first day, the forecasts of load and of price are the only pairs there are.
        loads, prices = zip(*(self._seen or [(view.demand_mw, price)]), strict=True)
        slope = _slope(np.concatenate(loads), np.concatenate(prices))
        shift = STEPS[:, None, None] * load_sd * np.abs(view.demand_mw)[:, None] * slope
        return np.asarray(np.clip(price + shift, view.market.price_floor, view.market.price_cap))


def _slope(load_mw: Floats, price: Floats) -> Floats:
    """Regress (hours, buses) prices on (hours,) load. More load is never taken to lower a price."""
    if np.allclose(load_mw, load_mw[0]):
        return np.zeros(price.shape[1])
    load = load_mw - load_mw.mean()
    return np.asarray(np.maximum(load @ (price - price[0]) / (load @ load), 0.0))
