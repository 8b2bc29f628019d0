"""A run's prices beside those that were observed."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.calibration.observed import ObservedPrices, observed_prices
from marketsim.analysis.calibration.score import Score, score
from marketsim.analysis.calibration.target import PriceChoice
from marketsim.analysis.hourly_prices import by_market, load_weighted
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.results import Results, opened
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

DAYS_PER_MONTH = 30
"""The length of a month in a run that has no dates."""


@dataclass(frozen=True, eq=False)
class Backtest(Score):
    """What `marketsim.backtest` returns: the figures over all hours, and the prices behind them."""

    market: str
    bus: str | None
    """The bus whose price was taken, or None for the load-weighted price."""
    source: str
    """The column and the name of the file of observed prices, or nothing if there was no file."""
    prices: pd.DataFrame = field(repr=False)
    """hour, simulated, observed; and time, if the run has a start."""
    results: Results

    def by_hour_of_day(self) -> pd.DataFrame:
        """Return the figures for each hour of the day, from 0 to 23."""
        return self._scores(self.prices["hour"] % HOURS_PER_DAY, "hour_of_day")

    def by_month(self) -> pd.DataFrame:
        """Return the figures for each month: 2019-01, or without dates, days 0-29."""
        if "time" in self.prices:
            return self._scores(self.prices["time"].dt.strftime("%Y-%m"), "month")
        first = self.prices["hour"] // HOURS_PER_DAY // DAYS_PER_MONTH * DAYS_PER_MONTH
        last = (first + DAYS_PER_MONTH).clip(upper=self.results.days) - 1
        return self._scores("days " + first.astype(str) + "-" + last.astype(str), "month")

    def to_dict(self) -> dict[str, Any]:
        """Return the figures over all hours as plain data, with None for what is undefined."""
        return {item.name: getattr(self, item.name) for item in fields(Score)} | {
            "market": self.market,
            "bus": self.bus,
            "currency": self.results.scenario.currency,
            "days": self.results.days,
            "complete": self.results.complete,
        }

    def _scores(self, group: "pd.Series[Any]", name: str) -> pd.DataFrame:
        simulated, observed = (self.prices[key].to_numpy() for key in ("simulated", "observed"))
        keys = group.unique()
        rows = [asdict(score(simulated, observed, (group == key).to_numpy())) for key in keys]
        return pd.DataFrame(rows, pd.Index(keys, name=name)).astype({"correlation": float})


def backtest(
    results: Results | str | PathLike[str],
    prices: ObservedPrices,
    column: str | None = None,
    *,
    market: str = "day_ahead",
    bus: str | None = None,
    **options: Any,
) -> Backtest:
    """Score a run's hourly prices against observed ones, over its finished days.

    Args:
        results: a run's results, or their folder.
        prices: a file, an array or a pandas Series. If the run has a `start`, dated prices are
            aligned to it. Otherwise the first price is that of hour 0.
        column: the file's column of prices.
        market: `day_ahead` or `spot`.
        bus: take this bus's price, in place of the load-weighted one.
        options: how to read the file, as for `read_series`. With `start`, hour 0 is taken from
            there, whatever the run's own date.

    Raises:
        InputError: if an hour of the run has no observed price.

    `duopoly` clears at 30.78 in every hour. Say that the real price was 30, and then 32:

    >>> import marketsim
    >>> score = marketsim.backtest(marketsim.run("duopoly"), [30] * 12 + [32] * 12)
    >>> print(f"{score.bias:.2f} {score.mae:.2f}")
    -0.22 1.00
    """
    results, parts = opened(results)
    scenario, place = results.scenario, results.folder or "the run"
    if not parts:
        raise InputError(f"{place}: no day was finished, so there is nothing to compare.")
    bus, buses = None if bus is None else str(bus), scenario.grid.buses
    PriceChoice(market, bus).check(scenario, place)
    hours = results.days * HOURS_PER_DAY
    observed = observed_prices(prices, column, scenario.start, hours, options)
    simulated = np.concatenate([_prices(x, buses, bus)[MARKETS.index(market)] for x in parts])
    table = pd.DataFrame({"hour": range(hours), "simulated": simulated, "observed": observed})
    if scenario.start is not None:
        table["time"] = results.times
    from_file = isinstance(prices, str | PathLike)
    return Backtest(
        **asdict(score(simulated, observed)),
        market=market,
        bus=bus,
        source=f'"{column}" in {Path(str(prices)).name}' if from_file else "",
        prices=table,
        results=results,
    )


def _prices(part: Part, buses: Sequence[str], bus: str | None) -> Floats:
    """One part's (markets, hours) prices: at a bus, or weighted by load."""
    price = by_market(Rows(part, "prices"), part, "bus", buses, "price")
    if bus is not None:
        return price[..., buses.index(bus)].copy()  # a view would keep every bus in memory
    load = by_market(Rows(part, "loads"), part, "bus", buses, "demand_mw", least=0.0)
    return load_weighted(price, load)
