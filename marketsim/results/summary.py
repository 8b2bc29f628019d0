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

_GAP_NOISE = 1e-7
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


class CommitmentSummary(TypedDict):
    largest_gap: float
    days_cut_short: int
    """Those on which the ISO's search reached its limit before `commitment_gap`."""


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
    funded_by_load: dict[str, float]
    """What GENCOs received for reserve, redispatch and make-whole, where the market has them."""
    commitment: CommitmentSummary | None


def summarise(scenario: Scenario, manifest: Manifest, parts: Sequence[Part]) -> Summary:
    tallies = [_Tally(scenario.grid, market) for market in MARKETS]
    for part in parts:
        prices, loads, flows, outages, balance = (
            Rows(part, table) for table in ("prices", "loads", "flows", "contingencies", "balance")
        )
        for tally in tallies:
            tally.add_prices(prices, loads, len(part.hours))
            tally.add_flows(flows, outages)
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
        funded_by_load=_funded_by_load(scenario, parts),
        commitment=_commitment(scenario, parts),
    )


def profit_by_party(parts: Iterable[Part]) -> dict[str, float]:
    return _totals(parts, "accounts", "amount", by="party")


def _totals(parts: Iterable[Part], table: str, column: str, by: str) -> dict[str, float]:
    totals: defaultdict[str, float] = defaultdict(float)
    for part in parts:
        for name, total in Rows(part, table).totals(column, by).items():
            totals[name] += total
    return {name: totals[name] for name in sorted(totals, key=name_order)}


def _funded_by_load(scenario: Scenario, parts: Sequence[Part]) -> dict[str, float]:
    items, totals = ("reserve", "redispatch", "make_whole"), defaultdict[str, float](float)
    for part in parts:
        rows = Rows(part, "accounts")
        item = rows.index("item", items)
        paid = rows["amount"] * (rows.index("party", [x.name for x in scenario.gencos]) >= 0)
        for number in np.unique(item[item >= 0]):
            totals[items[number]] += float(paid[item == number].sum())
    return dict(totals)


def _commitment(scenario: Scenario, parts: Sequence[Part]) -> CommitmentSummary | None:
    gaps = np.concatenate([np.zeros(0), *(Rows(part, "commitment_gaps")["gap"] for part in parts)])
    commits = scenario.market.commitment == "iso"
    if not (commits or gaps.any()):  # blocks are chosen exactly, unless the search is cut short
        return None
    cut_short = gaps > scenario.market.commitment_gap * commits + _GAP_NOISE
    return CommitmentSummary(
        largest_gap=float(gaps.max(initial=0.0)), days_cut_short=int(cut_short.sum())
    )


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
        self.lines = [x.name for x in grid.lines] + [x.name for x in grid.links]
        limits = [(x.limit_mw, x.limit_mw) for x in grid.lines] + [x.limits for x in grid.links]
        self.limit, self.reverse_limit = np.reshape(limits, (-1, 2)).T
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

    def add_flows(self, flows: Rows, outages: Rows) -> None:
        """A line also counts as full while its limit after an outage has a shadow price."""
        line, mw = flows.index("line", self.lines), np.abs(flows["mw"])
        limit = np.where(flows["mw"] < 0, self.reverse_limit[line], self.limit[line])
        full = (mw >= limit - FULL_WITHIN_MW) & ((limit > 0) | (flows["shadow_price"] > 0))
        if (ours := self._ours(outages)).any():
            secured, count = outages.index("line", self.lines)[ours], len(self.lines)
            full |= np.isin(flows.hour * count + line, outages.hour[ours] * count + secured)
            np.add.at(self.shadow_price, secured, outages["shadow_price"][ours])
        full &= self._ours(flows)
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
