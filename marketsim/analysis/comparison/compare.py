"""Two runs side by side. docs/comparing-runs.md defines each figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from math import isfinite, nan
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.comparison import measures
from marketsim.analysis.comparison.caveats import SIDES, caveats
from marketsim.analysis.comparison.ownership import Transfer, tied_firms, transfers
from marketsim.analysis.comparison.settings import Change, differences, scenario_settings
from marketsim.analysis.comparison.totals import RunTotals
from marketsim.analysis.comparison.window import common_days
from marketsim.analysis.comparison.worth import consumers_worth
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.results.results import Results, ResultsInParts, opened
from marketsim.results.schema import MARKETS

_DECIMALS = 6
_SAME_MW = 1e-6
_OTHER_DEMAND = (
    "{} differs between the runs, and the worth of load that only one of them has is a "
    "convention, which would swamp the rest"
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `marketsim.compare` returns. Most frames have `before`, `after` and `change`."""

    before: Results
    after: Results
    days: int
    start: date | None
    """The first date compared, if it is the same in both runs."""
    changes: pd.DataFrame
    """key, before, after: the scenario's keys that differ, with their values as text."""
    transfers: pd.DataFrame
    """unit, seller, buyer, mw, new_name: the units and stores that changed owner."""
    prices: pd.DataFrame
    buses: pd.DataFrame
    """Mean prices, by market and bus."""
    profits: pd.DataFrame
    """By role and party. A GENCO that bought or sold units has its change under `groups`."""
    groups: pd.DataFrame
    """The joint profit of GENCOs among which units moved, with `owners_before`, `owners_after`."""
    welfare: pd.DataFrame
    energy: pd.DataFrame
    concentration: pd.DataFrame
    gencos: pd.DataFrame
    """Each one's capacity_share, min_rsi and pivotal_hours, each `_before` and `_after`."""
    hours: pd.DataFrame
    """The load-weighted day_ahead and spot price in each hour, each `_before` and `_after`."""
    value_of_load: float
    """What a MWh of fixed load is taken to be worth in both runs: the higher price cap."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Why a row of `welfare` is undefined."""
    caveats: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return plain data that can be written as JSON, with None for what is undefined."""
        named = ("prices", "welfare", "energy", "concentration", "gencos")
        runs = zip(SIDES, (self.before, self.after), strict=True)
        data = {
            **{side: _described(run) for side, run in runs},
            "days": self.days,
            "start": self.start and self.start.isoformat(),
            "currency": self.before.scenario.currency,
            **{x: getattr(self, x).to_dict("records") for x in ("changes", "transfers", "groups")},
            **{x: getattr(self, x).to_dict("index") for x in named},
            **{x: getattr(self, x).reset_index().to_dict("records") for x in ("buses", "profits")},
            "value_of_load": self.value_of_load,
            "left_out": self.left_out,
            "caveats": self.caveats,
        }
        return {key: _plain(value) for key, value in data.items()}

    def __repr__(self) -> str:
        return f"<Comparison: {self.before!r} and {self.after!r}>"


def compare(
    before: Results | str | PathLike[str], after: Results | str | PathLike[str]
) -> Comparison:
    """Say what changed between two runs, over the days that both have. No strategy's code is run.

    Args:
        before: a run's results, or their folder.
        after: the same, for the run with the merger, the remedy or the new rule.

    Raises:
        InputError: if a run has no finished day, or the currencies differ.

    A carbon price of 10 on a tonne per MWh raises the price by 10:

    >>> import marketsim
    >>> coal = {"name": "coal", "max_mw": 100, "cost_linear": 20, "co2_t_per_mwh": 1}
    >>> town = {"name": "town", "demand_mw": 80}
    >>> market = {"gencos": [{"name": "A", "units": [coal]}], "consumers": [town]}
    >>> taxed = marketsim.run(market, overrides={"market.carbon_price": 10})
    >>> print(marketsim.compare(marketsim.run(market), taxed).prices.change["day_ahead"])
    10.0
    """
    first, second = map(_finished, (before, after), SIDES)
    if first.scenario.currency != second.scenario.currency:
        raise InputError(
            f'the runs are in different currencies, "{first.scenario.currency}" and '
            f'"{second.scenario.currency}", so their money cannot be compared.'
        )
    windows = common_days(first, second)
    was, now = map(scenario_settings, windows)
    moved = transfers(was, now)
    runs = [RunTotals(window) for window in windows]
    welfare, cap, left_out = _welfare(runs)
    profits, groups = _profits(runs, moved)
    return Comparison(
        before=first,
        after=second,
        days=len(windows[0].days),
        start=windows[0].start if windows[0].start == windows[1].start else None,
        changes=pd.DataFrame(differences(was, now), columns=list(Change._fields), dtype=object),
        transfers=pd.DataFrame(moved, columns=list(Transfer._fields)),
        prices=_beside(*map(measures.prices, runs)),
        buses=_beside(*map(measures.bus_prices, runs)),
        profits=profits,
        groups=groups,
        welfare=welfare,
        energy=_beside(*map(measures.energy, runs)),
        concentration=_beside(*map(measures.concentration, runs)),
        gencos=_suffixed([measures.genco_concentration(run) for run in runs]),
        hours=_suffixed([pd.DataFrame(x.hourly["price"], columns=list(MARKETS)) for x in runs]),
        value_of_load=cap,
        left_out=left_out,
        caveats=tuple(caveats(*windows, moved)),
    )


def _finished(source: Results | str | PathLike[str], side: str) -> ResultsInParts:
    if not isinstance(source, Results | str | PathLike):
        raise InputError(
            f"{side} must be a run's results or their folder, not a {type(source).__name__}."
        )
    results, parts = opened(source)
    if not parts:
        place = results.folder or f"the run {side}"
        raise InputError(f"{place}: no day was finished, so there is nothing to compare.")
    return results


def _beside(*runs: "Mapping[str, float] | pd.Series[float]") -> pd.DataFrame:
    columns = [pd.Series(figures, dtype=float) for figures in runs]
    frame = pd.concat(columns, axis=1, keys=SIDES, sort=False).replace(np.inf, nan)
    return frame.assign(change=frame["after"] - frame["before"]).round(_DECIMALS) + 0.0


def _suffixed(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    sides = [frame.add_suffix(f"_{side}") for frame, side in zip(frames, SIDES, strict=True)]
    return pd.concat(sides, axis=1, sort=False)


def _profits(
    runs: Sequence[RunTotals], moved: Sequence[Transfer]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A party that is in only one run earns nothing in the other."""
    profits = _beside(*map(measures.profits, runs))
    profits["change"] = (profits["after"].fillna(0) - profits["before"].fillna(0)).round(_DECIMALS)
    groups = []
    for names in tied_firms(moved):
        keys = profits.index.isin([("genco", name) for name in names])
        owners = [[name for name in names if name in run.index.gencos] for run in runs]
        groups.append([*owners, *profits.loc[keys].sum()])
        profits.loc[keys, "change"] = nan
    columns = ["owners_before", "owners_after", *profits.columns]
    return profits, pd.DataFrame(groups, columns=columns)


