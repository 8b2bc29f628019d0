"""A run's headline figures, added up one part at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypedDict

import numpy as np

from marketsim.core.grid import Grid
from marketsim.core.names import name_order
from marketsim.core.scenario import Scenario
from marketsim.results.schema import MARKETS
from marketsim.results.storage.manifest import Manifest
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

FULL_WITHIN_MW = 1e-4
"""A line counts as full when its flow is this close to its limit, or past it."""

_BALANCE = ("demand_mw", "unserved_mw", "spilled_mw", "loss_mw")


class LineSummary(TypedDict):
    limit_mw: float
    max_flow_mw: float
    hours_full: int
    mean_shadow_price: float


class MarketSummary(TypedDict):
    load_weighted_price: float | None
    min_price: float | None
    max_price: float | None
    demand_mwh: float
    unserved_mwh: float
    spilled_mwh: float
    loss_mwh: float
    congested_lines: dict[str, LineSummary]


class GencoSummary(TypedDict):
    strategy: str
    energy_mwh: float
    """What its units generated and its stores discharged."""
    charged_mwh: float
    share: float | None
    profit: float


class Summary(TypedDict):
    name: str
    pricing: str
    currency: str
    seed: int
    days: int
    complete: bool
    clearings: int
    fallbacks: int
    markets: dict[str, MarketSummary]
    gencos: dict[str, GencoSummary]


def summarise(scenario: Scenario, manifest: Manifest, parts: Sequence[Part]) -> Summary:
    tallies = [_Tally(scenario.grid, market) for market in MARKETS]
    for part in parts:
        prices, loads, flows, balance = (
            Rows(part, table) for table in ("prices", "loads", "flows", "balance")
        )
        for tally in tallies:
            tally.add_prices(prices, loads, len(part.hours))
            tally.add_flows(flows)
            tally.add_balance(balance)
    return Summary(
        name=scenario.name,
        pricing=scenario.market.pricing,
        currency=scenario.currency,
        seed=manifest.seed,
        days=manifest.days_done,
        complete=manifest.complete,
        clearings=manifest.clearings,
        fallbacks=manifest.fallbacks,
        markets={tally.market: tally.summary() for tally in tallies},
        gencos=_gencos(scenario, parts),
    )


def profit_by_party(parts: Iterable[Part]) -> dict[str, float]:
    return _totals(parts, "accounts", "amount", by="party")


def _totals(parts: Iterable[Part], table: str, column: str, by: str) -> dict[str, float]:
    totals: defaultdict[str, float] = defaultdict(float)
    for part in parts:
        for name, total in Rows(part, table).totals(column, by).items():
            totals[name] += total
    return {name: totals[name] for name in sorted(totals, key=name_order)}


def _gencos(scenario: Scenario, parts: Sequence[Part]) -> dict[str, GencoSummary]:
    energy = _totals(parts, "output", "mw", by="genco")
    for name, discharged in _totals(parts, "storage", "discharge_mw", by="genco").items():
        energy[name] = energy.get(name, 0.0) + discharged
    charged = _totals(parts, "storage", "charge_mw", by="genco")
    profit = profit_by_party(parts)
    total = sum(energy.values())
    return {
        genco.name: GencoSummary(
            strategy=genco.strategy.name,
            energy_mwh=energy.get(genco.name, 0.0),
            charged_mwh=charged.get(genco.name, 0.0),
            share=energy.get(genco.name, 0.0) / total if total > 0 else None,
            profit=profit.get(genco.name, 0.0),
        )
        for genco in scenario.gencos
    }


class _Tally:
    """Running totals for one market."""

    def __init__(self, grid: Grid, market: str) -> None:
        self.market = market
        self.buses = grid.buses
        self.lines = [line.name for line in grid.lines]
        self.limit = np.array([line.limit_mw for line in grid.lines])
        self.lowest, self.highest = np.inf, -np.inf
        self.served = self.value = 0.0
        self.balance = dict.fromkeys(_BALANCE, 0.0)
        self.hours_full, self.shadow_price, self.max_flow = np.zeros((3, len(self.lines)))

    def add_prices(self, prices: Rows, loads: Rows, hours: int) -> None:
        ours = self._ours(prices)
        price = np.zeros((hours, len(self.buses)))
        price[prices.hour[ours], prices.index("bus", self.buses)[ours]] = prices["price"][ours]
        self.lowest, self.highest = min(self.lowest, price.min()), max(self.highest, price.max())
        ours = self._ours(loads)
        served = np.maximum(loads["demand_mw"] - loads["unserved_mw"], 0)[ours]
        self.served += served.sum()
        self.value += (served * price[loads.hour[ours], loads.index("bus", self.buses)[ours]]).sum()

    def add_flows(self, flows: Rows) -> None:
        line, mw = flows.index("line", self.lines), np.abs(flows["mw"])
        full = self._ours(flows) & (mw >= self.limit[line] - FULL_WITHIN_MW)
        np.add.at(self.hours_full, line[full], 1.0)
        np.add.at(self.shadow_price, line[full], flows["shadow_price"][full])
        np.maximum.at(self.max_flow, line[full], mw[full])

    def add_balance(self, balance: Rows) -> None:
        ours = self._ours(balance)
        for column in _BALANCE:
            self.balance[column] += float(balance[column][ours].sum())

    def summary(self) -> MarketSummary:
        priced = self.lowest <= self.highest
        fullest = np.argsort(-self.hours_full, kind="stable")[: np.count_nonzero(self.hours_full)]
        return MarketSummary(
            load_weighted_price=float(self.value / self.served) if self.served > 0 else None,
            min_price=float(self.lowest) if priced else None,
            max_price=float(self.highest) if priced else None,
            demand_mwh=self.balance["demand_mw"],
            unserved_mwh=self.balance["unserved_mw"],
            spilled_mwh=self.balance["spilled_mw"],
            loss_mwh=self.balance["loss_mw"],
            congested_lines={self.lines[line]: self._line(line) for line in fullest},
        )

    def _line(self, line: int) -> LineSummary:
        return LineSummary(
            limit_mw=float(self.limit[line]),
            max_flow_mw=float(self.max_flow[line]),
            hours_full=int(self.hours_full[line]),
            mean_shadow_price=float(self.shadow_price[line] / self.hours_full[line]),
        )

    def _ours(self, rows: Rows) -> np.ndarray:
        return rows.index("market", [self.market]) == 0
