"""Observed prices for the hours of a run, from a file, an array or a pandas Series."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, suggest
from marketsim.core.wording import counted
from marketsim.io.limits import MAX_MAGNITUDE
from marketsim.io.series.reader import SeriesFiles
from marketsim.io.series.source import OPTIONS, series_source

ObservedPrices = str | PathLike[str] | ArrayLike

_HOUR = pd.Timedelta(hours=1)


def observed_prices(
    prices: ObservedPrices,
    column: str | None,
    start: date | None,
    hours: int,
    options: Mapping[str, Any],
) -> Floats:
    """Return a price for each of the `hours` of a run that begins on `start`, or refuse.

    `options` say how to read a file. Their own `start` goes before the run's.
    """
    if unknown := next((key for key in options if key not in OPTIONS), None):
        raise InputError(f'prices: unknown option "{unknown}".{suggest(unknown, OPTIONS)}')
    given = {key: value for key, value in options.items() if value is not None}
    if isinstance(prices, str | PathLike):
        return _from_file(prices, column, start, hours, given)
    if given:
        raise InputError(f"prices: {next(iter(given))} is for a file, and these are not one.")
    if isinstance(prices, pd.Series) and isinstance(prices.index, pd.DatetimeIndex):
        return _from_dated(_numbers(prices), prices.index, start, hours)
    values = _first_hours(_numbers(prices), hours, "prices")
    if (hour := _first_unusable(values)) is not None:
        raise InputError(f"prices: hour {hour} has {values[hour]}, not a usable number.")
    return values


def _from_file(
    path: str | PathLike[str],
    column: str | None,
    start: date | None,
    hours: int,
    options: dict[str, Any],
) -> Floats:
    if column is None:
        raise InputError(f"{path}: name the column that holds the prices, as column.")
    source = series_source(path, column, **options)
    # Not `read_aligned`, which repeats a lone day: what was observed once must not count again.
    values = SeriesFiles().for_run(source, start, hours).values
    return _first_hours(values, hours, f'{path}, column "{column}"')


def _numbers(prices: ArrayLike) -> Floats:
    wanted = "prices: give a file, or one number for each hour"
    try:
        values = np.array(prices, float)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}. These are not all numbers.") from None
    if values.ndim != 1:
        raise InputError(f"{wanted}. These have the shape {values.shape}.")
    return values


def _first_hours(values: Floats, hours: int, place: str) -> Floats:
    if len(values) < hours:
        found = counted(len(values), "hour")
        raise InputError(f"{place}: there are prices for {found}, and the run has {hours:,}.")
    return values[:hours]


def _first_unusable(values: Floats) -> int | None:
    unusable = np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE))
    return int(unusable[0]) if len(unusable) else None


def _from_dated(values: Floats, stamps: pd.DatetimeIndex, start: date | None, hours: int) -> Floats:
    """Hour 0 begins at midnight on the stamps' own clock. Values within an hour are averaged."""
    if stamps.empty or stamps.hasnans:
        raise InputError("prices: the index is empty, or has a missing time.")
    first = stamps.min()
    if start is not None:
        first = pd.Timestamp(start).tz_localize(stamps.tz, True, "shift_forward")
    hour = np.asarray((stamps - first) // _HOUR, np.int64)
    within = (hour >= 0) & (hour < hours)
    hour, values, used = hour[within], values[within], stamps[within]
    hint = " If the clocks change there, give the index its time zone." * (stamps.tz is None)
    if used.has_duplicates:
        raise InputError(f"prices: {used[used.duplicated()][0]} appears twice.{hint}")
    if (row := _first_unusable(values)) is not None:
        raise InputError(f"prices: {used[row]} has {values[row]}, not a usable number.")
    counts = np.bincount(hour, minlength=hours)
    if not counts.all():
        gap = int(counts.argmin())
        when = first + gap * _HOUR
        raise InputError(
            f"prices: there is none for {when}, which is hour {gap} of the run. They cover "
            f"{stamps.min()} to {stamps.max()}.{hint * (stamps.min() < when < stamps.max())}"
        )
    return np.asarray(np.bincount(hour, values, hours) / counts, float)
