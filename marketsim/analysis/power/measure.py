"""Market power in a finished run. docs/market-power.md defines each measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isfinite
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.power.hourly import hourly_frames
from marketsim.analysis.power.sample import Sample
from marketsim.analysis.power.scan import MarketPowerScan
from marketsim.analysis.power.totals import Totals
from marketsim.analysis.record import finished
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.results import Results


@dataclass(frozen=True)
class MarketPower:
    """Who could move the price, who did, and what it cost."""

    market: dict[str, Any]
    gencos: pd.DataFrame
    """Indexed by name."""
    lines: pd.DataFrame
    """line, binding_hours, genco, pivotal_hours. A line for which none is pivotal has no genco."""
    hours: pd.DataFrame
    genco_hours: pd.DataFrame
    benchmark: pd.DataFrame
    """hour, day_ahead, spot: the load-weighted benchmark prices, in every hour where known."""
    days: tuple[int, ...]
    """Those with best responses, which `hours` and `genco_hours` cover."""
    line_tps: pd.DataFrame = field(default_factory=pd.DataFrame)
    """line, binding_hours, genco, tps_hours: who fails the three-pivotal-supplier test."""

    def to_dict(self, by_hour: bool = False) -> dict[str, Any]:
        """Return plain data that can be written as JSON, with None for what is undefined."""
        frames = {"lines": self.lines, "line_tps": self.line_tps}
        frames |= {"hours": self.hours, "genco_hours": self.genco_hours} if by_hour else {}
        data = {"market": self.market, "gencos": self.gencos.to_dict("index"), "days": self.days}
        plain: dict[str, Any] = _plain(data | {k: x.to_dict("records") for k, x in frames.items()})
        return plain


def power(
    results: Results | str | PathLike[str],
    *,
    days: int | Sequence[int] | None = None,
    threshold: float = 0.05,
    least_move: float | None = None,
    certify: Sequence[int] = (),
    on_day: Callable[[int, int], object] | None = None,
) -> MarketPower:
    """Measure market power in a run, or in a results folder. No strategy's code is run.

    Args:
        on_day: called with the days done and the days in all, before each day.
        days: how many days to sample for best responses, by default all unless that would be slow.
            A list of days confines every measure to those.
        threshold: the share by which a price maker's best response moves a price.
        least_move: the money per MWh that this move must also pass. By default it follows the cap.
        certify: hours of the run in which to prove the best responses by MILP.

    A costs 20 and asks 30, which takes 10 x 80 x 24 from consumers. It could ask up to B's 50:

    >>> import marketsim
    >>> a = {"name": "A", "units": [{"name": "coal", "max_mw": 100, "cost_linear": 20}]}
    >>> b = {"name": "B", "units": [{"name": "gas", "max_mw": 200, "cost_linear": 50}]}
    >>> market = {"gencos": [a, b], "consumers": [{"name": "town", "demand_mw": 80}]}
    >>> a["strategy"] = {"name": "markup", "markup": 0.5}
    >>> found = marketsim.power(marketsim.run(market))
    >>> round(found.market["consumer_transfer"]), found.gencos.verdict["A"]
    (19200, 'price maker')
    >>> print(round(found.gencos.price_impact["A"], 2))  # (50 - 20) / 20
    1.5
    """
    results, parts = finished(results)
    if not 0 < threshold <= 1:
        raise InputError(
            f"the threshold ({threshold:g}) must be a share above 0 and at most 1: 0.05 is 5%."
        )
    if least_move is not None and not 0 < least_move < np.inf:
        raise InputError(f"the least move ({least_move:g}) must be an amount above 0.")
    covered, count = _covered_days(days, parts[-1].days.stop)
    hours = _certified_hours(certify, covered)
    sure = sorted({hour // HOURS_PER_DAY for hour in hours})
    scan = MarketPowerScan(results.scenario, parts, Sample.of(covered, sure), count)
    scan.run(hours, least_move, on_day)

    totals = Totals(scan, threshold)
    gencos, (by_hour, genco_hours) = totals.gencos(), hourly_frames(scan, totals.level)
    benchmark = pd.DataFrame(scan.benchmark_prices, columns=["day_ahead", "spot"])
    return MarketPower(
        market=totals.market(gencos),
        gencos=gencos,
        lines=scan.lines.table("pivotal_hours"),
        hours=by_hour,
        genco_hours=genco_hours,
        benchmark=benchmark.rename_axis("hour").reset_index(),
        days=tuple(scan.on_actual.sample.days),
        line_tps=scan.lines.table("tps_hours"),
    )


def _covered_days(days: int | Sequence[int] | None, run: int) -> tuple[list[int], int | None]:
    """The days that the figures are for, and how many of them the user wants best responses on."""
    if days is None:
        return list(range(run)), None
    if isinstance(days, int | np.integer):
        if days < 1:
            raise InputError(f"the number of days to analyse ({days}) must be at least 1.")
        return list(range(run)), int(days)
    if not np.ndim(days) or not len(days) or not set(days) <= set(range(run)):
        raise InputError(f"the days to analyse must be among 0 to {run - 1}.")
    return sorted(set(map(int, days))), len(days)


def _certified_hours(certify: Sequence[int], days: list[int]) -> list[int]:
    hours, covered = np.ravel(certify).tolist(), set(days)
    for hour in hours:
        if type(hour) is not int or hour // HOURS_PER_DAY not in covered:
            first, last = days[0] * HOURS_PER_DAY, (days[-1] + 1) * HOURS_PER_DAY - 1
            raise InputError(
                f"the hour to certify ({hour!r}) must be a whole number from {first} to {last}, "
                "on a day that is analysed."
            )
    return sorted(set(hours))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not isfinite(value) else value
