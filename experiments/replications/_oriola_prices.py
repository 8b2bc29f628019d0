"""The prices that Oriola and Chowdhury's study forecasts, and how well it does."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np
import pandas as pd

import marketsim
from marketsim import InputError
from marketsim.core.arrays import Floats
from marketsim.forecast import HoltWinters
from marketsim.io.tables.reader import read_table
from marketsim.io.tables.table import column_key
from marketsim.study.replication import Settings

SCENARIO = "price_taker"

_WEEK_H = 7 * 24
_FIT_H = 364 * 24
_USUAL_COLUMNS = ("SYS", "price")
_COUNTERS = {"", "hour", "hours", "day", "month", "year", "index"}


class Prices(NamedTuple):
    past: Floats
    """Whole days to fit on."""
    actual: Floats
    """The whole days after them, to forecast."""
    note: str


def read_prices(settings: Settings) -> Prices:
    if not settings.prices:
        results = marketsim.run(SCENARIO, overrides={"gencos.Taker.strategy": "marginal_cost"})
        values = results.prices.query("market == 'day_ahead'")["price"].to_numpy()
        note = (
            f'No price file was given, so the prices are simulated by the scenario "{SCENARIO}" '
            "with the GENCO bidding its cost, and their last week is forecast."
        )
        return Prices(values[:-_WEEK_H], values[-_WEEK_H:], note)

    columns = [settings.column or _price_column(path) for path in settings.prices]
    parts = list(map(marketsim.read_series, settings.prices, columns))
    values, last = np.concatenate(parts), settings.prices[-1]
    whole = len(values) // 24 * 24
    if len(parts) > 1:
        start = len(values) - len(parts[-1])
        end, span = start + _WEEK_H, f"the first week of {last.name}"
        with suppress(InputError):
            if len(marketsim.read_series(last, columns[-1], "2017-01-01")) == len(parts[-1]):
                span = "1 to 7 January 2017, as in the paper"
    elif settings.full and whole >= _FIT_H + _WEEK_H:
        start, end, span = _FIT_H, whole, "every day after the first 364"
    else:
        start, end, span = whole - _WEEK_H, whole, "the last week"
    if start < 2 * _WEEK_H or end > len(values):
        raise InputError(
            f"{last}: too few prices. The study needs a week to forecast ({span}), "
            "and two weeks before it."
        )
    past = values[max(start - _FIT_H, start % 24) : start]
    names = " and ".join(path.name for path in settings.prices)
    note = f'The prices are column "{columns[-1]}" of {names}. The days forecast are {span}.'
    return Prices(past, values[start:end], note)


def forecasts(prices: Prices) -> dict[str, Floats]:
    """Each method's forecast of the actual prices, a day at a time, from the midnight before."""
    past, actual, _ = prices
    found = {"yesterday repeated": np.append(past[-24:], actual[:-24])}
    if min(past.min(), actual.min()) > 0:
        found["printed equations"] = HoltWinters.fit(past, corrected=False).update(actual)
        found["corrected"] = HoltWinters.fit(past).update(actual)
    found["corrected, additive"] = HoltWinters.fit(past, additive=True).update(actual)
    return found


def _price_column(path: Path) -> str:
    """A column with a usual name, or else the only one of numbers."""
    for name in _USUAL_COLUMNS:
        with suppress(InputError):
            read_table(path, [name])
            return name
    numeric = []
    for title in _first_row(path):
        if column_key(title) not in _COUNTERS and not title.startswith("Unnamed:"):
            with suppress(InputError):
                marketsim.read_series(path, title)
                numeric.append(title)
    if len(numeric) == 1:
        return numeric[0]
    found = (
        f"it has several of numbers ({', '.join(numeric)})" if numeric else "none is all numbers"
    )
    raise InputError(f"{path}: no column is called SYS or price, and {found}. Give --column.")


def _first_row(path: Path) -> list[str]:
    try:
        if path.suffix.lower() == ".xlsx":
            return list(map(str, pd.read_excel(path, nrows=0).columns))
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            line = file.readline().strip()
    except (OSError, ValueError, BadZipFile) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    return [title.strip(' "') for title in line.split(max("\t;,", key=line.count))]
