"""One day of all copies, through the market's own design, where no unit links the hours."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.records import (
    DayAhead,
    MarketInputs,
    MarketResult,
    Production,
    RealTimeDispatch,
)
from marketsim.market.settlement.day import sellers_profit
from marketsim.market.spot_auction import SpotAuction, needs_withheld_mw
from marketsim.market.spot_offers import windfall_terms
from marketsim.market.supply import NO_SUPPLY, Supply, join
from marketsim.rl.vector.certain import CertainDay, CertainMarket
from marketsim.rl.vector.surprises import Luck

_ALL_HOURS = slice(None)


class BatchedDay:
    """Arrays are (copies, 24, n), or (24, n) where the copies agree."""

    def __init__(self, market: CertainMarket, day: CertainDay, luck: Luck) -> None:
        self._market, self._design, self._day, self._luck = market, market.design, day, luck
        self._low, self._high = (
            _while(luck.up, x) for x in (day.real_floor, day.real.available_mw)
        )

    def run(self, own: Supply) -> tuple[MarketResult, Floats]:
        """The day-ahead result of the learners' offers, and the GENCOs' profits after spot."""
        news = self._day.news | self._luck.news()
        day_ahead = self._day_ahead(own, in_full=bool(news.any()))
        dispatch = self._spot(day_ahead, news | needs_withheld_mw(day_ahead))
        made = self._production(dispatch.result.site_mw)
        profit = sellers_profit(self._design, self._market.parties, day_ahead, dispatch, made)
        return day_ahead.result, profit

    def _day_ahead(self, own: Supply, in_full: bool) -> DayAhead:
        design, day, up = self._design, self._day, self._luck.known_up
        inputs, unit_firm = day.at_cost.inputs, _while(up, day.at_cost.unit_firm)
        if up is not None:
            moves = inputs.redispatch and MoveCurves(_running(up, inputs.redispatch.supply))
            inputs = inputs._replace(firm=self._by_site(unit_firm), redispatch=moves)
        rivals = _running(up, day.rivals)
        offers = join([own, rivals]) if len(rivals.site) else own
        if design.screens:
            inputs, offers, _ = design.screen(inputs, offers, _running(up, day.costs))
        in_full = in_full or design.congestion.moves_sellers or bool(design.screens)
        result = None if in_full else self._without_shortage(inputs, offers)
        return day.at_cost._replace(
            inputs=inputs,
            offers=offers,
            result=result or design.clear(inputs, offers),
            unit_firm=unit_firm,
            available_mw=_while(up, day.at_cost.available_mw),
        )

    def _without_shortage(self, inputs: MarketInputs, offers: Supply) -> MarketResult | None:
        """As much of the result as sellers are paid by, which is quicker to find than all of it."""
        index, known = self._design.index, self._day.at_cost.result
        buses = np.arange(len(index.bus_names))
        sites = np.arange(len(index.site_bus))
        sold = self._design.auction.clear_for_seller(inputs, offers, NO_SUPPLY, sites, buses)
        if sold.price.max() >= index.market.price_cap:
            return None
        return known._replace(site_mw=sold.site_mw, price=sold.price, unserved=0 * known.unserved)

    def _spot(self, day_ahead: DayAhead, needed: Bools) -> RealTimeDispatch:
        """Every unit that can run is on, so the ISO has none to start or to rest."""
        before = day_ahead.result
        stands = {x: np.zeros((1, len(day_ahead.inputs.site_bus))) for x in ("moved", "move_pay")}
        stands = {name: x for name, x in stands.items() if name in before.arrays}
        dispatch = RealTimeDispatch(before.with_arrays(stands), day_ahead.inputs.firm)
        if needed.any():
            auction = SpotAuction(self._design, day_ahead, self._luck.real(self._day.real_demand))
            terms = windfall_terms(self._high, day_ahead.available_mw)
            offers = auction.curves.cut(_ALL_HOURS, self._low, self._high, terms)
            cleared = auction.clear(_ALL_HOURS, self._low, offers)
            dispatch.result = cleared if needed.all() else cleared.where(needed, dispatch.result)
            dispatch.offers.append((np.arange(HOURS_PER_DAY), offers))
        return dispatch

    def _production(self, site_mw: Floats) -> Production:
        """Each site's units share its MW at least cost."""
        fleet, real, up, mw = self._market.fleet, self._day.real, self._luck.up, site_mw
        if not np.array_equal(fleet.site, np.arange(fleet.n_sites)):
            cost = _running(up, self._day.real_cost)
            taken = cost.fill(cost.site, site_mw - self._by_site(self._low))
            mw = self._low + sum_by(taken, cost.unit, len(fleet.units))
        running, nothing = (
            fleet.running_cost(mw, True if up is None else up, real.fuel_cost),
            0 * self._low,
        )
        return Production(self._high, mw, running, nothing, fleet.emissions(mw), nothing)

    def _by_site(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self._market.fleet.site, self._market.fleet.n_sites)


def _while(up: Bools | None, unit_mw: Floats) -> Floats:
    return unit_mw if up is None else unit_mw * up


def _running(up: Bools | None, supply: Supply) -> Supply:
    """Without the MW of units on outage. A GENCO that offers by site has no outages."""
    return (
        supply
        if up is None
        else supply._replace(mw=supply.mw * (up[..., supply.unit] | (supply.unit < 0)))
    )
