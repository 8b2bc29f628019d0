"""Keys whose value may vary by hour."""

import datetime as dt
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.io.schema.fields import (
    ANY,
    NOT_NEGATIVE,
    FileName,
    Name,
    Number,
    Range,
    Section,
    one_of,
)
from marketsim.io.series.reader import SeriesFiles
from marketsim.io.series.source import OPTIONS, SeriesSource
from marketsim.io.text import shown


class SeriesSection(Section):
    """A column of a table."""

    file: FileName
    column: Name
    start: Annotated[int | str, PlainValidator(OPTIONS["start"])] | None = None
    sheet: Name | None = None
    decimal: Annotated[str, one_of(".", ",")] | None = None
    scale: Number = 1.0
    time: Annotated[Any, PlainValidator(OPTIONS["time"])] = None
    where: Annotated[Any, PlainValidator(OPTIONS["where"])] = None
    aggregate: Annotated[str, one_of("mean", "sum")] | None = None
    encoding: Annotated[str, PlainValidator(OPTIONS["encoding"])] | None = None
    stamps: Annotated[str, one_of("start", "end")] | None = None
    timezone: Annotated[str, PlainValidator(OPTIONS["timezone"])] | None = None


@dataclass
class Horizon:
    """What reading an hourly value depends on."""

    folder: Path
    days: int | None
    """None, where there is no run to fit a series to."""
    start: dt.date | None = None
    """The date of hour 0, to which dated series are aligned."""
    files: SeriesFiles = field(default_factory=SeriesFiles)


def hourly(allowed: Range) -> PlainValidator:
    """Check a number, a list of numbers or a column, and cut it to the run."""

    def check(value: Any, info: ValidationInfo) -> Hourly:
        horizon = info.context
        assert isinstance(horizon, Horizon)
        if isinstance(value, Real):
            return Hourly(allowed.number(value))
        if isinstance(value, dict):
            return _from_file(SeriesSection.model_validate(value), allowed, horizon)
        return _from_list(_numbers(value), allowed, horizon.days)

    return PlainValidator(check)


HourlyNumber = Annotated[Hourly, hourly(ANY)]
HourlyAmount = Annotated[Hourly, hourly(NOT_NEGATIVE)]


def _numbers(value: Any) -> Floats:
    if isinstance(value, Hourly):
        return value.values
    if hasattr(value, "__array__"):
        value = np.atleast_1d(value).tolist()
    if not isinstance(value, list):
        forms = "a number, a list of numbers or {file: ..., column: ...}"
        raise ValueError(f"must be {forms}, not {shown(value)}")
    if set(map(type, value)) == {float} and ANY.holds(numbers := np.array(value)).all():
        return numbers
    numbers = np.empty(len(value))
    for hour, item in enumerate(value):
        try:
            numbers[hour] = ANY.number(item)
        except ValueError as error:
            raise ValueError(f"in hour {hour} {error}") from None
    return numbers


def _from_list(values: Floats, allowed: Range, days: int | None) -> Hourly:
    hours = days * HOURS_PER_DAY if days else len(values)
    whole_days = len(values) % HOURS_PER_DAY == 0 and len(values) >= max(hours, 1)
    if len(values) not in (1, HOURS_PER_DAY) and not whole_days:
        each = f", or {hours} (one for each hour of {days} days)" if days and days > 1 else ""
        raise ValueError(f"has {len(values)} values. Give 1, or 24 to repeat daily{each}.")
    values = values[:hours]
    for hour in np.flatnonzero(~allowed.holds(values))[:1]:
        raise ValueError(f"in hour {hour} ({values[hour]:g}) {allowed.complaint(values[hour])}")
    return Hourly(values)


def _from_file(source: SeriesSection, allowed: Range, horizon: Horizon) -> Hourly:
    path = horizon.folder / source.file
    column = SeriesSource(path, source.column, **{key: getattr(source, key) for key in OPTIONS})
    hours = horizon.days * HOURS_PER_DAY if horizon.days else None
    series = horizon.files.for_run(column, horizon.start, hours)
    values = series.values
    for hour in np.flatnonzero(~allowed.holds(values))[:1]:
        cause = allowed.complaint(values[hour])
        scaled = "" if source.scale == 1 else f" (after a scale of {source.scale:g})"
        raise InputError(f"{path}, line {series.lines[hour]}: {values[hour]:g}{scaled} {cause}.")
    return Hourly(values)
