"""Keys whose value may vary by hour."""

from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.io.schema.fields import ANY, NOT_NEGATIVE, FileName, Name, Range, Section, one_of
from marketsim.io.series.reader import SeriesFiles, SeriesSource, as_start
from marketsim.io.text import shown


class SeriesSection(Section):
    """A column of a table."""

    file: FileName
    column: Name
    start: Annotated[int | str, PlainValidator(as_start)] | None = None
    sheet: Name | None = None
    decimal: Annotated[str, one_of(".", ",")] | None = None


@dataclass
class Horizon:
    """What reading an hourly value depends on."""

    folder: Path
    days: int | None
    """None, where there is no run to fit a series to."""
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
    key = SeriesSource(path, source.column, source.start, source.sheet, source.decimal)
    series = horizon.files.read(key)
    values = series.values
    hours = horizon.days * HOURS_PER_DAY if horizon.days else len(values)
    repeats = len(values) in (1, HOURS_PER_DAY) and source.start is None
    if len(values) < hours and not repeats:
        since = "" if source.start is None else " from its start"
        raise InputError(
            f'{path}: column "{source.column}" is too short. '
            f"It has {len(values)} hours{since}, and the run needs {hours}."
        )
    values = values[:hours]
    for hour in np.flatnonzero(~allowed.holds(values))[:1]:
        cause = allowed.complaint(values[hour])
        raise InputError(f"{path}, line {series.lines[hour]}: {values[hour]:g} {cause}.")
    return Hourly(values)
