"""One pass over a stored run beside its rerun at cost, gathering hourly figures."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from marketsim.analysis.hourly_prices import price_weights
from marketsim.analysis.power import structure
from marketsim.analysis.power.conduct import conduct, opportunity
from marketsim.analysis.power.welfare import welfare_effects
from marketsim.analysis.record import as_signed
from marketsim.analysis.replay import Replay, ReplayedDay
from marketsim.analysis.response.grid_search import candidates_per_hour
from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Scenario
from marketsim.market.records import MarketResult
from marketsim.results.storage.parts import Part
from marketsim.simulation.rerun import DayAtCost, Rerun

_BUDGET_SECONDS = 40.0


class MarketPowerScan:
    """Its figures are lists with an array for each day analysed: (24,) or (24, GENCOs)."""

    def __init__(self, scenario: Scenario, parts: Sequence[Part]) -> None:
        self.scenario = as_signed(scenario, parts)
        self._rerun = Rerun(self.scenario)
        self._index, self._parties = self._rerun.index, self._rerun.parties
        self._replay = Replay(self.scenario, parts)
        self.market: dict[str, list[Floats]] = defaultdict(list)
        self.gencos: dict[str, list[Floats]] = defaultdict(list)
        self.fringe = np.array([genco.fringe for genco in scenario.gencos])
        self.exact = np.ones(len(scenario.gencos), bool)
        self.binding_hours: Counter[int] = Counter()
        self.pivotal_hours: Counter[tuple[int, int]] = Counter()
        self.benchmark: list[Floats] = []
        """For every day, analysed or not: the (24, 2) day-ahead and spot prices at cost."""

    def affordable_days(self) -> int:
        """How many days' best responses fit the budget, judged by size so that it is repeatable."""
        index, units = self._index, len(self._index.unit_site)
        design = self._rerun.design
        plain = design.has_one_price and not design.screens
        sites = np.bincount(self._parties.owners.site[index.whole(0).sites]).tolist()
        tried = 40 * units + (0 if plain else sum(map(candidates_per_hour, sites)))
        clearing = 1 + 0.15 * units + (0 if plain else 0.1 * len(index.bus_names))
        clearing *= (
            1
            + 5 * (design.congestion.moves_sellers or index.market.losses)
            + 4 * len(design.screens)
        )
        overhead = len(sites) * ((0.012 if plain else 0.07) + 5e-5 * units)
        owners = sum(bool(x.storage) and not x.fringe for x in self.scenario.gencos)
        overhead += owners * (0.3 if plain else 1.0)
        seconds = HOURS_PER_DAY * tried * clearing * 1e-6 + overhead
        return max(1, int(_BUDGET_SECONDS / seconds))

    def sample(self, count: int) -> list[int]:
        """One day at random from each of `count` equal spans, so that no weekday is favoured."""
        days = self.scenario.days
        if count >= days:
            return list(range(days))
        ends = np.arange(count + 1) * days // count
        return list(map(int, stream(self.scenario.seed, "sample").integers(ends[:-1], ends[1:])))

    def run(self, days: Sequence[int]) -> None:
        chosen, mornings = set(days), self._replay.mornings(days)
        for at_cost in self._rerun.each_day():
            markets = at_cost.day_ahead.result, at_cost.spot
            means = [(x.price * price_weights(self._index, x)[0]).sum(axis=1) for x in markets]
            self.benchmark.append(np.transpose(means))
            if at_cost.day in chosen:
                self._add_day(next(mornings), at_cost)

    def _add_day(self, real: ReplayedDay, at_cost: DayAtCost) -> None:
        stored = real.stored
        index, parties, day_ahead = self._index, self._parties, at_cost.day_ahead
        result = self._rerun.design.clear(real.inputs, stored.offers)
        weights, load = price_weights(index, result)
        owner, count = parties.owners.site, len(at_cost.views)
        capacity = sum_by(structure.site_capacity(index, day_ahead), owner, count)
        market = welfare_effects(index, parties, stored, result, at_cost) | {
            "demand_mw": load,
            "price": (result.price * weights).sum(axis=1),
            "competitive_price": (day_ahead.result.price * weights).sum(axis=1),
            "hhi": structure.hhi(capacity, self.fringe),
        }
        each, is_store = [], np.arange(len(owner)) >= index.whole(0).sites.stop
        for number, view in enumerate(real.views):
            chances, exact = opportunity(view, real.unit_offers, weights, self.fringe[number])
            each.append(conduct(view, real.unit_offers, result) | chances)
            self.exact[number] &= exact
        gencos = {key: np.transpose([item[key] for item in each]) for key in each[0]} | {
            "mw": sum_by(result.site_mw, owner, count),
            "sold_mw": sum_by(
                np.where(is_store, result.site_mw.clip(0), result.site_mw), owner, count
            ),
            **structure.residual_supply(index, owner, day_ahead, result),
            "profit": np.sum(list(stored.accounts.values()), axis=0)[:, parties.gencos],
            "competitive_profit": at_cost.settlement.profit[:, parties.gencos],
        }
        gencos["pivotal"] &= ~self.fringe
        gencos["rsi"][:, self.fringe] = np.inf
        for lists, figures in ((self.market, market), (self.gencos, gencos)):
            for key, values in figures.items():
                lists[key].append(values)
        self._add_lines(at_cost, result)

    def _add_lines(self, at_cost: DayAtCost, result: MarketResult) -> None:
        index, owner = self._index, self._parties.owners.site
        binding = structure.binding_lines(self._rerun.design, result)
        for line in np.flatnonzero(binding.any(axis=0)).tolist():
            self.binding_hours[line] += int(binding[:, line].sum())
            pivotal = structure.pivotal_for_line(index, owner, at_cost.day_ahead, result, line)
            pivotal = pivotal & ~self.fringe
            self.pivotal_hours.update(
                (line, x) for x in pivotal[binding[:, line]].nonzero()[1].tolist()
            )
