"""A forecast that keeps itself fitted, from the first day of a series on."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.forecast.holt_winters import LEAST_DAYS, HoltWinters, whole_days

_KEPT_DAYS = 364
_REFIT_DAYS = 28


class RollingForecast:
    """Tomorrow's values, from however many days have been seen.

    It repeats the last day until there are enough for `HoltWinters`. It fits that again every
    28 days on the last 364, and at once if a value at or below 0 calls for the additive form.

    >>> from marketsim.forecast import RollingForecast
    >>> prices = RollingForecast()
    >>> prices.update(range(24))
    >>> prices.forecast()[:3].tolist()  # the one day that it has seen
    [0.0, 1.0, 2.0]
    """

    def __init__(self) -> None:
        self.days = np.empty((0, HOURS_PER_DAY))
        """The (days, 24) values kept, oldest first."""
        self.model: HoltWinters | None = None
        self._days_since_fit = 0

    def update(self, values: ArrayLike) -> None:
        """Take in one or more whole days of hourly values."""
        new = whole_days(values)
        self.days = np.concatenate([self.days, new])[-_KEPT_DAYS:].copy()
        self._days_since_fit += len(new)
        model, fresh = self.model, self._days_since_fit < _REFIT_DAYS
        if model is not None and fresh and (model.additive or (new > 0).all()):
            model.update(new.ravel())
        elif len(self.days) >= LEAST_DAYS:
            self.model, self._days_since_fit = HoltWinters.fit(self.days.ravel()), 0

    def forecast(self) -> Floats | None:
        """The next day's (24,) values, or None if no day has been seen."""
        if self.model is not None:
            return self.model.forecast()
        return self.days[-1].copy() if len(self.days) else None
