"""Which days of two runs are set side by side."""

from datetime import date, timedelta
from typing import NamedTuple

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.results import ResultsInParts


class Window(NamedTuple):
    """The days of one run that are compared."""

    results: ResultsInParts
    days: range

    @property
    def hours(self) -> slice:
        return slice(self.days.start * HOURS_PER_DAY, self.days.stop * HOURS_PER_DAY)

    @property
    def start(self) -> date | None:
        start = self.results.scenario.start
        return start and start + timedelta(self.days.start)


def common_days(before: ResultsInParts, after: ResultsInParts) -> tuple[Window, Window]:
    """The dates that both runs finished. If they share none, as many first days as both have."""
    one, other = before.scenario.start, after.scenario.start
    later = (other - one).days if one and other else 0
    if not -after.days < later < before.days:
        later = 0
    first, second = max(later, 0), max(-later, 0)
    count = min(before.days - first, after.days - second)
    return Window(before, range(first, first + count)), Window(after, range(second, second + count))
