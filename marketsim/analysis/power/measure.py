"""Market power in a finished run. docs/market-power.md defines each measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.power.scan import MarketPowerScan
from marketsim.analysis.power.structure import capacity_mw, hhi
from marketsim.analysis.record import finished
from marketsim.core.arrays import Floats, share
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.results import Results

_MONEY = ("consumer_transfer", "deadweight_loss", "congestion_rent", "competitive_congestion_rent")
_DECIMALS = 9


@dataclass(frozen=True)
class MarketPower:
    """Who could move the price, who did, and what it cost, over the days analysed."""

    market: dict[str, Any]
    gencos: pd.DataFrame
    """Indexed by name."""
    lines: pd.DataFrame
    """line, binding_hours, genco, pivotal_hours. A line for which none is pivotal has no genco."""
    hours: pd.DataFrame
    genco_hours: pd.DataFrame
    benchmark: pd.DataFrame
    """hour, day_ahead, spot: the load-weighted prices at cost, for every hour of the run."""
    days: tuple[int, ...]

    def to_dict(self, by_hour: bool = False) -> dict[str, Any]:
        """Return plain data that can be written as JSON, with None for what is undefined."""
        frames = {"lines": self.lines}
        frames |= {"hours": self.hours, "genco_hours": self.genco_hours} if by_hour else {}
        data = {"market": self.market, "gencos": self.gencos.to_dict("index"), "days": self.days}
        plain: dict[str, Any] = _plain(data | {k: x.to_dict("records") for k, x in frames.items()})
        return plain


def power(
    results: Results | str | PathLike[str],
    *,
    days: int | Sequence[int] | None = None,
    threshold: float = 0.05,
) -> MarketPower:
    """Measure market power in a run, or in a results folder. No strategy's code is run.

    Args:
        days: how many days to sample, or which ones. By default all, unless that would be slow.
        threshold: the size of `price_impact` from which a GENCO is called a price maker.
    """
    results, parts = finished(results)
    if not 0 < threshold <= 1:
        raise InputError(
            f"the threshold ({threshold:g}) must be a share above 0 and at most 1: 0.05 is 5%."
        )
    scan = MarketPowerScan(results.scenario, parts)
    chosen = _choose_days(scan, days)
    scan.run(chosen)
    hourly = {key: np.concatenate(values) for key, values in scan.market.items()}
    each = {key: np.concatenate(values) for key, values in scan.gencos.items()}
    hours = (HOURS_PER_DAY * np.array(chosen)[:, None] + np.arange(HOURS_PER_DAY)).ravel()
    names = [genco.name for genco in results.scenario.gencos]
    weight = share(hourly["demand_mw"], hourly["demand_mw"].sum())
    weight = weight if weight.any() else np.full(len(hours), 1 / len(hours))

    capacity = np.array([capacity_mw(genco) for genco in results.scenario.gencos])
    gencos = _gencos(each, capacity, weight, threshold).assign(regret_exact=scan.exact)
    market = _market(hourly, weight) | {
        "hhi": float(hhi(capacity, scan.fringe)),
        "min_rsi": float(each["rsi"].min()),
        "pivotal_hours": int(each["pivotal"].any(axis=1).sum()),
        "distance_from_equilibrium": float(gencos.relative_regret.max()),
        "regret_exact": bool(scan.exact.all()),
        "threshold": threshold,
        "days_analysed": len(chosen),
        "sampled": len(chosen) < results.days,
    }
    benchmark = pd.DataFrame(np.concatenate(scan.benchmark), columns=["day_ahead", "spot"])
    lerner = _ratio(hourly["price"] - hourly["competitive_price"], hourly["price"])
    return MarketPower(
        market=market,
        gencos=gencos.set_axis(pd.Index(names, name="genco")),
        lines=_lines(scan, names),
        hours=pd.DataFrame(
            {"hour": hours, **hourly, "lerner": lerner, "min_rsi": each["rsi"].min(axis=1)}
        ),
        genco_hours=_genco_hours(each, hours, names),
        benchmark=benchmark.rename_axis("hour").reset_index(),
        days=tuple(chosen),
    )


def _choose_days(scan: MarketPowerScan, days: int | Sequence[int] | None) -> list[int]:
    if days is None:
        return scan.sample(scan.affordable_days())
    if isinstance(days, int | np.integer):
        if days < 1:
            raise InputError(f"the number of days to analyse ({days}) must be at least 1.")
        return scan.sample(days)
    if not np.ndim(days) or not len(days) or not set(days) <= set(range(scan.scenario.days)):
        raise InputError(f"the days to analyse must be among 0 to {scan.scenario.days - 1}.")
    return sorted(set(map(int, days)))


def _ratio(change: Floats | float, base: Floats | float) -> Floats:
    """change / |base|: 0 if nothing changed, and undefined if only the base is 0."""
    ratio = np.where(base == 0, np.nan, share(change, np.abs(base)))
    return np.where(np.abs(change) < 10.0**-_DECIMALS, 0.0, ratio).round(_DECIMALS) + 0.0


def _market(hourly: dict[str, Floats], weight: Floats) -> dict[str, Any]:
    price, fair = weight @ hourly["price"], weight @ hourly["competitive_price"]
    figures = {
        "price": price,
        "competitive_price": fair,
        "price_paid": _ratio(hourly["consumer_payment"].sum(), hourly["consumed_mw"].sum()),
        "price_uplift": np.round(price - fair, _DECIMALS),
        "lerner": _ratio(price - fair, price),
    } | {key: hourly[key].sum().round(4) for key in _MONEY}
    return {key: float(value) + 0.0 for key, value in figures.items()}


def _gencos(
    each: dict[str, Floats], capacity: Floats, weight: Floats, threshold: float
) -> pd.DataFrame:
    total = {key: values.sum(axis=0) for key, values in each.items()}
    at_cost, at_best = weight @ each["price_at_cost"], weight @ each["price_at_best"]
    impact = _ratio(at_best - at_cost, at_cost)
    stake = np.maximum(np.abs(total["earned"]), np.abs(total["earned"] + total["regret"]))
    return pd.DataFrame(
        {
            "capacity_share": share(capacity, capacity.sum()),
            "energy_share": share(total["sold_mw"], total["sold_mw"].sum()),
            "min_rsi": each["rsi"].min(axis=0),
            "pivotal_hours": total["pivotal"],
            "markup": _ratio((total["asked"] - total["cost"]).round(4), total["cost"]),
            "withheld_mwh": total["withheld_mw"].round(4),
            "profit": total["profit"],
            "competitive_profit": total["competitive_profit"],
            "regret": total["regret"],
            # A firm that earns next to nothing is not far from equilibrium for a cent an hour.
            "relative_regret": total["regret"] / np.maximum(stake, len(weight)),
            "price_impact": impact,
            "verdict": np.where(np.abs(impact) < threshold, "price taker", "price maker"),
        }
    )


def _genco_hours(each: dict[str, Floats], hours: np.ndarray, names: list[str]) -> pd.DataFrame:
    columns = {key: each[key] for key in ("mw", "rsi", "withheld_mw", "profit", "regret")} | {
        "markup": _ratio((each["asked"] - each["cost"]).round(6), each["cost"]),
        "price_impact": _ratio(
            each["price_at_best"] - each["price_at_cost"], each["price_at_cost"]
        ),
    }
    labels = {"hour": hours.repeat(len(names)), "genco": names * len(hours)}
    return pd.DataFrame(labels | {key: values.ravel() for key, values in columns.items()})


def _lines(scan: MarketPowerScan, names: list[str]) -> pd.DataFrame:
    rows: list[tuple[str, int, str | None, int]] = []
    for line, hours in scan.binding_hours.most_common():
        name = scan.scenario.grid.lines[line].name
        counts = [(genco, scan.pivotal_hours[line, number]) for number, genco in enumerate(names)]
        pivotal = [(name, hours, genco, count) for genco, count in counts if count]
        rows += pivotal or [(name, hours, None, 0)]
    return pd.DataFrame(rows, columns=["line", "binding_hours", "genco", "pivotal_hours"])


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not isfinite(value) else value
