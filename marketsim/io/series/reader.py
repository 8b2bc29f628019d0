"""A column of a table as an hourly series."""

import datetime as dt
import os
from math import fsum, isfinite
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.series.stamps import Clock, read_day, split_stamp
from marketsim.io.series.time_columns import Times, read_times
from marketsim.io.series.timeline import Moment, whole_hours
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


class Series(NamedTuple):
    """A value for each hour, and the line on which the hour begins."""

    values: Floats
    lines: list[int]


def read_series(
    path: str | os.PathLike[str],
    column: str,
    start: int | str | dt.date | None = None,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Floats:
    """Return the hourly series that a scenario would get from a column of a CSV, TSV or xlsx file.

    `start` is the first date or time to take (`2019-03-01 06:00`), or a number of hours to skip.
    `sheet` and `decimal` ("." or ",") are needed only where the file leaves them in doubt.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal must be "." or ",", not {shown(decimal)}.')
    try:
        first = None if start is None else as_start(start)
    except ValueError as error:
        raise InputError(f"{path}: start {error}.") from None
    return SeriesFiles().read(SeriesSource(Path(path), str(column), first, sheet, decimal)).values


def as_start(value: Any) -> int | str:
    """Check a start: hours to skip, or a date that begins with its year."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    if isinstance(value, str | dt.date) and _start_time(str(value)):
        return str(value)
    forms = "a date such as 2019-03-01 or 2019-03-01 06:00, or a number of hours to skip"
    raise ValueError(f"must be {forms}, not {shown(value)}")


def _start_time(text: str) -> Moment | None:
    stamp = split_stamp(text) if text[:4].isdigit() else None
    day = stamp and read_day(stamp[0], day_first=False)
    return Moment(day, *(stamp[1] or Clock(0)), row=0) if stamp and day else None


class SeriesFiles:
    """Reads each column once, and each table once for all its columns."""

    def __init__(self) -> None:
        self._series: dict[SeriesSource, Series] = {}
        self._tables: dict[tuple[Path, str | None], Table] = {}

    def read(self, source: SeriesSource) -> Series:
        if source not in self._series:
            key = (source.path, source.sheet)
            if key not in self._tables or source.column not in self._tables[key].header:
                self._tables[key] = read_table(source.path, [source.column], source.sheet)
            self._series[source] = _from_table(self._tables[key], source)
        return self._series[source]


def _from_table(table: Table, source: SeriesSource) -> Series:
    index = table.find(source.column)
    if not table.rows:
        raise table.header_error("there are no rows under the header.")
    cells = table.column(index)
    empty = {row for row, cell in enumerate(cells) if cell.lower() in _NO_VALUE}
    numbers = read_numbers(table, index, source.decimal, skip=empty)

    def value(row: int) -> float:
        number = numbers[row]
        if number is None or not isfinite(number) or abs(number) > MAX_MAGNITUDE:
            found = f"has {shown(cells[row])}, not a usable number" if cells[row] else "is empty"
            raise table.error(row, f'column "{table.header[index]}" {found}.')
        return number

    hours = _hours(table, read_times(table, index), empty, source.start)
    means = [fsum(map(value, rows)) / len(rows) for rows in hours]
    return Series(np.array(means), [table.lines[rows[0]] for rows in hours])


def _hours(
    table: Table, readings: list[Times], empty: set[int], start: int | str | None
) -> list[list[int]]:
    """The rows of each hour from the start on.

    Of day first and month first, only one leaves no gap, unless the table is within one day.
    """
    if isinstance(start, str) and not (readings and readings[0].days):
        raise InputError(f"{table.label}: there are no dates, so start must be a number of hours.")
    if not readings:
        _check_blank_lines(table)
        return [[row] for row in range(len(table.rows))[_skip(table, len(table.rows), start) :]]
    errors = []
    for times in sorted(readings, key=lambda t: max(t.days or [0]) - min(t.days or [0])):
        try:
            hours = whole_hours(table, times, empty)
            first = _find(table, hours, start) if isinstance(start, str) else start
        except InputError as error:
            errors.append(error)
            continue
        return [[m.row for m in hour] for hour in hours[_skip(table, len(hours), first) :]]
    raise errors[0]


def _check_blank_lines(table: Table) -> None:
    """In a lone column, a blank line is a missing value unless the rest makes whole days."""
    inner = [line for line in table.blank_lines if table.lines[0] < line < table.lines[-1]]
    double_spaced = len(inner) == len(table.rows) - 1
    if inner and len(table.rows) % HOURS_PER_DAY and not double_spaced:
        message = "this row is empty, and with no time column it may be a missing hour"
        raise InputError(f"{table.label}, line {inner[0]}: {message}. Fill it or remove it.")


def _skip(table: Table, hours: int, start: Any) -> int:
    first = start or 0
    if first >= hours:
        raise InputError(f"{table.label}: it has {hours} hours, and none from hour {first} on.")
    return first


def _find(table: Table, hours: list[list[Moment]], start: str) -> int:
    wanted = _start_time(start)
    assert wanted is not None
    for index, (first, *_) in enumerate(hours):
        by_offset = wanted.offset is not None and first.offset is not None
        if first.instant == wanted.instant if by_offset else first.local == wanted.local:
            return index
    days = [dt.date.fromordinal(hour[0].day) for hour in hours[:1] + hours[-1:]]
    span = " to ".join(map(str, days))
    raise InputError(f"{table.label}: no hour begins at start ({start}). It covers {span}.")
