"""One run's day-ahead offers, cleared again under many shifts at once.

Only the auction is held again. The units' states, the forecast and what the stores did stay as they
were in the run, so these prices are an estimate, which is exact at the run's own shifts.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.analysis.calibration.shifts import FuelShifts
from marketsim.analysis.calibration.target import Target
from marketsim.analysis.calibration.trade import TradeDamping
from marketsim.analysis.calibration.trial import TrialDay
from marketsim.analysis.hourly_prices import load_weighted
from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.hourly import hold
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs
from marketsim.market.supply import NO_SUPPLY, WHOLE_SITE, Supply, ever

_MOST_HOURS = 2400
"""Of more training hours than this, an even sample is kept."""


class KeptDay(NamedTuple):
    """Some hours of one day."""

    inputs: MarketInputs
    offers: Supply
    """The generating units'."""
    price_change: Floats
    """(shifts, segments) how far each shift moves each price."""
    load_change: Floats
    """(traders, hours, loads)"""
    buses: Ints
    load: Floats
    """(hours, buses) by which their prices are averaged."""
    wanted: Floats
    """(hours,) the auction's price at which the chosen price would be the observed one."""


class OfferKeeper:
    """Cuts a run's days down to what a fit needs of them."""

    def __init__(
        self, design: MarketDesign, shifts: FuelShifts, trade: TradeDamping, target: Target
    ) -> None:
        self._design, self._shifts, self._trade, self._target = design, shifts, trade, target
        day, hour = np.divmod(np.arange(len(target.known)), HOURS_PER_DAY)
        step = -(-target.known.sum() // _MOST_HOURS)
        turn = day + hour if design.clears_by_hour else day
        self._sample = (target.known & (turn % step == 0)).reshape(-1, HOURS_PER_DAY)

    def wants(self, day: TrialDay) -> bool:
        return bool(self._sample[day.day_ahead.day].any())

    def as_offered(self, day: TrialDay) -> KeptDay:
        """The stores are held at their awards."""
        market, sites = day.day_ahead, self._design.index.whole(0).sites
        offers = market.offers.select(market.offers.within(sites))
        return self._kept(day, offers, market.result.site_mw[:, sites.stop :])

    def at_cost(self, day: TrialDay) -> KeptDay:
        """A plain merit order: the units offer their costs, and the stores stand idle."""
        stores = day.day_ahead.result.site_mw[:, self._design.index.whole(0).sites.stop :]
        return self._kept(day, day.costs, 0 * stores)

    def _kept(self, day: TrialDay, offers: Supply, store_mw: Floats) -> KeptDay:
        index, market, bus = self._design.index, day.day_ahead, self._target.choice.bus
        (units, sites), hours = index.whole(0), np.flatnonzero(self._sample[market.day])
        of_run = market.day * HOURS_PER_DAY + hours
        firm = np.hstack([market.inputs.firm[:, sites], store_mw])
        offers = offers.at(hours)
        offers = offers.select(ever(offers.mw > 0))
        unit = np.where(offers.unit == WHOLE_SITE, units.stop, offers.unit)
        load = sum_by(market.result.demand[hours].clip(0), index.load_bus, len(index.bus_names))
        buses = np.arange(load.shape[1]) if bus is None else index.number_buses([bus])
        price = load_weighted(market.result.price[hours][:, buses], load[:, buses])
        inputs = market.inputs
        if self._design.commits:
            inputs = inputs._replace(
                commitment=hold(self._design.auction, inputs, market.offers, market.result)
            )
        return KeptDay(
            inputs=inputs._replace(firm=firm).at(hours),
            offers=offers,
            price_change=np.pad(self._shifts.weights(day.fuel_rank), ((0, 0), (0, 1)))[:, unit],
            load_change=self._trade.load_change(of_run, len(index.load_bus)),
            buses=buses,
            load=load[:, buses],
            wanted=price + self._target.observed[of_run] - day.price[hours],
        )


def estimated_misses(
    design: MarketDesign, days: Sequence[KeptDay], threads: Executor, changes: Floats
) -> Floats:
    """(points, kept hours) price less observed, for (points, shifts + traders) changes."""
    return np.hstack(list(threads.map(partial(_misses, design, changes), days)))


def _misses(design: MarketDesign, changes: Floats, day: KeptDay) -> Floats:
    shifts, damping = np.split(changes, [len(day.price_change)], axis=1)
    # Not matrix products, whose last bits may depend on how many threads share them.
    move = np.einsum("ps,sn->pn", shifts, day.price_change)[:, None]
    price_from, price_to = (price + move for price in day.offers.curve[1:])
    for price in (price_from, price_to):
        price.clip(*design.index.market.price_range, out=price)
    offers, inputs = day.offers._replace(price_from=price_from, price_to=price_to), day.inputs
    if damping.size:
        load = inputs.demand.load + np.einsum("pt,thl->phl", damping, day.load_change)
        inputs = inputs._replace(demand=inputs.demand._replace(load=load))
    sold = design.auction.clear_for_seller(inputs, NO_SUPPLY, offers, day.buses[:0], day.buses)
    return load_weighted(sold.price, day.load) - day.wanted
