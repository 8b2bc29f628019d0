"""Reading each row's time from the columns that tell it."""

import datetime as dt
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from marketsim.io.series import periods, titles
from marketsim.io.series.cells import read_count
from marketsim.io.series.selection import advice
from marketsim.io.series.stamps import (
    MINUTES_PER_DAY,
    Clock,
    is_interval,
    read_clock,
    read_day,
    split_stamp,
)
from marketsim.io.series.time_columns import (
    TimeColumns,
    has_clocks,
    is_titled_time,
    mostly,
    serial_unit,
)
from marketsim.io.tables.table import Table
from marketsim.io.text import shown

_UNIX_DAY = dt.date(1970, 1, 1).toordinal()
_EXCEL_DAY = dt.date(1899, 12, 30).toordinal()
_LONGEST_DAY = 25 * 60

_Value = TypeVar("_Value")


class Times(NamedTuple):
    """When each row is, by one reading of its dates."""

    columns: tuple[int, ...]
    clocks: list[Clock]
    days: list[int] | None = None
    """Date ordinals. None in a table that only counts hours."""
    ending: bool | None = None
    """Whether a time names the end of its row's interval. None if nothing says."""
    counted: bool = False
    """Whether hours are numbered within the day, so that a day may have 23 or 25."""
    notes: tuple[str, ...] = ()


def readings(table: Table, columns: TimeColumns, stamps: str | None) -> list[Times]:
    """Return each way to read the times: day first, then month first."""
    reader = _Reader(table, columns, stamps)
    dates, times = reader.dates_and_times()
    times = reader.with_offset(reader.with_parts(times))
    if dates is None:
        return [times]
    found = _by_order(table, dates, times)
    if columns.hour is not None or not times.counted:
        return found
    if forwards := [times for times in found if times.days == sorted(times.days or ())]:
        return forwards
    raise table.header_error(
        "the dates are not in order, and no column gives the hour. If one does, name it as time."
    )


def _by_order(table: Table, dates: list[str], times: Times) -> list[Times]:
    found: list[Times] = []
    failures = []
    for day_first in (True, False):
        days = [read_day(date, day_first) or 0 for date in dates]
        if 0 in days:
            failures.append(days.index(0))
        elif not found or days != found[0].days:
            found.append(times._replace(days=days))
    if not found:
        raise table.error(max(failures), f"{shown(dates[max(failures)])} is not a date.")
    return found


