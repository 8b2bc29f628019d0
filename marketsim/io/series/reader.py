"""A column of a table as an hourly series."""

import datetime as dt
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError, InputWarning
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.series.across import hour_columns, runs_across, turned
from marketsim.io.series.aggregate import hourly_values
from marketsim.io.series.cells import empty_rows
from marketsim.io.series.margins import without_margins
from marketsim.io.series.moments import Moment
from marketsim.io.series.rows import HourRows, TableTimes, hour_rows, read_times
from marketsim.io.series.selection import check_is_title, select
from marketsim.io.series.source import SeriesSource, series_source
from marketsim.io.series.stored import COLUMN, read_stored
from marketsim.io.series.time_columns import may_tell_time
from marketsim.io.tables.cell_numbers import read_numbers
from marketsim.io.tables.reader import Download, read_table
from marketsim.io.tables.table import Table
from marketsim.io.text import shown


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
    time: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    aggregate: str | None = None,
    encoding: str | None = None,
    stamps: str | None = None,
    timezone: str | None = None,
) -> Floats:
    """Return the hourly series that a scenario would get from a column of a CSV, TSV or xlsx file.

    What the file leaves in doubt is refused, or inferred with an `InputWarning`. Either names the
    keyword that settles it.

    Args:
        start: the first date or time to take (`2019-03-01 06:00`), or a number of hours to skip.
        sheet: a workbook's sheet.
        decimal: "." or ",".
        scale: multiplies every value.
        time: the column that tells the time, or several that do so together.
        where: the cell that a row must hold in each of some columns, as `{"Zone": "EAST"}`.
        aggregate: "mean" or "sum", for the rows within an hour.
        encoding: such as "cp932".
        stamps: whether a time names the "start" or the "end" of its interval.
        timezone: whose clock changes the local times follow, such as "Europe/Berlin".

    Half-hours in GW become hours in MW:

    >>> import marketsim, pandas
    >>> times = pandas.date_range("2030-01-01", periods=4, freq="30min")
    >>> pandas.DataFrame({"time": times, "load": [1, 3, 5, 7]}).to_csv("load.csv", index=False)
    >>> marketsim.read_series("load.csv", "load", scale=1000, aggregate="mean").tolist()
    [2000.0, 6000.0]
    """
    source = series_source(
        path,
        column,
        start=start,
        sheet=sheet,
        decimal=decimal,
        scale=scale,
        time=time,
        where=where,
        aggregate=aggregate,
        encoding=encoding,
        stamps=stamps,
        timezone=timezone,
    )
    return SeriesFiles().for_run(source, None, None).values


def read_aligned(
    path: str | os.PathLike[str],
    column: str,
    start: dt.date | None,
    hours: int,
    *,
    series_start: int | str | dt.date | None = None,
    **options: Any,
) -> Floats:
    """Return a column's value in each hour of a run, as a scenario with this `start` would get it.

    `series_start` is the series' own `start`, which wins over the scenario's.
    """
    source = series_source(path, column, start=series_start, **options)
    return np.resize(SeriesFiles().for_run(source, start, hours).values, hours)


