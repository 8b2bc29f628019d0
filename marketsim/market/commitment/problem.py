"""A day-ahead market as the problem that the solver takes."""

from typing import NamedTuple

import numpy as np

from marketsim import clearing
from marketsim.core.arrays import Floats, Ints, side_by_side, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.offers import with_look_ahead
from marketsim.market.commitment.terms import CommitmentMarket, StoreTerms, UnitTerms
from marketsim.market.demand import Demand
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import Supply
from marketsim.scheduling.system import NO_UNIT, Links, Offers, Reserve, SystemProblem


class DayProblem(NamedTuple):
    system: SystemProblem
    """Its segments are those of `offers`, and then the bids of `demand`."""
    units: UnitTerms
    stores: StoreTerms | None
    offers: Supply
    demand: Demand
    other_firm: Floats
    """(H, sites) the firm MW of all that the ISO does not schedule."""


def day_problem(
    index: MarketIndex, inputs: MarketInputs, market: CommitmentMarket, offers: Supply
) -> DayProblem:
    units, stores, rules = market.units, market.stores, index.market
    grid, hours = index.areas.network, len(market.demand.load)
    buses, sites = len(grid.island), len(inputs.site_bus)
    other = inputs.firm - sum_by(units.firm_mw, units.columns.site, sites)
    other = np.resize(other.round(9), (hours, sites))
    other[:, market.store_sites] = 0.0
    offers = offers.select(~np.isin(offers.site, market.store_sites))
    offers = with_look_ahead(units, offers, *rules.price_range)
    demand = market.demand._replace(load=_today_first(inputs.demand.load, market.demand.load))

    column = units.columns.of(offers)
    bids = -demand.mw, demand.price_from, demand.price_to
    mw, price_from, price_to = map(side_by_side, zip(offers.curve, bids, strict=True))
    bus = np.concatenate([inputs.site_bus[offers.site], index.load_bus[demand.bidder]])
    unit = np.append(
        np.where(column < len(units.columns.unit), column, NO_UNIT), 0 * demand.bidder + NO_UNIT
    )

    def by_bus(load: Floats, firm: Floats) -> Floats:
        return sum_by(load, index.load_bus, buses) + sum_by(firm, inputs.site_bus, buses)

    limited = rules.is_nodal and np.isfinite(grid.limit).any()
    system = SystemProblem(
        load=by_bus(demand.load, -other),
        area=grid.island,
        offers=Offers(mw, price_from, price_to, bus, unit),
        price_floor=rules.price_floor,
        price_cap=rules.price_cap,
        units=units.as_offered,
        stores=stores and stores.limits,
        links=market.exchanges and _links(market.exchanges),
        network=grid if limited else None,
        reserve=_reserve(inputs, market, units, rules.shortage_price),
        sheddable=by_bus(demand.load.clip(0), 0 * other),
        spillable=by_bus((-demand.load).clip(0), other.clip(0)),
    )
    return DayProblem(system, units, stores, offers, demand, other)


def _today_first(today: Floats, ahead: Floats) -> Floats:
    return np.vstack([today, ahead[HOURS_PER_DAY:]])


def _links(exchanges: clearing.Links) -> Links:
    forward = slice(len(exchanges.sender) // 2)
    most, most_back = np.split(exchanges.limit, 2, axis=-1)
    ends: tuple[Ints, Ints] = exchanges.sender[forward], exchanges.receiver[forward]
    return Links(*ends, -most_back, most, exchanges.efficiency[forward])


def _reserve(
    inputs: MarketInputs, market: CommitmentMarket, units: UnitTerms, shortage_price: float
) -> Reserve | None:
    """After midnight a unit offers all that it can hold, at today's prices."""
    if inputs.reserve is None or market.reserve_mw is None:
        return None
    offers, shape, unit = inputs.reserve.offers, units.limits.low.shape, units.columns.unit
    # What is only believed of rivals, with no units to commit, counts as held already.
    believed = np.delete(offers.mw, unit, axis=-1).sum(axis=-1)
    needed = (market.reserve_mw - np.resize(believed, shape[0])).clip(0)
    mw = _today_first(offers.mw[:, unit], np.broadcast_to(units.reserve_max_mw, shape))
    return Reserve(needed, mw, np.resize(offers.price[:, unit], shape), shortage_price)
