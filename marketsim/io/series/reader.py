"""A column of a table as an hourly series."""

import datetime as dt
import os
from math import fsum
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.series.rows import HourRows, as_start, has_dates, hour_rows
from marketsim.io.series.stored import COLUMN, read_stored
from marketsim.io.series.time_columns import Times, may_tell_time, read_times
from marketsim.io.series.timeline import Moment
from marketsim.io.tables.cell_numbers import read_numbers
from marketsim.io.tables.reader import Table, read_table
from marketsim.io.text import shown

# What exporters put where there is no value.
_NO_VALUE = {"", "-", "n/a", "na", "n/e", "nan", "null", "#n/a"}


class SeriesSource(NamedTuple):
    """A column, and how to read it."""

    path: Path
    column: str
    start: int | str | None = None
    sheet: str | None = None
    decimal: str | None = None
    scale: float = 1.0


class Series(NamedTuple):
    """A value for each hour, and the line on which the hour begins."""

    values: Floats
    lines: Ints


def read_series(
    path: str | os.PathLike[str],
    column: str,
    start: int | str | dt.date | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    scale: float = 1.0,
) -> Floats:
    """Return the hourly series that a scenario would get from a column of a CSV, TSV or xlsx file.

    `start` is the first date or time to take (`2019-03-01 06:00`), or a number of hours to skip.
    `sheet` and `decimal` ("." or ",") are needed only where the file leaves them in doubt.
    `scale` multiplies every value.
    """
    source = series_source(path, column, start, sheet, decimal, scale)
    return SeriesFiles().for_run(source, None, None).values


def read_aligned(
    path: str | os.PathLike[str],
    column: str,
    start: dt.date | None,
    hours: int,
    *,
    series_start: int | str | dt.date | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    scale: float = 1.0,
) -> Floats:
    """Return a column's value in each hour of a run, as a scenario with this `start` would get it.

    `series_start` is the series' own `start`, which wins over the scenario's.
    """
    source = series_source(path, column, series_start, sheet, decimal, scale)
    return np.resize(SeriesFiles().for_run(source, start, hours).values, hours)


def series_source(
    path: str | os.PathLike[str], column: str, start: Any, sheet: Any, decimal: Any, scale: Any
) -> SeriesSource:
    """Check a series' options, where they did not come through the schema."""
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal must be "." or ",", not {shown(decimal)}.')
    is_number = isinstance(scale, Real) and not isinstance(scale, bool)
    if not is_number or not abs(scale) <= MAX_MAGNITUDE:
        raise InputError(f"{path}: scale must be a finite number, not {shown(scale)}.")
    try:
        first = None if start is None else as_start(start)
    except ValueError as error:
        raise InputError(f"{path}: start {error}.") from None
    return SeriesSource(Path(path), str(column), first, sheet, decimal, float(scale))


