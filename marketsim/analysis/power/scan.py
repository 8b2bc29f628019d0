"""One pass over a stored run beside its benchmark, gathering each day's figures."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from marketsim.analysis.hourly_prices import price_weights
from marketsim.analysis.power import structure, welfare
from marketsim.analysis.power.benchmark import Benchmark, stored_prices
from marketsim.analysis.power.budget import can_rerun, choose_samples, is_own_benchmark
from marketsim.analysis.power.conduct import Conduct, store_departures
from marketsim.analysis.power.harm import HarmGame
from marketsim.analysis.power.line_relief import LineRelief
from marketsim.analysis.power.opportunity import Opportunities
from marketsim.analysis.power.reference import Reference, reference_offers, takes_prices
from marketsim.analysis.power.sample import Sample, Tally
from marketsim.analysis.power.scale import least_move
from marketsim.analysis.record import as_signed
from marketsim.analysis.replay import Replay, ReplayedDay
from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.random_streams import stream
from marketsim.core.scenario import Scenario
from marketsim.market.records import DayAhead
from marketsim.results.storage.parts import Part
from marketsim.simulation.rerun import DayAtCost


class MarketPowerScan:
    """Each tally has its own sample of `days`. `count` is how many get best responses."""

    least: float
    """The least move of a price that counts, per MWh."""

    def __init__(
        self, scenario: Scenario, parts: Sequence[Part], days: Sample, count: int | None
    ) -> None:
        self.scenario, self._parts = as_signed(scenario, parts), parts
        self.has_blocks = any(len(part.read("blocks")) for part in parts)
        self._replay = replay = Replay(self.scenario, parts)
        self._design, self._index, self._parties = replay.design, replay.index, replay.parties
        self.fringe = np.array([genco.fringe for genco in scenario.gencos])
        self.takers = np.array([takes_prices(genco, scenario.market) for genco in scenario.gencos])
        samples = choose_samples(self.scenario, self._design, self.takers, days, count)
        self.every, self.compared, self.on_actual, self.on_competitive, self.harm = map(
            Tally, samples
        )
        self.uncertified: dict[str, str] = {}
        self.lines = LineRelief(self._design, self.fringe)
        self.benchmark_prices = np.full((self.scenario.days * HOURS_PER_DAY, 2), np.nan)
        """Day-ahead and spot, on the days for which the benchmark is known."""
        self.benchmark = "rerun" if can_rerun(self.scenario, self._design) else "stored states"
        if is_own_benchmark(self.scenario, self.takers):
            self.benchmark = "the run itself"

    def run(
        self,
        certify: Sequence[int],
        least: float | None,
        on_day: Callable[[int, int], object] | None = None,
    ) -> None:
        """`certify` are hours of the run."""
        days, benchmark = self.every.sample.days, self._benchmark_days()
        for done, real in enumerate(self._replay.mornings(days)):
            if on_day is not None:
                on_day(done, len(days))
            if real.day == days[0]:
                self.least = least or least_move(real.costs, self.scenario.market.price_cap)
            day_ahead = self._cleared_again(real)
            load = self._add_structure(real, day_ahead)
            if not self.compared.wants(real.day):
                continue
            reference = reference_offers(real, self.takers)
            self._add_comparison(real, day_ahead, reference, next(benchmark, None))
            if self.harm.wants(real.day):
                game = HarmGame(self._design, self._parties, day_ahead, reference, real.at_cost)
                self.harm.add(game.shapley_values(stream(self.scenario.seed, f"harm {real.day}")))
            if self.on_actual.wants(real.day):
                chances = Opportunities(real, reference, load, self.fringe, self.least)
                hours = [x % HOURS_PER_DAY for x in certify if x // HOURS_PER_DAY == real.day]
                self.on_actual.add(chances.against_actual_rivals(day_ahead, hours))
                self.uncertified |= chances.uncertified
                if self.on_competitive.wants(real.day):
                    self.on_competitive.add(chances.against_competitive_rivals())
        next(benchmark, None)  # the days that follow the last one compared

    def _benchmark_days(self) -> Iterator[DayAtCost]:
        """Those that are compared, or none where the run is its own benchmark."""
        if self.benchmark == "the run itself":
            self.benchmark_prices = stored_prices(self._parts, self.scenario.grid.buses)
            return
        whole = self.benchmark == "rerun"
        model, wanted = Benchmark(self.scenario, whole), self.compared.sample.days
        for day in model.each_day() if whole else model.from_stored_states(wanted, self._parts):
            markets = day.day_ahead.result, day.spot
            means = [(x.price * price_weights(self._index, x)[0]).sum(axis=1) for x in markets]
            self.benchmark_prices.reshape(-1, HOURS_PER_DAY, 2)[day.day] = np.transpose(means)
            if self.compared.wants(day.day):
                yield day

    def _cleared_again(self, real: ReplayedDay) -> DayAhead:
        known = [view.counterfactual for view in real.views]
        stores, firm = known[0].disclosure.known_bids, real.inputs.firm
        unit_firm, available = (
            [x.position.firm for x in known],
            [x.units.available_mw for x in known],
        )
        if stores is not None:
            unit_firm, available = [*unit_firm, stores.firm_mw], [*available, stores.available_mw]
        cover = np.zeros_like(firm)
        cover[:, self._index.whole(0).sites] = side_by_side([x.position.cover for x in known])
        return DayAhead(
            day=real.day,
            inputs=real.inputs,
            offers=real.stored.offers,
            mitigated=np.zeros(firm.shape, bool),  # the stored offers are those that stood
            result=real.result or self._design.clear(real.inputs, real.stored.offers),
            unit_firm=side_by_side(unit_firm),
            available_mw=side_by_side(available),
            cover=cover,
            signed=side_by_side([x.position.signed for x in known]),
        )

    def _add_structure(self, real: ReplayedDay, day_ahead: DayAhead) -> Floats:
        """Tally what needs no benchmark, and return the (24, buses) load."""
        index, result = self._index, day_ahead.result
        weights, load = price_weights(index, result)
        is_store = np.arange(len(index.site_bus)) >= index.whole(0).sites.stop
        price = (result.price * weights).sum(axis=1)
        capacity = self._by_genco(structure.site_capacity(index, day_ahead))
        self.every.add(
            welfare.consumer_bill(index, self._parties, real.stored)
            | structure.residual_supply(index, day_ahead, self.fringe)
            | {
                "demand_mw": load,
                "price": price,
                "turnover": load * (np.abs(result.price) * weights).sum(axis=1),
                "congestion_rent": welfare.congestion_rent(index, result),
                "hhi": structure.hhi(capacity, self.fringe),
                "mw": self._by_genco(result.site_mw),
                "sold_mw": self._by_genco(
                    np.where(is_store, result.site_mw.clip(0), result.site_mw)
                ),
                "profit": self._profit(real),
            }
        )
        self.lines.add(day_ahead)
        return np.asarray(weights * load[:, None])

    def _add_comparison(
        self,
        real: ReplayedDay,
        day_ahead: DayAhead,
        reference: Reference,
        benchmark: DayAtCost | None,
    ) -> None:
        index, result = self._index, day_ahead.result
        weights, load = price_weights(index, result)
        fair, extra_profit = result, np.zeros((HOURS_PER_DAY, len(self.fringe)))
        effects = dict.fromkeys(
            ("consumer_transfer", "contract_transfer", "deadweight_loss"), np.zeros(HOURS_PER_DAY)
        )
        if benchmark is not None:
            fair = benchmark.day_ahead.result
            extra_profit = self._profit(real) - benchmark.settlement.profit[:, self._parties.gencos]
            effects = welfare.welfare_effects(index, self._parties, real.stored, benchmark)
        uplift = ((result.price - fair.price) * weights).sum(axis=1)
        conduct = Conduct(index, real, reference, result)
        self.compared.add(
            effects
            | conduct.markups(fair.price)
            | conduct.withholding(self.least)
            | {
                "demand_mw": load,
                "uplift": uplift,
                "uplift_on_load": uplift * load,
                "extra_rent": welfare.congestion_rent(index, result)
                - welfare.congestion_rent(index, fair),
                "store_departs": store_departures(index, real, reference),
                "extra_profit": extra_profit,
            }
        )

    def _profit(self, real: ReplayedDay) -> Floats:
        return np.asarray(sum(x[:, self._parties.gencos] for x in real.stored.accounts.values()))

    def _by_genco(self, by_site: Floats) -> Floats:
        return sum_by(by_site, self._index.site_owner, len(self.fringe))
