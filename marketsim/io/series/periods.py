"""Columns that number the hours or periods of a day, or the parts of an hour."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import takewhile

from marketsim.io.series.cells import read_count

# The highest period of a day, clock changes included, and the minutes in one period.
_PERIODS = (
    *((range(26), 60), (range(46, 51), 30), (range(92, 101), 15)),
    *((range(138, 151), 10), (range(276, 301), 5)),
)
_PARTS_OF_AN_HOUR = (2, 3, 4, 6, 12)
# A column is still recognised with this share of its cells, so that damage to it is an error.
_MOST = 0.8


def period_minutes(highest: float) -> int | None:
    """The length of a period, if a day can end with this one."""
    return next((minutes for periods, minutes in _PERIODS if int(highest) in periods), None)


def usual_highest(dates: Sequence[Hashable], counts: list[float]) -> float:
    """The count with which most dates end. In a tie the largest wins, as a whole day's."""
    return Counter(sorted(_highest(dates, counts).values(), reverse=True)).most_common(1)[0][0]


def shortening(dates: Sequence[Hashable], counts: list[float]) -> list[int] | None:
    """The minutes in each row's period, where whole days of long ones give way to shorter ones."""
    highest = _highest(dates, counts)
    minutes = {date: period_minutes(count) for date, count in highest.items()}
    long, short = minutes[dates[0]], min(filter(None, minutes.values()), default=None)
    if long is None or short is None or long == short:
        return None
    rows = Counter(dates)
    before = set(takewhile(lambda x: minutes[x] == long and rows[x] * long >= 23 * 60, highest))
    after = next(date for date in highest if date not in before)
    if minutes[after] != short or rows[after] * short < 23 * 60:
        return None
    return [long if date in before else short for date in dates]


def _highest(dates: Sequence[Hashable], counts: list[float]) -> dict[Hashable, float]:
    highest: dict[Hashable, float] = {}
    for date, count in zip(dates, counts, strict=True):
        highest[date] = max(count, highest.get(date, 0))
    return highest


def numbers_periods(dates: Sequence[Hashable], cells: list[str], titled: bool) -> bool:
    """Whether cells count through each date. Without a title to say so, they must do it plainly."""
    fullest, rows = Counter(dates).most_common(1)[0]
    day = _whole({cell for date, cell in zip(dates, cells, strict=True) if date == fullest})
    if len(day) < max(2, _MOST * min(rows, 24)):
        return False
    if titled:
        return True
    low, high = min(day), max(day)
    starts_anew = _MOST * len(set(cells)) <= len(day)
    whole_day = low <= 1 or high in (23, 24, 48, 96)
    dense = len(day) >= _MOST * (high - low + 1)
    return starts_anew and whole_day and dense and period_minutes(high) is not None


def counts_up(cells: list[str]) -> bool:
    """Whether cells hold a run of whole numbers from 0 or 1, in any order."""
    found = _whole(set(cells))
    if len(found) < max(2, _MOST * len(set(cells)), _MOST * min(len(cells), 24)):
        return False
    return min(found) <= 1 and len(found) >= _MOST * max(found)


def is_run(cells: list[str]) -> bool:
    """Whether cells are mostly the whole numbers of one short range, as periods would be."""
    distinct = set(cells)
    found = _whole(distinct) if len(distinct) <= 400 else set()
    return len(found) >= max(2, _MOST * len(distinct)) and max(found) - min(found) < 2 * len(found)


def parts_of_hour(cells: list[str]) -> tuple[int, dict[str, int]] | None:
    """The minutes in a part, and the minute at which each cell's part starts."""
    counts = {cell: read_count(cell) for cell in set(cells)}
    found = sorted(_whole(set(cells)))
    if len(found) not in _PARTS_OF_AN_HOUR or any(x not in found for x in counts.values()):
        return None
    step = 60 // len(found)
    runs = (range(len(found)), range(1, len(found) + 1), range(0, 60, step), range(step, 61, step))
    if found not in map(list, runs):
        return None
    return step, {cell: step * found.index(int(count or 0)) for cell, count in counts.items()}


def _whole(cells: set[str]) -> set[int]:
    return {int(x) for x in map(read_count, cells) if x is not None and x.is_integer()}
