"""Which rows of a table make each hour, from a given start on."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.series.alignment import local_starts
from marketsim.io.series.moments import Moment
from marketsim.io.series.periods import counts_up
from marketsim.io.series.selection import check_one_series
from marketsim.io.series.source import SeriesSource, start_time
from marketsim.io.series.stamps import MINUTES_PER_DAY
from marketsim.io.series.time_columns import TimeColumns, find_time_columns, is_titled_time, mostly
from marketsim.io.series.timeline import Timeline, may_be_ending, published, whole_hours
from marketsim.io.series.times import Times, readings
from marketsim.io.tables.cell_numbers import is_number
from marketsim.io.tables.table import Table
from marketsim.io.text import shown

_LIKE_A_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d\D+\d|\d\D+(?:19|20)\d\d(?!\d)|\d:\d\d")


class HourRows(NamedTuple):
    """A table's rows in time order."""

    rows: Ints
    """(hours, rows in an hour)"""
    unpublished: int | None
    """The first row of the empty ones at the end, which `rows` leaves out."""
    notes: tuple[str, ...]
    first: Moment | None = None
    """When the first hour begins, in a table with dates."""
    last: Moment | None = None


class TableTimes:
    """What a table's time columns say, for one choice of the keys that bear on them."""

    def __init__(self, table: Table, values: int, source: SeriesSource) -> None:
        self.table, self.source = table, source
        self.ways = find_time_columns(table, values, source.time)
        self.readings = readings(table, self.ways[0], source.stamps) if self.ways else []
        self.dated = bool(self.readings and self.readings[0].days)
        self.notes: tuple[str, ...] = ()
        if source.time is None:
            if not self.dated or self._is_guess(self.ways[0]):
                check_one_series(table)
            self.notes = () if self.dated else tuple(self._passed_over(values))[:1]

    @cached_property
    def others(self) -> list[list[Times]]:
        """The other ways in which it tells the time. Those that cannot be read are no rivals."""
        found = []
        for way in self.ways[1:]:
            try:
                found.append(list(map(self._like_main, readings(self.table, way, None))))
            except InputError:
                if self.readings[0].clocks[0].offset == 0 and way == self.ways[1]:
                    raise  # It may be the local time, which UTC must not silently stand in for.
        return [times for times in found if times[0].days]

    def _like_main(self, times: Times) -> Times:
        """Where its title does not say, a second clock names the same end as the first."""
        if times.ending is not None or times.days is None:
            return times
        if self.source.stamps is not None:
            return times._replace(ending=self.source.stamps == "end")
        _, first = min(zip(times.days, (clock.minute for clock in times.clocks), strict=True))
        if not self.readings[0].ending or first == 0:  # From midnight, they are starts.
            return times
        one, other = (self.table.header[x.columns[-1]] for x in (times, self.readings[0]))
        note = f'the times in "{one}" are taken to end their intervals, like those in "{other}"'
        return times._replace(ending=True, notes=(f"{self.table.label}: {note}.",))

    def _is_guess(self, way: TimeColumns) -> bool:
        by_number = self.readings[0].counted
        return by_number and (way.hour is None or not is_titled_time(self.table.header[way.hour]))

    def _passed_over(self, values: int) -> Iterator[str]:
        """In a table without dates, columns that seem to tell a time that was not understood."""
        table, used = self.table, (values, *(self.ways[0].all if self.ways else ()))
        for index, title in enumerate(table.header):
            if index in used:
                continue
            cells = table.column(index)
            if mostly(table, index, lambda x: _LIKE_A_DATE.search(x[:60]) and not is_number(x)):
                cause = f'{shown(cells[0])} in column "{title}" is not understood as a date'
                if not self.ways and any(re.search(r"\d:(?:15|30|45)", x) for x in cells[:9]):
                    raise table.error(
                        0, f"{cause}. Write it as 2019-03-01 06:15, or give time: []."
                    )
                yield f"{table.place(0)}: {cause}, so the rows are hours with no date."
            elif not self.ways and cells[-1] in ("0", "1") and len(cells) > 2 and counts_up(cells):
                yield (
                    f'{table.label}: column "{title}" counts down, yet the rows are taken in the '
                    "order written. If it numbers the hours, name it as time."
                )


def read_times(table: Table, values: int, source: SeriesSource) -> TableTimes:
    """Find and read the times of a table, of which the column `values` is no part."""
    return TableTimes(table, values, source)


def hour_rows(times: TableTimes, empty: frozenset[int], start: int | str | None) -> HourRows:
    """The rows of each hour from the start on.

    Of day first and month first, only one leaves no gap, unless the table is within one day.
    """
    table = times.table
    if isinstance(start, str) and not times.dated:
        raise InputError(f"{table.label}: there are no dates, so start must be a number of hours.")
    if not times.readings:
        _check_blank_lines(table)
        end = published(list(range(len(table.rows))), empty)
        rows = np.arange(_skip(table, end, start), end)[:, None]
        return HourRows(rows, end if end < len(table.rows) else None, times.notes)
    errors = []
    for reading in sorted(times.readings, key=lambda t: max(t.days or [0]) - min(t.days or [0])):
        try:
            timeline = whole_hours(table, reading, empty, times.source.timezone)
            return _from_start(times, reading, timeline, start)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _from_start(
    times: TableTimes, reading: Times, timeline: Timeline, start: int | str | None
) -> HourRows:
    table, hours, notes = times.table, timeline.hours, times.notes + timeline.notes
    starts = [hour[0] for hour in hours]
    if isinstance(start, str) and (wanted := start_time(start)):
        day, (minute, offset) = wanted
        if offset is None or starts[0].offset is None:
            starts, said = local_starts(table, reading, hours, times.others)
            notes += said
        if may_be_ending(reading) and starts[0].minute == 60 and len(times.ways) == 1:
            notes += (
                f"{table.label}: the times run from 01:00 to midnight, and each is taken to start "
                "its hour. If they are hours ending, give stamps: end.",
            )
        day, minute = divmod(day * MINUTES_PER_DAY + minute, MINUTES_PER_DAY)
        start = _find(table, starts, Moment(day, minute, offset, 0), start)
    first = _skip(table, len(hours), start)
    rows = np.array([[moment.row for moment in hour] for hour in hours[first:]])
    ends = (starts[first], starts[-1]) if reading.days else ()
    return HourRows(rows, timeline.unpublished, notes, *ends)


def _check_blank_lines(table: Table) -> None:
    """In a lone column, a blank line is a missing value unless the rest makes whole days."""
    inner = [line for line in table.blank_lines if table.lines[0] < line < table.lines[-1]]
    double_spaced = len(inner) == len(table.rows) - 1
    if inner and len(table.rows) % HOURS_PER_DAY and not double_spaced:
        message = "this row is empty, and with no time column it may be a missing hour"
        raise InputError(f"{table.label}, line {inner[0]}: {message}. Fill it or remove it.")


def _skip(table: Table, hours: int, start: int | str | None) -> int:
    first = int(start or 0)
    if first >= hours:
        raise InputError(f"{table.label}: it has {hours} hours, and none from hour {first} on.")
    return first


def _find(table: Table, starts: list[Moment], wanted: Moment, text: str) -> int:
    for index, start in enumerate(starts):
        by_offset = wanted.offset is not None and start.offset is not None
        if start.instant == wanted.instant if by_offset else start[:2] == wanted[:2]:
            return index
    span = " to ".join(start.stamp for start in starts[:1] + starts[-1:])
    raise InputError(f"{table.label}: no hour begins at start ({text}). It covers {span}.")
