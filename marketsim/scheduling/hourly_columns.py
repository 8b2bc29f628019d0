"""One hourly quantity of many units, read as a table."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import Hourly


class HourlyColumns:
    """A column for each of U series. Equal series are read once, and constants not at all."""

    def __init__(self, series: Sequence[Hourly]) -> None:
        self._first = np.array([one.values[0] for one in series], dtype=float)
        varying = [u for u, one in enumerate(series) if len(one.values) > 1]
        places: dict[Hourly, int] = {}
        self._place = np.array([places.setdefault(series[u], len(places)) for u in varying], int)
        self._varying, self._distinct = np.array(varying, int), list(places)
        self.repeats_daily = all(one.repeats_daily for one in self._distinct)

    def span(self, day: int, hours: int) -> Floats:
        """Return the (hours, U) values from the start of a day."""
        table = np.empty((hours, len(self._first)))
        table[:] = self._first
        if self._distinct:
            rows = [one.span(day, hours) for one in self._distinct]
            if any(len(row) != hours for row in rows):
                raise ValueError(f"{hours} hours from day {day} run past the end of a series")
            table[:, self._varying] = np.array(rows)[self._place].T
        return table
