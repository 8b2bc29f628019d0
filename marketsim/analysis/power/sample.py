"""Days drawn from a run, and estimates for the whole run from the figures of those days."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from marketsim.core.arrays import Floats, share
from marketsim.core.random_streams import stream

CONFIDENCE = 0.95


class Sample(NamedTuple):
    """`sure` days stand for themselves, and `drawn` ones for `others` days in all."""

    sure: tuple[int, ...]
    drawn: tuple[int, ...]
    others: int

    @classmethod
    def of(cls, days: Sequence[int], sure: Sequence[int] = ()) -> "Sample":
        """All of `days`. Every smaller sample keeps the `sure` ones."""
        rest = tuple(sorted(set(days) - set(sure)))
        return cls(tuple(sure), rest, len(rest))

    @property
    def days(self) -> list[int]:
        return sorted(self.sure + self.drawn)

    @property
    def is_whole(self) -> bool:
        return len(self.drawn) == self.others

    def thinned(self, count: int, seed: int) -> "Sample":
        """One day at random from each of `count` equal spans, so that no weekday is favoured."""
        if count >= len(self.drawn):
            return self
        ends = np.arange(count + 1) * len(self.drawn) // count
        places = stream(seed, "sample").integers(ends[:-1], ends[1:])
        return self._replace(drawn=tuple(self.drawn[place] for place in places))

    @property
    def weights(self) -> Floats:
        """How many days each of `days` stands for."""
        return np.where(np.isin(self.days, self.sure), 1.0, self.others / max(len(self.drawn), 1))

    def total(self, daily: Floats) -> Floats:
        """Estimate the run's sum from (days, ...) figures."""
        return np.tensordot(self.weights, daily, 1)

    def margin(self, daily: Floats) -> Floats:
        """Half the confidence interval of `total`. One day alone gives none."""
        count = len(self.drawn)
        if self.is_whole or count < 2:
            return np.full(daily.shape[1:], 0.0 if self.is_whole else np.nan)
        variance = daily[np.isin(self.days, self.drawn)].var(axis=0, ddof=1)
        error = np.sqrt(self.others * (self.others - count) * variance / count)
        return np.asarray(students_t(count) * error)


def students_t(count: int) -> float:
    """The standard errors that an interval reaches to each side of a mean of `count` draws."""
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))


class Tally:
    """Named figures for each day of a sample, added in order. Their first axis is the hours."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self._days = sample, set(sample.days)
        self._figures: dict[str, list[Floats]] = defaultdict(list)

    def wants(self, day: int) -> bool:
        return day in self._days

    def add(self, figures: Mapping[str, Floats]) -> None:
        for key, values in figures.items():
            self._figures[key].append(values)

    def hourly(self, key: str, days: Sequence[int] | None = None) -> Floats:
        """(hours, ...) over all of its days, or some."""
        by_day = dict(zip(self.sample.days, self._figures[key], strict=True))
        return np.concatenate([by_day[day] for day in days or by_day])

    def daily(self, key: str) -> Floats:
        return np.array([values.sum(axis=0) for values in self._figures[key]], float)

    def total(self, key: str) -> Floats:
        return self.sample.total(self.daily(key))

    def margin(self, key: str) -> Floats:
        return self.sample.margin(self.daily(key))

    def ratio_margin(self, key: str, base: str) -> Floats:
        """Half the confidence interval of one total over another."""
        ratio = share(self.total(key), self.total(base))
        residual = self.sample.margin(self.daily(key) - ratio * self.daily(base))
        return np.asarray(share(residual, np.abs(self.total(base))))
