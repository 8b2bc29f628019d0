"""Finding the columns of a table that tell the time, and reading them."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from marketsim.io.series.stamps import MINUTES_PER_DAY, Clock, read_clock, read_day, split_stamp
from marketsim.io.tables.reader import Table, column_key
from marketsim.io.text import shown

_HOUR_TITLE = re.compile(
    r"(?:(?:delivery|settlement|trading|opr)_?)?"
    r"(?:hours?|hr|he|h|t|time|period|heure|stunde|hora|ora|uur|timme)"
    r"(?:_?(?:ending|end|beginning|start|of_day|of_year))?(?:_?[(\[].*)?"
)
_DATE_TITLE = re.compile(r"(?:date|datum|fecha|date_?time|time_?stamp|time)(?:_(?:utc|local))?")
_ENDING_TITLE = re.compile(r"(?:^|_|hour)(?:he|end|ending)(?:$|_)")
_COUNT = re.compile(r"\d{1,13}(?:[.,]\d+)?(?:[eE]\+?0?\d)?", re.ASCII)
# The highest period of a day, clock changes included, and the minutes in one period.
_PERIODS = ((range(26), 60), (range(46, 51), 30), (range(92, 101), 15), (range(276, 301), 5))
_UNIX_DAY = dt.date(1970, 1, 1).toordinal()
_EXCEL_DAY = dt.date(1899, 12, 30).toordinal()

_Value = TypeVar("_Value")


class Times(NamedTuple):
    """When each row is, by one reading of its dates."""

    days: list[int] | None
    """Date ordinals. None in a table that only counts hours."""
    clocks: list[Clock]
    ending: bool = False
    """Whether a time names the end of its row's interval."""
    counted: bool = False
    """Whether hours are numbered within the day, so that a day may have 23 or 25."""


def read_times(table: Table, value_column: int) -> list[Times]:
    """Return each way to read the table's times: day first, then month first, or none."""
    return _Columns(table, value_column).readings()


def may_tell_time(table: Table, index: int) -> bool:
    """Whether a column could be taken for part of the time when another is read."""
    title = column_key(table.header[index])
    if _HOUR_TITLE.fullmatch(title) or _DATE_TITLE.fullmatch(title):
        return True
    cells = (row[index] for row in table.rows[:5] + table.rows[-5:])
    parts = ("year", "month", "day", "minute")
    return title in parts or any(split_stamp(cell) or _is_clock(cell) for cell in cells)


