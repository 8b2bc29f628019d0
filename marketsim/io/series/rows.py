"""Which rows of a table make each hour, from a given start on."""

import datetime as dt
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.series.stamps import Clock, read_day, split_stamp
from marketsim.io.series.time_columns import Times
from marketsim.io.series.timeline import Moment, whole_hours
from marketsim.io.tables.reader import Table
from marketsim.io.text import shown


class HourRows(NamedTuple):
    """A table's rows in time order."""

    rows: Ints
    """(hours, rows in an hour)"""
    first: Moment | None = None
    """When the first hour begins, in a table with dates."""
    last: Moment | None = None


def as_start(value: Any) -> int | str:
    """Check a start: hours to skip, or a date that begins with its year."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    if isinstance(value, str | dt.date) and _start_time(str(value)):
        return str(value)
    forms = "a date such as 2019-03-01 or 2019-03-01 06:00, or a number of hours to skip"
    raise ValueError(f"must be {forms}, not {shown(value)}")


def has_dates(readings: list[Times]) -> bool:
    return bool(readings and readings[0].days)


def hour_rows(
    table: Table, readings: list[Times], empty: frozenset[int], start: int | str | None
) -> HourRows:
    """The rows of each hour from the start on.

    Of day first and month first, only one leaves no gap, unless the table is within one day.
    """
    if isinstance(start, str) and not has_dates(readings):
        raise InputError(f"{table.label}: there are no dates, so start must be a number of hours.")
    if not readings:
        _check_blank_lines(table)
        return HourRows(np.arange(_skip(table, len(table.rows), start), len(table.rows))[:, None])
    errors = []
    for times in sorted(readings, key=lambda t: max(t.days or [0]) - min(t.days or [0])):
        try:
            hours = whole_hours(table, times, empty)
            first = _find(table, hours, start) if isinstance(start, str) else start
        except InputError as error:
            errors.append(error)
            continue
        hours = hours[_skip(table, len(hours), first) :]
        rows = np.array([[moment.row for moment in hour] for hour in hours])
        return HourRows(rows, hours[0][0], hours[-1][0]) if times.days else HourRows(rows)
    raise errors[0]


def _start_time(text: str) -> Moment | None:
    stamp = split_stamp(text) if text[:4].isdigit() else None
    day = stamp and read_day(stamp[0], day_first=False)
    return Moment(day, *(stamp[1] or Clock(0)), row=0) if stamp and day else None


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
    span = " to ".join(hour[0].stamp for hour in hours[:1] + hours[-1:])
    raise InputError(f"{table.label}: no hour begins at start ({start}). It covers {span}.")
