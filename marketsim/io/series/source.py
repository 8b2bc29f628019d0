"""The keys of a series, and their checks."""

import codecs
import datetime as dt
import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.series.stamps import Clock, read_day, split_stamp
from marketsim.io.text import shown

Where = tuple[tuple[str, str], ...]
"""Columns, and the cell that each must hold."""


class SeriesSource(NamedTuple):
    """A column, and how to read it."""

    path: Path
    column: str
    start: int | str | None = None
    sheet: str | None = None
    decimal: str | None = None
    scale: float = 1.0
    time: tuple[str, ...] | None = None
    where: Where | None = None
    aggregate: str | None = None
    encoding: str | None = None
    stamps: str | None = None
    timezone: str | None = None


def series_source(path: str | os.PathLike[str], column: str, **options: Any) -> SeriesSource:
    """Check a series' options, where they did not come through the schema."""
    checked = {}
    for key, value in options.items():
        try:
            if value is not None:
                checked[key] = OPTIONS[key](value)
        except ValueError as error:
            raise InputError(f"{path}: {key} {error}.") from None
    return SeriesSource(Path(path), str(column), **checked)


def start_time(text: str) -> tuple[int, Clock] | None:
    """The day and time of a start, which must begin with its year."""
    stamp = split_stamp(text) if text[:4].isdigit() else None
    day = stamp and read_day(stamp[0], day_first=False)
    return (day, stamp[1] or Clock(0)) if stamp and day else None


def _start(value: Any) -> int | str:
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    if isinstance(value, str | dt.date) and start_time(str(value)):
        return str(value)
    forms = "a date such as 2019-03-01 or 2019-03-01 06:00, or a number of hours to skip"
    raise ValueError(f"must be {forms}, not {shown(value)}")


def _scale(value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) <= MAX_MAGNITUDE:
        raise ValueError(f"must be a finite number, not {shown(value)}")
    return float(value)


def _text(value: Any) -> str:
    if isinstance(value, str | dt.date):
        return str(value)
    if not isinstance(value, Real):
        raise ValueError(f"must be text, not {shown(value)}")
    return shown(value) if isinstance(value, int) else str(value)


def _time(value: Any) -> tuple[str, ...]:
    return tuple(map(_text, value)) if isinstance(value, list | tuple) else (_text(value),)


def _where(value: Any) -> Where:
    wanted = "must give one value for each column, such as {Zone: EAST}"
    if not isinstance(value, Mapping):
        raise ValueError(f"{wanted}, not {shown(value)}")
    try:
        return tuple((_text(k), "" if cell is None else _text(cell)) for k, cell in value.items())
    except ValueError:
        raise ValueError(wanted) from None


def _either(first: str, second: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in (first, second):
            raise ValueError(f'must be "{first}" or "{second}", not {shown(value)}')
        return value

    return check


def _encoding(value: Any) -> str:
    try:
        name = codecs.lookup(value).name
        # Python also has codecs for host names and string literals, which no file is in.
        if "\\u.".encode(name).decode(name) != "\\u." or name in ("idna", "punycode"):
            raise LookupError(name)
    except (LookupError, TypeError, ValueError):
        raise ValueError(f"must be a name such as utf-8 or cp932, not {shown(value)}") from None
    # What Windows calls Shift-JIS has more characters than the standard.
    return "cp932" if name == "shift_jis" else name


def _timezone(value: Any) -> str:
    try:
        return ZoneInfo(value).key
    except (LookupError, TypeError, ValueError, OSError):
        forms = "a name such as Europe/Berlin or UTC"
        raise ValueError(f"must be {forms}, not {shown(value)}") from None


OPTIONS: dict[str, Callable[[Any], Any]] = {
    "start": _start,
    "sheet": _text,
    "decimal": _either(".", ","),
    "scale": _scale,
    "time": _time,
    "where": _where,
    "aggregate": _either("mean", "sum"),
    "encoding": _encoding,
    "stamps": _either("start", "end"),
    "timezone": _timezone,
}
"""Each key but the file and the column, with what checks and converts its value."""