class _Columns:
    def __init__(self, table: Table, value_column: int) -> None:
        self.table = table
        self.titles = {i: column_key(t) for i, t in enumerate(table.header) if i != value_column}

    def readings(self) -> list[Times]:
        dated = [index for index in self.titles if self._mostly(index, self._is_date(index))]
        if dated:
            return self._dated(max(dated, key=self._merit))
        if all(part in self.titles.values() for part in ("year", "month", "day")):
            parts = [self._whole(self._titled(part)) for part in ("year", "month", "day")]
            dates = [f"{y:04}-{m}-{d}" for y, m, d in zip(*parts, strict=True)]
            return self._with_hours(dates, self._hour_column())
        for index, title in self.titles.items():
            if _DATE_TITLE.fullmatch(title) and (times := self._serial(index)):
                return [times]
        if (hour := self._hour_column()) is not None:
            return [self._undated(hour)]
        for index, title in self.titles.items():
            if _DATE_TITLE.fullmatch(title) and not self._mostly(index, _COUNT.fullmatch):
                self._read(index, split_stamp, "a date")
        return []

    def _mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Judge a column by several cells, so that one bad cell is an error and hides nothing."""
        rows = self.table.rows[:5] + self.table.rows[-5:]
        return 2 * sum(bool(test(row[index])) for row in rows) >= len(rows)

    def _is_date(self, index: int) -> Callable[[str], object]:
        """Eight digits are a date only under a title that says so."""
        titled = re.search("dat|day|time", self.titles[index])
        return lambda cell: (titled or not cell.isdigit()) and split_stamp(cell)

    def _merit(self, index: int) -> tuple[bool, ...]:
        """Of several columns of dates, take one that changes, and a start before an end."""
        clock = (split_stamp(self.table.rows[0][index]) or (None, None))[1]
        changes = len(set(self.table.column(index))) > 1
        return changes, not _ENDING_TITLE.search(self.titles[index]), clock is not None

    def _titled(self, title: str) -> int:
        return next(index for index in self.titles if self.titles[index] == title)

    def _read(self, index: int, read: Callable[[str], _Value | None], kind: str) -> list[_Value]:
        values = []
        for row, cell in enumerate(self.table.column(index)):
            if (value := read(cell)) is None:
                title = self.table.header[index]
                raise self.table.error(row, f'{shown(cell)} in column "{title}" is not {kind}.')
            values.append(value)
        return values

    def _counts(self, index: int) -> list[float]:
        matches = self._read(index, _COUNT.fullmatch, "a time")
        return [float(match[0].replace(",", ".")) for match in matches]

    def _whole(self, index: int) -> list[int]:
        return [int(count) for count in self._counts(index)]

    def _hour_column(self) -> int | None:
        clocks = (index for index in self.titles if self._mostly(index, _is_clock))
        titled = (index for index, title in self.titles.items() if _HOUR_TITLE.fullmatch(title))
        return next(clocks, next(titled, None))

    def _dated(self, index: int) -> list[Times]:
        stamps = self._read(index, split_stamp, "a date")
        dates = [date for date, _ in stamps]
        title = self.titles.pop(index)
        # Spreadsheets write midnight as a bare date, and a bare date as midnight.
        clocks = [clock or Clock(0) for _, clock in stamps]
        if len(set(clocks)) == 1:
            return self._with_hours(dates, self._hour_column())
        if any(clock.offset is not None for clock in clocks):
            self._read(index, lambda cell: _offset(split_stamp(cell)), "marked with its offset")
        elif re.search("utc|gmt", title):
            clocks = [Clock(clock.minute, 0) for clock in clocks]
        return self._by_order(dates, Times(None, clocks, bool(_ENDING_TITLE.search(title))))

    def _with_hours(self, dates: list[str], hour: int | None) -> list[Times]:
        if hour is None:
            return self._by_position(dates)
        if not self._mostly(hour, _COUNT.fullmatch):
            return self._by_order(dates, self._clock_times(hour))
        counts = self._counts(hour)
        highest = int(Counter(_last_of_each(dates, counts)).most_common(1)[0][0])
        minutes = next((step for periods, step in _PERIODS if highest in periods), None)
        if minutes is None:
            return [self._undated(hour)]
        first = 1 if min(counts) >= 1 else 0
        clocks = self._plus_minutes(round((count - first) * minutes) for count in counts)
        return self._by_order(dates, Times(None, clocks, counted=True))

    def _by_position(self, dates: list[str]) -> list[Times]:
        """With only dates, the rows of one date are its hours in order."""
        if len(set(dates)) == len(dates) > 1:
            raise self.table.error(1, "there is one row a day, but a series needs one an hour.")
        seen: Counter[str] = Counter()
        clocks = []
        for date in dates:
            clocks.append(Clock(60 * seen[date]))
            seen[date] += 1
        readings = self._by_order(dates, Times(None, clocks, counted=True))
        if forwards := [times for times in readings if times.days == sorted(times.days or ())]:
            return forwards
        raise self.table.header_error('the dates are not in order, and no column is called "hour".')

    def _clock_times(self, hour: int) -> Times:
        clocks = self._read(hour, read_clock, "a time")
        return Times(None, clocks, bool(_ENDING_TITLE.search(self.titles[hour])))

    def _plus_minutes(self, minutes: Iterable[int]) -> list[Clock]:
        if "minute" not in self.titles.values():
            return list(map(Clock, minutes))
        extra = self._whole(self._titled("minute"))
        return [Clock(one + other) for one, other in zip(minutes, extra, strict=True)]

    def _undated(self, hour: int) -> Times:
        if not self._mostly(hour, _COUNT.fullmatch):
            return self._clock_times(hour)
        return Times(None, self._plus_minutes(round(60 * count) for count in self._counts(hour)))

    def _serial(self, index: int) -> Times | None:
        """Read Unix seconds or milliseconds, or a spreadsheet's days, from 1973 to 2118."""
        if not self._mostly(index, _COUNT.fullmatch):
            return None
        counts = self._counts(index)
        for low, high, per_day, epoch, offset in (
            (26_665, 80_000, 1, _EXCEL_DAY, None),
            (1e8, 4.7e9, 86_400, _UNIX_DAY, 0),
            (1e11, 4.7e12, 86_400_000, _UNIX_DAY, 0),
        ):
            minutes = [round(count / per_day * MINUTES_PER_DAY) for count in counts]
            within_days = any(minute % MINUTES_PER_DAY for minute in minutes)
            if low <= min(counts) <= max(counts) <= high and within_days:
                days = [epoch + minute // MINUTES_PER_DAY for minute in minutes]
                return Times(days, [Clock(minute % MINUTES_PER_DAY, offset) for minute in minutes])
        return None

    def _by_order(self, dates: list[str], times: Times) -> list[Times]:
        readings: list[Times] = []
        failures = []
        for day_first in (True, False):
            days = [read_day(date, day_first) or 0 for date in dates]
            if 0 in days:
                failures.append(days.index(0))
            elif not readings or days != readings[0].days:
                readings.append(times._replace(days=days))
        if not readings:
            raise self.table.error(max(failures), f"{shown(dates[max(failures)])} is not a date.")
        return readings


def _is_clock(cell: str) -> object:
    return re.search(r"\d:\d|\d\s*[-\u2013]\s*\d|[ap]m", cell.lower()) and read_clock(cell)


def _offset(stamp: tuple[str, Clock | None] | None) -> int | None:
    return stamp[1].offset if stamp and stamp[1] else None


def _last_of_each(dates: list[str], counts: list[float]) -> list[float]:
    """The highest count of each date, largest first, so that a whole day wins a tie."""
    highest: dict[str, float] = {}
    for date, count in zip(dates, counts, strict=True):
        highest[date] = max(count, highest.get(date, 0))
    return sorted(highest.values(), reverse=True)
