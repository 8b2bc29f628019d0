"""Running the system through a day of spot markets."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, total
from marketsim.market.commitment.standing import start_prices, tie_step
from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead, MarketResult, RealTimeDispatch
from marketsim.market.spot_auction import SpotAuction, needs_withheld_mw
from marketsim.market.submission import SpotBidder
from marketsim.market.supply import DUST_MW, Supply, join
from marketsim.resources.base import Operation, Rehearsal
from marketsim.simulation.spot_ahead import HoursAhead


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
        self._design, self._index, self._bidders = design, design.index, bidders
        self._auction = auction = SpotAuction(design, day_ahead, demand)
        self.standing = auction.standing
        self._clearings = self._fallbacks = self._next_hour = 0
        self._ahead = None
        if not bidders and design.clears_by_hour:
            news = np.logical_or.reduce([plant.news(), *demand_news, needs_withheld_mw(day_ahead)])
            self._ahead = HoursAhead(auction, plant, self.dispatch, ~news)

    @property
    def clearings(self) -> int:
        return self._clearings + (self._ahead.clearings if self._ahead else 0)

    @property
    def fallbacks(self) -> int:
        return self._fallbacks + (self._ahead.fallbacks if self._ahead else 0)

    def run_hour(self, hour: int) -> None:
        """An hour is cleared with those after it, unless a seller or the ISO has to act in it."""
        if hour >= self._next_hour and self._ahead is not None:
            self._next_hour = self._ahead.run(hour, self._needs_operator)
        if hour >= self._next_hour:
            self._clear(hour)

    def _needs_operator(self, first: int, result: MarketResult, played: Rehearsal) -> Bools:
        short = total(result.unserved) > DUST_MW
        spilled = total(result.site_spilled) + total(result.load_spilled) > DUST_MW
        needed = short | spilled | (result.price.max(axis=1) >= self._index.market.price_cap)
        if self._design.commits:
            price = result.price[:, self._index.site_bus[self._index.unit_site]]
            needed |= ((price > self._start_prices[first:]) & (played.high <= 0)).any(axis=1)
        return np.asarray(needed)

    def _clear(self, hour: int) -> None:
        on, known = self.plant.follow(hour).copy(), self._ahead and self._ahead.as_planned(hour)
        if known and (unit := self._unit_to_start(hour, on, known)) is not None:
            on[unit], self._clearings = True, self._clearings + 1
        best = self._without_needless_spill(hour, self._attempt(hour, on))
        if self._design.commits:
            best = self._with_quick_starts(hour, best)
        self.plant.deliver(hour, best.on, best.low, best.high, best.result.site_mw[0])
        firm = self._auction.by_site(best.low[None])
        self.dispatch.note(np.array([hour]), firm, best.offers, best.result)

    def _attempt(self, hour: int, on: Bools, barred: Bools | None = None) -> _Attempt:
        """Clear with these units on, and with any others that are needed and not `barred`."""
        hours, on = slice(hour, hour + 1), on.copy()
        while True:
            low, high = self.plant.output_range(hour, on)
            offers = self._auction.curves.cut(hours, low[None], high[None], self.plant.terms(hour))
            if self._bidders:
                offers = self._with_own_offers(hour, offers, self._auction.by_site(high - low))
            result = self._auction.clear(hours, low[None], offers)
            self._clearings, self._fallbacks = (
                self._clearings + 1,
                self._fallbacks + result.fallbacks,
            )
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