class SeriesFiles:
    """Reads each column once, and each table and its stamps once for all its columns."""

    def __init__(self) -> None:
        self._series: dict[tuple[SeriesSource, dt.date | None, int | None], Series] = {}
        self._tables: dict[tuple[Path, str | None], _TimedTable] = {}
        self._midnight: tuple[Moment, str] | None = None
        """Hour 0 in the first aligned table that has UTC offsets, and where that row is."""

    def for_run(self, source: SeriesSource, start: dt.date | None, hours: int | None) -> Series:
        """Read a column from the run's `start` on, and cut it to `hours` unless it repeats."""
        if (source, start, hours) not in self._series:
            self._series[source, start, hours] = self._read(source, start, hours)
        return self._series[source, start, hours]

    def is_dated(self, source: SeriesSource) -> bool:
        timed = self._table(source)
        return has_dates(timed.readings(timed.table.find(source.column)))

    def _table(self, source: SeriesSource) -> "_TimedTable":
        key = (source.path, source.sheet)
        if key not in self._tables or source.column not in self._tables[key].table.header:
            self._tables[key] = _TimedTable(read_table(source.path, [source.column], source.sheet))
        return self._tables[key]

    def _read(self, source: SeriesSource, start: dt.date | None, hours: int | None) -> Series:
        if (stored := _stored_series(source, hours)) is not None:
            return stored
        timed = self._table(source)
        table, index = timed.table, timed.table.find(source.column)
        empty = _empty_rows(table.column(index))
        numbers = np.array(read_numbers(table, index, source.decimal, skip=empty), dtype=float)
        aligned = start is not None and source.start is None and self.is_dated(source)
        first = str(start) if aligned else source.start
        found = timed.hour_rows(index, empty, first)
        if aligned:
            self._check_same_midnight(table, found)
        repeats = first is None and len(found.rows) in (1, HOURS_PER_DAY)
        if hours is not None and len(found.rows) < hours and not repeats:
            raise _too_short(table, source.column, found, first, hours)
        rows = found.rows[:hours]
        values = _hourly_means(table, index, numbers, rows) * source.scale
        return Series(values, np.array(table.lines)[rows[:, 0]])

    def _check_same_midnight(self, table: Table, found: HourRows) -> None:
        """Tables on different clocks would each begin at their own midnight, and not line up."""
        if found.first is None or found.first.offset is None:
            return
        place = table.place(found.first.row)
        other, other_place = self._midnight = self._midnight or (found.first, place)
        if other.instant != found.first.instant:
            local = other if other.offset else found.first
            raise InputError(
                f"{place}: the run would begin at {found.first.stamp} here, but at {other.stamp} "
                f"in {other_place}. Give the series that are not in local time their own start, "
                f'such as "{local.stamp}".'
            )


class _TimedTable:
    """A table, with what has been worked out about its times."""

    def __init__(self, table: Table) -> None:
        if not table.rows:
            raise table.header_error("there are no rows under the header.")
        self.table = table
        self._readings: dict[int | None, list[Times]] = {}
        self._rows: dict[tuple[int | None, frozenset[int], int | str | None], HourRows] = {}

    def readings(self, index: int) -> list[Times]:
        if (key := self._left_out(index)) not in self._readings:
            self._readings[key] = read_times(self.table, index)
        return self._readings[key]

    def hour_rows(self, index: int, empty: frozenset[int], start: int | str | None) -> HourRows:
        if (key := (self._left_out(index), empty, start)) not in self._rows:
            self._rows[key] = hour_rows(self.table, self.readings(index), empty, start)
        return self._rows[key]

    def _left_out(self, index: int) -> int | None:
        """The column that is read never tells the time. That matters only if it looks like one."""
        return index if may_tell_time(self.table, index) else None


def _stored_series(source: SeriesSource, hours: int | None) -> Series | None:
    """A results folder may hold hundreds of series, each in a file of the plainest form."""
    values = read_stored(source.path) if source == SeriesSource(source.path, COLUMN) else None
    if values is None or len(values) < (hours or 0):
        return None
    return Series(values[:hours], 2 + np.arange(len(values)))


def _empty_rows(cells: list[str]) -> frozenset[int]:
    if _NO_VALUE.isdisjoint(map(str.lower, cells)):
        return frozenset()
    return frozenset(row for row, cell in enumerate(cells) if cell.lower() in _NO_VALUE)


def _hourly_means(table: Table, index: int, numbers: Floats, rows: Ints) -> Floats:
    values = numbers[rows]
    for row in rows[~(np.abs(values) <= MAX_MAGNITUDE)][:1]:
        cell = table.rows[row][index]
        found = f"has {shown(cell)}, not a usable number" if cell else "is empty"
        raise table.error(row, f'column "{table.header[index]}" {found}.')
    if rows.shape[1] == 1:
        return values[:, 0]
    return np.array([fsum(hour) for hour in values.tolist()]) / rows.shape[1]


def _too_short(
    table: Table, column: str, found: HourRows, start: int | str | None, hours: int
) -> InputError:
    since = "" if start is None else " from its start"
    has = f"It has {len(found.rows)} hours{since}, and the run needs {hours}."
    if isinstance(start, str) and found.last is not None:
        return table.error(
            found.last.row,
            f'column "{column}" is too short to cover the run\'s dates. {has} '
            f"They run from {start} to {found.last.stamp}.",
        )
    return InputError(f'{table.label}: column "{column}" is too short. {has}')