def _welfare(runs: Sequence[RunTotals]) -> tuple[pd.DataFrame, float, dict[str, str]]:
    """The table, the value of fixed load, and why any row is left out."""
    markets = [run.scenario.market for run in runs]
    floor, cap = min(x.price_floor for x in markets), max(x.price_cap for x in markets)
    figures, consumers, contracts = [], [], []
    for run in runs:
        days, served = run.window.days, run.hourly["served"]
        worth, shape = consumers_worth(run.scenario, run.index, (floor, cap), days, served)
        figures.append(measures.welfare(run, worth.sum(), cap))
        consumers.append(shape)
        contracts.append(np.outer(run.hourly["contract_mw"], [1, 0, 0, 0]))  # all of it is fixed
    left_out = {}
    if _differ(*consumers):
        left_out["consumers"] = _OTHER_DEMAND.format("consumers' demand")
    if _differ(*contracts):
        left_out["contract_buyers"] = _OTHER_DEMAND.format("the load under physical contracts")
    if left_out and _differ(*np.add(consumers, contracts)):
        left_out |= dict.fromkeys(("total", "worth"), next(iter(left_out.values())))
    table = _beside(*figures)
    table.loc[list(left_out)] = nan
    return table, float(cap), left_out


def _differ(one: Floats, other: Floats) -> bool:
    return not np.allclose(one, other, rtol=1e-9, atol=_SAME_MW)


def _described(run: Results) -> dict[str, Any]:
    folder = run.folder and str(run.folder)
    return {"name": run.scenario.name, "folder": folder, "days": run.days, "complete": run.complete}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not isfinite(value) else value