class _Reader:
    def __init__(self, table: Table, columns: TimeColumns, stamps: str | None) -> None:
        self.table, self.columns = table, columns
        self.clock_column = columns.date[0] if columns.hour is None else columns.hour
        self.title = table.title(self.clock_column)
        self.ending = titles.names_end(self.title) if stamps is None else stamps == "end"
        if is_interval(table.rows[0][self.clock_column]):
            self.ending = False

    def dates_and_times(self) -> tuple[list[str] | None, Times]:
        date, hour, _ = self.columns
        dates, clocks = self._stamps() if date else (None, [])
        if hour is None:
            assert dates is not None
            timed = has_clocks(self.table, date)
            return dates, self._times(clocks, self.ending) if timed else self._by_position(dates)
        if not mostly(self.table, hour, lambda cell: read_count(cell) is not None):
            return dates, self._times(self._read(hour, read_clock, "a time"), self.ending)
        counts = self._read(hour, read_count, "a time")
        if _are_clock_digits(counts):
            clocks = [Clock(int(count // 100 * 60 + count % 100)) for count in counts]
            return dates, self._times(clocks, self.ending)
        if dates is not None:
            highest = periods.usual_highest(dates, counts)
            if minutes := periods.period_minutes(highest):
                return dates, self._numbered(dates, counts, highest, minutes)
        return None, self._undated(counts, dates is not None)

    def _stamps(self) -> tuple[list[str], list[Clock]]:
        if len(self.columns.date) == 3:
            parts = [self._read(index, read_count, "a time") for index in self.columns.date]
            return [f"{y:04.0f}-{m:.0f}-{d:.0f}" for y, m, d in zip(*parts, strict=True)], []
        (index,) = self.columns.date
        if per_day := serial_unit(self.table, index):
            epoch, offset = (_EXCEL_DAY, None) if per_day == 1 else (_UNIX_DAY, 0)
            counts = self._read(index, read_count, "a time")
            when = [divmod(round(x / per_day * MINUTES_PER_DAY), MINUTES_PER_DAY) for x in counts]
            dates = [str(dt.date.fromordinal(epoch + day)) for day, _ in when]
            return dates, [Clock(minute, offset) for _, minute in when]
        stamps = self._read(index, split_stamp, "a date")
        return [date for date, _ in stamps], [clock or Clock(0) for _, clock in stamps]

    def _numbered(
        self, dates: list[str], counts: list[float], highest: float, minutes: int
    ) -> Times:
        """Periods from 1 are like hours ending, and periods from 0 like hours beginning."""
        has_zero = min(counts) < 1
        beginning = self.ending is False and titles.names_hour(self.title) and highest < 24
        first = 0 if has_zero or beginning else 1
        lengths = periods.shortening(dates, counts) or [minutes] * len(counts)
        clocks = [Clock(round((x - first) * y)) for x, y in zip(counts, lengths, strict=True)]
        for row in (row for row, clock in enumerate(clocks) if clock.minute > _LONGEST_DAY):
            raise self._is_not(row, self.clock_column, f"one of a day's {minutes}-minute periods")
        ending = self.ending if has_zero else None
        if ending is None and self.columns.part is None:
            ending = False
        times = self._times(clocks, ending, counted=True)
        if not is_titled_time(self.title):
            return self._noted(times, f"is taken to number periods of {minutes} minutes.")
        if max(counts) < 23 and not titles.names_hour(self.title):
            return self._noted(times, "covers no whole day, and its periods are taken for hours.")
        return times

    def _undated(self, counts: list[float], has_dates: bool) -> Times:
        """Counts that start anew after 48 or 96 are periods. Any others are hours."""
        is_period = titles.names_period(self.title) and not titles.names_hour(self.title)
        minutes = periods.period_minutes(max(counts))
        if minutes and minutes < 60 and max(counts) + 1 < len(counts) / 1.5 and is_period:
            return self._times([Clock(round((x - min(counts)) * minutes)) for x in counts], False)
        times = self._times([Clock(round(60 * count)) for count in counts], None)
        if is_period and (has_dates or (minutes or 60) < 60):
            return self._noted(times, f"counts to {max(counts):g}, and each is taken for an hour.")
        return times

    def _by_position(self, dates: list[str]) -> Times:
        """With only dates, the rows of one date are its hours in order."""
        table, sizes = self.table, Counter(dates)
        if len(sizes) == len(dates) > 1:
            raise table.error(1, "there is one row a day, but a series needs one an hour.")
        date, most = sizes.most_common(1)[0]
        if most > 25 and (len(sizes) > 1 or periods.period_minutes(most)):
            hint = advice(table, dates, self.columns.all) if most % 24 == 0 else ""
            raise table.error(
                dates.index(date),
                f"this date has {most} rows, and no column gives their time of day. "
                f"If one does, name it as time.{hint if len(table.header) > 2 else ''}",
            )
        seen: Counter[str] = Counter()
        clocks = []
        for date in dates:
            clocks.append(Clock(60 * seen[date]))
            seen[date] += 1
        return self._times(clocks, False, counted=True)

    def with_parts(self, times: Times) -> Times:
        if (index := self.columns.part) is None:
            return times
        cells = self.table.column(index)
        if parts := periods.parts_of_hour(cells):
            step, starts = parts
            # Minutes from 0 are a clock's. Other parts lie within the hour that is named.
            is_clock = titles.names_minute(self.table.header[index]) and 0 in map(
                read_count, starts
            )
            shift = step - 60 if times.ending and not is_clock else 0
            minutes = [starts[cell] + shift for cell in cells]
        else:
            minutes = [int(count) for count in self._read(index, read_count, "a time")]
        pairs = zip(times.clocks, minutes, strict=True)
        return times._replace(clocks=[Clock(x.minute + extra, x.offset) for x, extra in pairs])

    def with_offset(self, times: Times) -> Times:
        offsets = [clock.offset for clock in times.clocks]
        if any(offset is not None for offset in offsets):
            if None in offsets:
                raise self._is_not(offsets.index(None), self.clock_column, "marked with its offset")
            return times
        in_titles = (titles.utc_offset(self.table.title(x)) for x in reversed(self.columns.all))
        offset = next((offset for offset in in_titles if offset is not None), None)
        if self.table.rows[0][self.clock_column].upper().endswith("(UTC)"):
            offset = 0
        if offset is None:
            return times
        return times._replace(clocks=[Clock(clock.minute, offset) for clock in times.clocks])

    def _times(self, clocks: list[Clock], ending: bool | None, counted: bool = False) -> Times:
        return Times(self.columns.all, clocks, None, ending, counted)

    def _noted(self, times: Times, note: str) -> Times:
        name = self.table.header[self.clock_column]
        return times._replace(notes=(f'{self.table.label}: column "{name}" {note}',))

    def _read(self, index: int, read: Callable[[str], _Value | None], kind: str) -> list[_Value]:
        values = []
        for row, cell in enumerate(self.table.column(index)):
            if (value := read(cell)) is None:
                raise self._is_not(row, index, kind)
            values.append(value)
        return values

    def _is_not(self, row: int, index: int, kind: str) -> Exception:
        cell, title = self.table.rows[row][index], self.table.header[index]
        hint = " If another column tells the time, name it as time." * (row == 0)
        return self.table.error(row, f'{shown(cell)} in column "{title}" is not {kind}.{hint}')


def _are_clock_digits(counts: list[float]) -> bool:
    """Whether they are times without the colon: 0, 30, 100, 130 and so on, to 2300 or more."""
    return 2300 <= max(counts) <= 2400 and all(x % 100 < 60 and x % 5 == 0 for x in counts)
