"""A quantity that may vary by hour."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats, read_only

HOURS_PER_DAY = 24
HOURS_PER_YEAR = 8760


class Hourly:
    """One number, 24 numbers repeated daily, or one number for each hour of a run."""

    __slots__ = ("values",)

    def __init__(self, values: ArrayLike) -> None:
        self.values: Floats = read_only(np.array(values, dtype=float, ndmin=1))

    @property
    def repeats_daily(self) -> bool:
        return len(self.values) <= HOURS_PER_DAY

    def day(self, day: int) -> Floats:
        """Return the 24 values of a day, counted from 0."""
        if len(self.values) == 1:
            return self.values.repeat(HOURS_PER_DAY)
        start = 0 if self.repeats_daily else day * HOURS_PER_DAY
        return self.values[start : start + HOURS_PER_DAY]

    def span(self, day: int, hours: int) -> Floats:
        """Return the values of some hours from the start of a day. They lie within the run."""
        if not self.repeats_daily:
            return self.values[day * HOURS_PER_DAY : day * HOURS_PER_DAY + hours]
        return self.values.repeat(hours) if len(self.values) == 1 else np.resize(self.values, hours)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hourly) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def __repr__(self) -> str:
        return f"Hourly({self.values[0] if len(self.values) == 1 else self.values})"
