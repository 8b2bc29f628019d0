"""One pass over a stored run beside its rerun at cost, gathering hourly figures."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from marketsim.analysis import structure
from marketsim.analysis.conduct import conduct, opportunity
from marketsim.analysis.grid_search import candidates_per_hour
from marketsim.analysis.harm import harm, price_weights
from marketsim.analysis.record import Record, StoredDay, as_signed
from marketsim.analysis.standpoint import has_one_price
from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.trade import Trade, trade
from marketsim.results.storage.parts import Part
from marketsim.simulation.random_streams import stream
from marketsim.simulation.rerun import DayAtCost, Rerun

_BUDGET_SECONDS = 40.0


class Survey:
    """Its figures are lists with an array for each day analysed: (24,) or (24, GENCOs)."""

    def __init__(self, scenario: Scenario, parts: Sequence[Part]) -> None:
        self.scenario = as_signed(scenario, parts)
        self._rerun = Rerun(self.scenario)
        self._layout, self._parties = self._rerun.layout, self._rerun.parties
        self._record = Record(parts, self._layout, self._parties)
        self.market: dict[str, list[Floats]] = defaultdict(list)
        self.gencos: dict[str, list[Floats]] = defaultdict(list)
        self.exact = np.ones(len(scenario.gencos), bool)
        self.binding_hours: Counter[int] = Counter()
        self.pivotal_hours: Counter[tuple[int, int]] = Counter()
        self.benchmark: list[Floats] = []
        """For every day, analysed or not: the (24, 2) day-ahead and spot prices at cost."""

    def affordable_days(self) -> int:
        """How many days' best responses fit the budget, judged by size so that it is repeatable."""
        layout, units = self._layout, len(self._layout.unit_site)
        plain = has_one_price(layout) and layout.market.mitigation is None
        sites = np.bincount(self._parties.of_site).tolist()
        tried = 40 * units + (0 if plain else sum(map(candidates_per_hour, sites)))
        clearing = 1 + 0.15 * units + (0 if plain else 0.1 * len(layout.bus_names))
        clearing *= (
            1 + 5 * (layout.curtails or layout.rules.losses) + 4 * bool(layout.market.mitigation)
        )
        overhead = len(sites) * ((0.012 if plain else 0.07) + 5e-5 * units)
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
        chosen = set(days)
        for at_cost in self._rerun.each_day():
            markets = at_cost.day_ahead.result, at_cost.operation.result
            means = [(x.price * price_weights(self._layout, x)[0]).sum(axis=1) for x in markets]
            self.benchmark.append(np.transpose(means))
            if at_cost.day in chosen:
                self._add_day(self._record.day(at_cost.day), at_cost)

    def _add_day(self, stored: StoredDay, at_cost: DayAtCost) -> None:
        layout, parties, day_ahead = self._layout, self._parties, at_cost.day_ahead
        result, _ = trade(layout, day_ahead.board, stored.offers)
        weights, load = price_weights(layout, result)
        owner, count = parties.of_site, len(at_cost.views)
        capacity = sum_by(structure.site_capacity(layout, day_ahead), owner, count)
        market = harm(layout, parties, stored, result, at_cost) | {
            "demand_mw": load,
            "price": (result.price * weights).sum(axis=1),
            "competitive_price": (day_ahead.result.price * weights).sum(axis=1),
            "hhi": structure.hhi(capacity),
        }
        each = []
        for number, view in enumerate(at_cost.views):
            chances, exact = opportunity(view, stored.offers, weights)
            each.append(conduct(view, stored.offers, result) | chances)
            self.exact[number] &= exact
        gencos = {key: np.transpose([item[key] for item in each]) for key in each[0]} | {
            "mw": sum_by(result.site_mw, owner, count),
            **structure.residual_supply(layout, owner, day_ahead, result),
            "profit": np.sum(list(stored.accounts.values()), axis=0)[:, parties.gencos],
            "competitive_profit": at_cost.settlement.profit[:, parties.gencos],
        }
        for lists, figures in ((self.market, market), (self.gencos, gencos)):
            for key, values in figures.items():
                lists[key].append(values)
        self._add_lines(at_cost, result)

    def _add_lines(self, at_cost: DayAtCost, result: Trade) -> None:
        layout, owner = self._layout, self._parties.of_site
        binding = structure.binding_lines(layout, result)
        for line in np.flatnonzero(binding.any(axis=0)).tolist():
            self.binding_hours[line] += int(binding[:, line].sum())
            pivotal = structure.pivotal_for_line(layout, owner, at_cost.day_ahead, result, line)
            self.pivotal_hours.update(
                (line, x) for x in pivotal[binding[:, line]].nonzero()[1].tolist()
            )
