"""A comparison in a few sentences."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isfinite
from typing import NamedTuple

import pandas as pd

from marketsim.analysis.comparison.compare import Comparison
from marketsim.core.wording import counted
from marketsim.report.comparison.names import currency_of, firm_changes, key_changes, period, sales
from marketsim.report.page import KeyFigure
from marketsim.report.text import CENT, listed, money, number, percent, signed

_MOST_CHANGES = 4
_MOST_TIMES = 10
"""A figure that grows more than this began too near zero for a percentage to mean much."""
_LEAST_MWH = 0.5
_GAINERS = {
    "consumers": "consumers",
    "contract_buyers": "contract buyers",
    "producers": "producers",
    "iso": "the ISO",
}


class Pair(NamedTuple):
    before: float
    after: float
    change: float

    @classmethod
    def of(cls, table: pd.DataFrame, row: str) -> "Pair":
        return cls(*table.loc[[row]].to_numpy(float)[0])

    def moved(self, least: float = CENT) -> bool:
        return abs(self.change) >= least

    @property
    def share(self) -> str:
        """The change as a percentage, or nothing where that would mislead."""
        sound = self.before >= CENT and 0 <= self.after <= _MOST_TIMES * self.before
        return percent(self.change / self.before, "+") if sound and self.moved() else ""

    def told(self, show: Callable[[float], str], unit: str = "", least: float = CENT) -> str:
        if not self.moved(least):
            return f"stayed at {show(self.after)}{unit}"
        verb = "rose" if self.change > 0 else "fell"
        if show(self.before) == show(self.after):
            return f"{verb} by {show(abs(self.change))}{unit} to {show(self.after)}{unit}"
        return f"{verb} from {show(self.before)} to {show(self.after)}{unit}"

    def told_with_share(self, show: Callable[[float], str], unit: str = "") -> str:
        return self.told(show, unit) + f" ({self.share})" * bool(self.share)


def findings(found: Comparison) -> list[str]:
    topics = _scenario, _prices, _profits, _welfare, _concentration
    return list(filter(None, (" ".join(topic(found)) for topic in topics)))


def caveats(found: Comparison) -> list[str]:
    doubts, currency = list(found.caveats), currency_of(found)
    names = {"consumers": "consumers' surplus", "contract_buyers": "contract buyers' surplus"}
    names["total"] = "total welfare"
    for reason in dict.fromkeys(found.left_out.values()):
        what = [name for key, name in names.items() if found.left_out.get(key) == reason]
        doubts.append(f"No figure is given for {listed(what)}: {reason}.")
    keys, carbon = found.changes["key"], Pair.of(found.welfare, "carbon")
    if carbon.moved() and any(x.endswith((".carbon_price", ".co2_allowance_t")) for x in keys):
        doubts.append(
            f"The carbon bill {carbon.told(partial(money, currency=currency))}. Welfare counts it "
            "as a cost, though it is paid to someone outside the market, and puts no other value "
            "on emissions."
        )
    if (stored := Pair.of(found.energy, "stored_mwh")).moved(_LEAST_MWH):
        doubts.append(
            f"The energy left in stores {stored.told(number, ' MWh')}. Neither profit nor "
            "welfare puts a value on it."
        )
    if Pair.of(found.energy, "shed_mwh").moved(_LEAST_MWH) and "total" not in found.left_out:
        doubts.append(
            f"Fixed load that is shed is valued at {number(found.value_of_load)} "
            f"{currency.per_mwh} in both runs. Its real worth may be far more than a price cap."
        )
    served, rsi = Pair.of(found.energy, "served_mwh"), Pair.of(found.concentration, "min_rsi")
    if rsi.change >= CENT and served.change <= -_LEAST_MWH:
        doubts.append(
            "The residual supply index is taken over the demand that cleared, and less load was "
            "served. Its rise need not mean more competition."
        )
    return doubts


def key_figures(found: Comparison) -> Iterator[KeyFigure]:
    currency = currency_of(found)
    if isfinite((paid := Pair.of(found.prices, "consumers_paid")).change):
        detail = f"{number(paid.before, 2)} → {number(paid.after, 2)} {currency.per_mwh}"
        yield KeyFigure("Price paid by consumers", signed(paid.change, 2), detail)
    for name, row in (("Producers' profit", "producers"), ("Welfare", "total")):
        if isfinite(change := Pair.of(found.welfare, row).change):
            amount = "+" * bool(change >= CENT) + money(change, currency)
            yield KeyFigure(name, amount, f"over {counted(found.days, 'day')}")
    hhi = Pair.of(found.concentration, "hhi")
    yield KeyFigure("HHI", signed(hhi.change), f"{number(hhi.before)} → {number(hhi.after)}")


def _scenario(found: Comparison) -> Iterator[str]:
    changes = [*sales(found), *key_changes(found)]
    if len(changes) > _MOST_CHANGES:
        kept = _MOST_CHANGES - 1
        changes[kept:] = [f"and {len(changes) - kept:,} more changes"]
    yield f"What changed: {'; '.join(changes)}." if changes else "The scenarios are the same."


def _prices(found: Comparison) -> Iterator[str]:
    show, unit = partial(number, decimals=2), f" {currency_of(found).per_mwh}"
    ahead, spot, paid, contracts = (Pair.of(found.prices, row) for row in found.prices.index)
    subjects = [("The price that consumers paid", paid), ("The day-ahead price", ahead)]
    others = [("The spot price", spot), ("The price under physical contracts", contracts)]
    subjects += [(subject, pair) for subject, pair in others if pair.moved()]
    said: list[Pair] = []
    for subject, pair in subjects:
        known = any(
            max(abs(pair.before - x.before), abs(pair.after - x.after)) < CENT for x in said
        )
        if isfinite(pair.change) and not known:
            said.append(pair)
            yield f"{subject} {pair.told_with_share(show, unit)}."
    buses = found.buses["change"].xs("day_ahead").dropna()
    if len(buses) > 1 and buses.max() - buses.min() >= 2 * CENT:
        yield (
            f"By bus, the change in the mean day-ahead price runs from {signed(buses.min(), 2)} at "
            f"{buses.idxmin()} to {signed(buses.max(), 2)}{unit} at {buses.idxmax()}."
        )


def _profits(found: Comparison) -> Iterator[str]:
    show = partial(money, currency=currency_of(found))
    total = Pair.of(found.welfare, "producers")
    yield f"Over {period(found)}, producers' profit {total.told_with_share(show)}."
    groups = sorted(found.groups.to_dict("records"), key=lambda x: -abs(x["change"]))
    for group in groups[:2]:
        old, new = group["owners_before"], group["owners_after"]
        yield (
            f"{listed(new)}{' together' * (len(new) > 1)} earned {show(group['after'])}, against "
            f"{show(group['before'])} for {listed(old)}{' together' * (len(old) > 1)} before."
        )
    changes = firm_changes(found)
    alone = {name: changes[name] for name in list(changes)[len(groups) :]}
    if len(changes) > 1 and alone:
        best, worst = max(alone, key=alone.__getitem__), min(alone, key=alone.__getitem__)
        most = " of the others" * bool(groups)
        if alone[best] >= CENT:
            yield f"{best} gained most{most}, {show(alone[best])}."
        if alone[worst] <= -CENT:
            yield f"{worst} lost most{most}, {show(-alone[worst])}."


def _welfare(found: Comparison) -> Iterator[str]:
    show = partial(money, currency=currency_of(found))
    total = Pair.of(found.welfare, "total")
    parts = [
        f"{name} {'gained' if pair.change > 0 else 'lost'} {show(abs(pair.change))}"
        for row, name in _GAINERS.items()
        if (pair := Pair.of(found.welfare, row)).moved()
    ]
    if isfinite(total.change):
        verb = f"{'rose' if total.change > 0 else 'fell'} by {show(abs(total.change))}"
        # Without every part, those that are known would not add up to it.
        shared = f": {listed(parts)}" if parts and not found.left_out else ""
        yield f"Welfare {verb if total.moved() else 'did not change'}{shared}."
    for row, subject, unit in (("shed_mwh", "Shed load", " MWh"), ("co2_t", "CO2 emitted", " t")):
        if (pair := Pair.of(found.energy, row)).moved(_LEAST_MWH):
            yield f"{subject} {pair.told_with_share(number, unit)}."


def _concentration(found: Comparison) -> Iterator[str]:
    hhi, rsi, pivotal = (Pair.of(found.concentration, row) for row in found.concentration.index)
    points = f" ({hhi.change:+,.0f})" * bool(hhi.moved(0.5))
    yield f"The HHI {hhi.told(number, least=0.5)}{points}."
    if isfinite(rsi.change):
        yield f"The least residual supply index {rsi.told(partial(number, decimals=2))}."
    if pivotal.before or pivotal.after:
        yield f"Hours with a pivotal seller {pivotal.told(number)}."
    else:
        on_grid = found.before.scenario.grid.lines or found.after.scenario.grid.lines
        yield f"No seller was pivotal in either run{', leaving line limits aside' * bool(on_grid)}."
