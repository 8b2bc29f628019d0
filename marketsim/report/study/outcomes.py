"""A sweep's outcomes: what each is called, and its means against one varied key."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from marketsim.core.arrays import Floats, share
from marketsim.core.currency import Currency
from marketsim.study.sweep.tables import Sweep, intervals

CONFIDENCE = 0.95

_TITLES = {
    "mean_price": "Day-ahead price, {currency}/MWh",
    "mean_spot_price": "Spot price, {currency}/MWh",
    "profit": "Profit, {currency}",
    "unserved_mwh": "Load shed, MWh",
    "hhi": "HHI, of 10,000",
    "min_rsi": "Least RSI, share of demand",
    "pivotal_hours": "Pivotal, h",
    "lerner": "Lerner index, share of price",
    "competitive_price": "Competitive price, {currency}/MWh",
    "price_uplift": "Price uplift, {currency}/MWh",
    "price_paid": "Price paid, {currency}/MWh",
    "consumer_transfer": "Transfer from consumers, {currency}",
    "deadweight_loss": "Deadweight loss, {currency}",
    "congestion_rent": "Congestion rent, {currency}",
    "competitive_congestion_rent": "Congestion rent at cost, {currency}",
    "distance_from_equilibrium": "Distance from equilibrium, share of profit",
    "capacity_share": "Capacity, share of all",
    "energy_share": "Energy, share of all",
    "markup": "Markup, share of cost",
    "withheld_mwh": "Withheld, MWh",
    "competitive_profit": "Profit at cost, {currency}",
    "regret": "Regret, {currency}",
    "relative_regret": "Relative regret, share of profit",
    "price_impact": "Price impact, share of price",
    "local_impact": "Price impact at one bus, share of price",
    "harm": "Harm, {currency}",
    "regret_bound": "Upper bound on regret, {currency}",
    "min_rsi3": "Least RSI without three, share of demand",
    "tps_hours": "Fails the three-pivotal-supplier test, h",
    "markup_per_mwh": "Markup, {currency}/MWh",
    "markup_over_cost": "Markup over bare cost, share of cost",
    "output_gap_mwh": "Output gap, MWh",
    "physical_withholding_mwh": "Physical withholding, MWh",
}


class Outcome(NamedTuple):
    """One figure of the market, or one figure of every GENCO."""

    name: str
    title: str  # with its unit
    columns: list[str]
    by_genco: bool


def currency_of(sweep: Sweep) -> Currency:
    return Currency(sweep.record.currency)


def gencos_of(sweep: Sweep) -> list[str]:
    return [x.removeprefix("profit_") for x in sweep.outcomes if x.startswith("profit_")]


def outcomes_of(sweep: Sweep) -> list[Outcome]:
    """Those that any run gave, the market's first."""
    gencos, left, by_genco = gencos_of(sweep), dict.fromkeys(sweep.outcomes), []
    titles = {name: title.format(currency=currency_of(sweep)) for name, title in _TITLES.items()}
    for name, title in titles.items():
        columns = [f"{name}_{genco}" for genco in gencos]
        if gencos and all(column in left for column in columns):
            by_genco.append(Outcome(f"genco_{name}", title, columns, True))
            left = {column: None for column in left if column not in set(columns)}
    market = [Outcome(name, titles.get(name, name), [name], False) for name in left]
    return [x for x in market + by_genco if sweep.runs[x.columns].notna().any(axis=None)]


class Design:
    """A sweep's grid of variants."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self.values: dict[str, list[Any]] = dict(sweep.record.vary)
        self.varied = [key for key, values in self.values.items() if len(values) > 1]

    def others(self, key: str) -> list[dict[str, Any]]:
        """Each setting of the other varied keys, in the order of `samples`."""
        keys = [other for other in self.varied if other != key]
        settings = product(*(self.values[other] for other in keys))
        return [dict(zip(keys, setting, strict=True)) for setting in settings]

    def samples(self, by_run: "pd.Series[float]", key: str) -> Floats:
        """Arrange a figure of each run as (the key's values, other settings, replications)."""
        replications = self._sweep.replications
        grid = by_run.to_numpy(float).reshape(*map(len, self.values.values()), replications)
        moved = np.moveaxis(grid, list(self.values).index(key), 0)
        return np.asarray(moved, float).reshape(len(self.values[key]), -1, replications)


def over_others(samples: Floats) -> Floats:
    """Average (values, other settings, replications) over the settings.

    A setting that lacks a run at one value is left out at all, or the gap would pass for an
    effect of the key.
    """
    known = np.isfinite(samples)
    if samples.shape[1] == 1:
        return samples[:, 0]
    tried = np.asarray(known.any(axis=(1, 2)))
    alike = known[tried].all(axis=0)
    mean = share(np.where(alike & known, samples, 0.0).sum(axis=1), alike.sum(axis=0, dtype=float))
    return np.where(tried[:, None] & alike.any(axis=0), mean, np.nan)


def means(samples: Floats) -> pd.DataFrame:
    """For each row of replications: runs, mean, low, high."""
    return pd.DataFrame(intervals(samples, CONFIDENCE))
