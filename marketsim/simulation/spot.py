"""Running the system through a day, one hour's spot market at a time."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.market.commitment.standing import start_prices, tie_step
from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead, MarketResult, RealTimeDispatch
from marketsim.market.spot_offers import DayAheadCurves
from marketsim.market.submission import SpotBidder
from marketsim.market.supply import DUST_MW, Supply, join
from marketsim.resources.base import Operation


class _Attempt(NamedTuple):
    """An hour's spot market, with one choice of the (units,) that are on."""

    on: Bools
    low: Floats
    high: Floats
    offers: Supply
    result: MarketResult

    @property
    def spilled_mw(self) -> float:
        return float(self.result.site_spilled.sum() + self.result.load_spilled.sum())


class SpotMarket:
    """One day of real time. `demand` is the real one, and `bidders` make their own spot offers."""

    def __init__(
        self,
        design: MarketDesign,
        day_ahead: DayAhead,
        plant: Operation,
        demand: Demand,
        demand_news: Sequence[Bools],
        bidders: Mapping[str, SpotBidder],
    ) -> None:
        self.day_ahead, self.plant, self.demand = day_ahead, plant, demand
        self.dispatch = RealTimeDispatch.expected(day_ahead)
        self.clearings = self.fallbacks = 0
        self._design, self._index, self._bidders = design, design.index, bidders
        moves = day_ahead.inputs.redispatch
        moves = moves and moves.in_spot(day_ahead.offers, day_ahead.inputs.firm)
        self._inputs = day_ahead.inputs._replace(
            demand=demand, reserve=None, redispatch=moves, commitment=None
        )
        self.standing = day_ahead.standing_offers(*design.index.market.price_range)
        """The offers in the hours when the day-ahead result stands."""
        self._curves = DayAheadCurves(design.index, self.standing, day_ahead)
        self._as_expected = self._hours_as_expected([plant.news(), *demand_news]).tolist()
        self._quiet_until = 0

    def run_hour(self, hour: int) -> None:
        """Let the day-ahead result stand if it can, and otherwise clear the spot market."""
        if hour >= self._quiet_until and self._as_expected[hour]:
            self._play_quiet_hours(hour)
        if hour >= self._quiet_until:
            self._clear(hour)

    def _by_site(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self._index.unit_site, len(self._index.site_bus))

    def _hours_as_expected(self, all_news: list[Bools]) -> Bools:
        """(24,) where clearing again could only repeat the day-ahead result, if it is delivered."""
        day_ahead, news = self.day_ahead, np.logical_or.reduce(all_news)
        if self._bidders or not self._design.clears_by_hour:
            return np.zeros_like(news)
        # Capacity that was withheld is offered in spot, and matters where load was shed.
        offered = day_ahead.inputs.firm.sum(axis=1) + day_ahead.offers.mw.sum(axis=1)
        withheld = day_ahead.available_mw.sum(axis=1) > offered + 10 * DUST_MW
        return np.asarray(~(news | withheld & (day_ahead.result.unserved > 0).any(axis=1)))

    def _play_quiet_hours(self, hour: int) -> None:
        """Follow the plan from `hour` for as long as it delivers every award with no surprise."""
        rest, played = slice(hour, None), self.plant.rehearse(hour)
        awarded = self.day_ahead.result.site_mw[rest]
        missed = np.abs(self._by_site(played.mw) - awarded)
        # A sum over very many units rounds by more than dust.
        delivered = missed <= np.maximum(DUST_MW, 1e-11 * np.abs(awarded))
        quiet = self._curves.fit(rest, played.low, played.high) & self._as_expected[rest]
        self._quiet_until = hour + int(np.cumprod(quiet & delivered.all(axis=1)).sum())
        self.plant.keep(slice(hour, self._quiet_until))

    def _clear(self, hour: int) -> None:
        best = self._without_needless_spill(hour, self._attempt(hour, self.plant.follow(hour)))
        if self._design.commits:
            best = self._with_quick_starts(hour, best)
        self.plant.deliver(hour, best.on, best.low, best.high, best.result.site_mw[0])
        dispatch = self.dispatch
        dispatch.firm[hour], dispatch.offers[hour] = self._by_site(best.low), best.offers
        tables = dispatch.result.arrays
        for name, row in best.result.arrays.items():
            tables[name][hour] = row[0]

    def _attempt(self, hour: int, on: Bools, barred: Bools | None = None) -> _Attempt:
        """Clear with these units on, and with any others that are needed and not `barred`."""
        hours, on = slice(hour, hour + 1), on.copy()
        inputs = self._inputs.at(hours)
        held_back = self._design.congestion.held_back(self.day_ahead.result.moved[hours])
        while True:
            low, high = self.plant.output_range(hour, on)
            offers = self._curves.cut(hour, low, high, self.plant.terms(hour))
            if self._bidders:
                offers = self._with_own_offers(hour, offers, self._by_site(high - low))
            inputs = inputs._replace(firm=self._by_site(low[None]))
            result = self._design.clear(inputs, offers, held_back=held_back)
            self.clearings, self.fallbacks = self.clearings + 1, self.fallbacks + result.fallbacks
            unit = self._unit_to_start(hour, on if barred is None else on | barred, result)
            if unit is None:
                return _Attempt(on, low, high, offers, result)
            on[unit] = True

    def _with_own_offers(self, hour: int, offers: Supply, room: Floats) -> Supply:
        """Let each bidder replace the default offers of its generating units."""
        index, answers, replaced = self._index, [], np.zeros(len(offers.site), bool)
        for seller, bid_spot in self._bidders.items():
            sites = index.spans[0][seller].sites
            own = offers.within(sites)
            default = index.to_offers(offers.select(own & (offers.mw[0] > 0)))
            answers.append(bid_spot(hour, default, room[sites]))
            replaced |= own
        return join([offers.select(~replaced), *answers])

    def _without_needless_spill(self, hour: int, best: _Attempt) -> _Attempt:
        """While output is spilled, rest units that can be back in time, dearest first."""
        if best.spilled_mw <= DUST_MW:
            return best
        free = np.flatnonzero(self.plant.may_rest(hour) & (best.low > 0))
        resting = np.zeros_like(best.on)
        for unit in free[np.argsort(-self.plant.full_load_cost(hour)[free], kind="stable")]:
            resting[unit] = True
            other = self._attempt(hour, best.on & ~resting, resting)
            sheds_more = other.result.unserved.sum() > best.result.unserved.sum() + DUST_MW
            if sheds_more or other.spilled_mw > best.spilled_mw - DUST_MW:
                resting[unit] = False
            elif (best := other).spilled_mw <= DUST_MW:
                break
        return best

    @cached_property
    def _start_prices(self) -> Floats:
        market, schedule = self.day_ahead.inputs.commitment, self.day_ahead.result.schedule
        assert isinstance(market, CommitmentMarket) and schedule is not None
        prices = start_prices(market, schedule, self.standing)
        others = len(self._index.unit_site) - prices.shape[1]
        return np.pad(prices, ((0, 0), (0, others)), constant_values=np.inf)

    def _with_quick_starts(self, hour: int, best: _Attempt) -> _Attempt:
        """Start idle units, cheapest first, for as long as the price still covers their offers."""
        asks, bus = self._start_prices[hour], self._index.site_bus[self._index.unit_site]
        step = 4 * tie_step(best.result.price, best.offers)
        while True:
            free = self.plant.may_start(hour, best.on, False)
            worth = np.flatnonzero(free & (best.result.price[0, bus] > asks + step))
            if not len(worth):
                return best
            unit = worth[asks[worth].argmin()]
            other = self._attempt(hour, best.on | (np.arange(len(asks)) == unit))
            spills_more = other.spilled_mw > best.spilled_mw + DUST_MW
            if spills_more or other.result.price[0, bus[unit]] < asks[unit] - step:
                return best
            best = other

    def _unit_to_start(self, hour: int, on: Bools, result: MarketResult) -> int | None:
        """In a shortage, the cheapest idle unit that is free to start and would help."""
        shedding, cap = result.unserved.sum() > DUST_MW, self._index.market.price_cap
        if not shedding and result.price.max() < cap:
            return None
        free, cost = self.plant.may_start(hour, on, shedding), self.plant.full_load_cost(hour)
        worth = result.scarcity[0] if shedding else result.price[0] * (result.price[0] >= cap)
        worth = worth[self._index.site_bus[self._index.unit_site]]
        useful = np.flatnonzero(free & (cost <= worth) & (worth > 0))
        return int(useful[cost[useful].argmin()]) if len(useful) else None
