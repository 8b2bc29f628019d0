"""One run's figures, by name. One that is undefined is NaN."""

from math import nan

import numpy as np
import pandas as pd

from marketsim.analysis.comparison.totals import RunTotals
from marketsim.analysis.power.structure import capacity_mw, hhi
from marketsim.core.arrays import Floats, share
from marketsim.market.settlement.charges import items
from marketsim.market.supply import DUST_MW
from marketsim.results.schema import MARKETS

PARTS = ("consumers", "contract_buyers", "producers", "iso")
"""The parts of welfare, by who gets them."""


def prices(run: RunTotals) -> dict[str, float]:
    price, load, parties = run.hourly["price"], run.hourly["load"], run.parties
    paid, bought = run.sums["paid"], run.sums["bought_mwh"]
    physical = parties.buyer[np.array([x.kind == "physical" for x in parties.contracts], bool)]
    return {
        **{x: _per_mwh(price[:, n] * load[:, n], load[:, n]) for n, x in enumerate(MARKETS)},
        "consumers_paid": _per_mwh(paid[parties.consumers], bought[parties.consumers]),
        "contract_buyers_paid": _per_mwh(paid[physical], bought[physical]),
    }


def bus_prices(run: RunTotals) -> "pd.Series[float]":
    keys = pd.MultiIndex.from_product([MARKETS, run.scenario.grid.buses], names=["market", "bus"])
    return pd.Series(run.sums["bus_price"].ravel() / len(run.hourly["price"]), keys)


def profits(run: RunTotals) -> "pd.Series[float]":
    parties = run.parties
    roles = np.full(len(parties.names), "iso", object)
    roles[parties.gencos], roles[parties.consumers] = "genco", "consumer"
    roles[parties.buyer] = "contract_buyer"
    keys = pd.MultiIndex.from_arrays([roles, parties.names.tolist()], names=["role", "party"])
    return pd.Series(run.sums["accounts"].sum(axis=0), keys)


def welfare(run: RunTotals, consumers_worth: float, cap: float) -> dict[str, float]:
    """`total` is the sum of `PARTS`. Transfers cancel, so it is also `worth` less the costs."""
    parties, accounts = run.parties, run.sums["accounts"]
    profit, by_item = accounts.sum(axis=0), dict(zip(items(), accounts.sum(axis=1), strict=True))
    contracts_worth = cap * run.sums["bought_mwh"][parties.buyer].sum()
    parts = {
        "consumers": consumers_worth + profit[parties.consumers].sum(),
        "contract_buyers": contracts_worth + profit[parties.buyer].sum(),
        "producers": profit[parties.gencos].sum(),
        "iso": profit[-1],
    }
    return parts | {
        "total": sum(parts.values()),
        "worth": consumers_worth + contracts_worth,
        **{item: -by_item[item] for item in items(transfer=False)},
    }


def energy(run: RunTotals) -> dict[str, float]:
    return {
        "served_mwh": float(run.sums["bought_mwh"].sum()),
        "shed_mwh": float(run.sums["shed_mwh"].sum()),
        "co2_t": float(run.sums["co2_t"]),
        "stored_mwh": run.stored_mwh,
    }


def concentration(run: RunTotals) -> dict[str, float]:
    return {
        "hhi": float(hhi(_capacity(run), run.fringe)),
        "min_rsi": float(run.hourly["rsi"].min()),
        "pivotal_hours": float(run.hourly["pivotal"].any(axis=1).sum()),
    }


def genco_concentration(run: RunTotals) -> pd.DataFrame:
    capacity = _capacity(run)
    columns = {
        "capacity_share": share(capacity, capacity.sum()),
        "min_rsi": run.hourly["rsi"].min(axis=0),
        "pivotal_hours": run.hourly["pivotal"].sum(axis=0),
    }
    return pd.DataFrame(columns, pd.Index(run.index.gencos, name="genco")).replace(np.inf, nan)


def _capacity(run: RunTotals) -> Floats:
    return np.array([capacity_mw(genco) for genco in run.scenario.gencos], float)


def _per_mwh(money: Floats, mwh: Floats) -> float:
    return float(money.sum() / mwh.sum()) if mwh.sum() > DUST_MW else nan