class SeriesFiles:
    """Reads each column once, and each table and its stamps once for all its columns."""

    def __init__(self) -> None:
        self._series: dict[tuple[SeriesSource, dt.date | None, int | None], Series] = {}
        self._files: dict[tuple[Path, str | None, str | None], _File] = {}
        self._said: set[str] = set()
        self._midnight: tuple[Moment, str] | None = None
        """Hour 0 in the first aligned table that has UTC offsets, and where that row is."""

    def for_run(self, source: SeriesSource, start: dt.date | None, hours: int | None) -> Series:
        """Read a column from the run's `start` on, and cut it to `hours` unless it repeats."""
        if (source, start, hours) not in self._series:
            self._series[source, start, hours] = self._read(source, start, hours)
        return self._series[source, start, hours]

    def is_dated(self, source: SeriesSource) -> bool:
        return self._file(source).times(source).dated

    def _file(self, source: SeriesSource) -> "_File":
        key = (source.path, source.sheet, source.encoding)
        if key not in self._files or not self._files[key].serves(source):
            self._files[key] = _File(source)
        return self._files[key]

    def _read(self, source: SeriesSource, start: dt.date | None, hours: int | None) -> Series:
        if (stored := _stored_series(source, hours)) is not None:
            return stored
        file = self._file(source)
        table, index = file.column(source)
        empty = empty_rows(table.column(index))
        numbers = np.array(read_numbers(table, index, source.decimal, skip=empty), dtype=float)
        aligned = start is not None and source.start is None and self.is_dated(source)
        first = str(start) if aligned else source.start
        found = file.hour_rows(source, empty, first)
        if aligned:
            self._check_same_midnight(table, found)
        is_whole = first is None and found.unpublished is None
        repeats = is_whole and len(found.rows) in (1, HOURS_PER_DAY)
        if hours is not None and len(found.rows) < hours and not repeats:
            raise _too_short(table, source.column, found, first, hours)
        rows = found.rows[:hours]
        usable = _usable(table, index, numbers, rows)
        values, notes = hourly_values(table, index, usable, rows, source.aggregate)
        if hours is None and found.unpublished is not None:
            cause = f'column "{source.column}" has no values from here on, so the series ends'
            notes += (f"{table.place(found.unpublished)}: {cause} after {len(rows)} hours.",)
        self._say(table.notes + found.notes + notes)
        return Series(values * source.scale, np.array(table.lines)[rows[:, 0]])

    def _say(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                warnings.warn(note, InputWarning, stacklevel=5)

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


class _File:
    """A table, with what has been worked out about its rows and their times."""

    def __init__(self, source: SeriesSource) -> None:
        names = (
            source.column,
            *(source.time or ()),
            *(x for pair in source.where or () for x in pair),
        )
        download = Download(source.encoding, names, lambda cells: bool(hour_columns(cells)))
        table = read_table(source.path, [source.column], source.sheet, download)
        check_is_title(table, source.column)
        self._table, self._names = without_margins(table), set(names)
        self._chosen: dict[object, Table] = {}
        self._times: dict[object, TableTimes] = {}
        self._rows: dict[object, HourRows] = {}
        self._like_time: dict[tuple[int, int], bool] = {}

    def serves(self, source: SeriesSource) -> bool:
        """Whether reading the file for this series would find the same header and code page."""
        table = self._table
        others = {*(source.time or ()), *(x for pair in source.where or () for x in pair)}
        if table.guessed_encoding and not "".join(others - self._names).isascii():
            return False
        is_across = not table.guessed_encoding and bool(hour_columns(table.header))
        return source.column in self._names or source.column in table.header or is_across

    def column(self, source: SeriesSource) -> tuple[Table, int]:
        """The rows of a series, with its hours running down, and the column of its values."""
        is_across = runs_across(self._table, source.column)
        key = (source.where, source.column if is_across else None)
        if key not in self._chosen:
            table = select(self._table, source.where or ())
            self._chosen[key] = turned(table, source) if is_across else table
        table = self._chosen[key]
        return table, len(table.header) - 1 if is_across else table.find(source.column)

    def times(self, source: SeriesSource) -> TableTimes:
        table, index = self.column(source)
        keys = (id(table), source.time, source.stamps, source.timezone)
        # The column that is read never tells the time. That matters only if it looks like one.
        if (column := (id(table), index)) not in self._like_time:
            self._like_time[column] = may_tell_time(table, index)
        is_like = self._like_time[column] or source.column in (source.time or ())
        if is_like and (usual := self._times.get((*keys, None))) is not None and usual.dated:
            is_like = any(index in way.all for way in usual.ways)
        key = (*keys, index if is_like else None)
        if key not in self._times:
            self._times[key] = read_times(table, index, source)
        return self._times[key]

    def hour_rows(
        self, source: SeriesSource, empty: frozenset[int], start: int | str | None
    ) -> HourRows:
        times = self.times(source)
        if (key := (times, empty, start)) not in self._rows:
            self._rows[key] = hour_rows(times, empty, start)
        return self._rows[key]


def _stored_series(source: SeriesSource, hours: int | None) -> Series | None:
    """A results folder may hold hundreds of series, each in a file of the plainest form."""
    values = read_stored(source.path) if source == SeriesSource(source.path, COLUMN) else None
    if values is None or len(values) < (hours or 0):
        return None
    return Series(values[:hours], 2 + np.arange(len(values)))


def _usable(table: Table, index: int, numbers: Floats, rows: Ints) -> Floats:
    values = numbers[rows]
    for row in rows[~(np.abs(values) <= MAX_MAGNITUDE)][:1]:
        cell = table.rows[row][index]
        found = f"has {shown(cell)}, not a usable number" if cell else "is empty"
        raise table.error(row, f'column "{table.header[index]}" {found}.')
    return values


def _too_short(
    table: Table, column: str, found: HourRows, start: int | str | None, hours: int
) -> InputError:
    since = "" if start is None else " from its start"
    has = f"It has {len(found.rows)} hours{since}, and the run needs {hours}."
    if found.unpublished is not None:
        return table.error(
            found.unpublished, f'column "{column}" has no values from here on. {has}'
        )
    if isinstance(start, str) and found.last is not None:
        return table.error(
            found.last.row,
            f'column "{column}" is too short to cover the run\'s dates. {has} '
            f"They run from {start} to {found.last.stamp}.",
        )
    return InputError(f'{table.label}: column "{column}" is too short. {has}')
