"""The market's rules as one function, shared by both of the ISO's markets and by `what_if`."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing import (
    BID,
    SPILL,
    OrderBook,
    Segments,
    Sellers,
    clear,
    clear_offers,
    curtail,
)
from marketsim.core.arrays import Floats, Ints, side_by_side, sum_by
from marketsim.market.demand import Demand
from marketsim.market.index import Layout
from marketsim.market.supply import NO_SUPPLY, Supply, at_hours, ever


class Board(NamedTuple):
    """All that goes into a market besides the offers."""

    site_bus: Ints  # (sites,)
    firm: Floats  # (..., hours, sites) the MW beneath each site's offers
    willingness: Floats  # (..., hours, sites)
    demand: Demand

    def at(self, hours: Ints | slice) -> "Board":
        firm, willingness = at_hours(self.firm, hours), at_hours(self.willingness, hours)
        return Board(self.site_bus, firm, willingness, self.demand.at(hours))


class Trade(NamedTuple):
    """A market's result. Each array is (..., hours, n)."""

    site_mw: Floats  # after curtailment, with firm and spilled MW
    moved: Floats  # by site
    site_spilled: Floats
    demand: Floats  # by load, served or not
    unserved: Floats
    load_spilled: Floats
    price: Floats  # by bus
    energy: Floats
    loss_price: Floats
    scarcity: Floats  # by bus: while load is shed, what one more MW there is worth
    flow: Floats  # by line
    shadow_price: Floats


class _Standby(NamedTuple):
    """Segments that shed each load, then that spill the loads and sites that ever inject."""

    segments: Segments
    injecting: Ints  # among the loads followed by the sites

    def split(self, mw: Floats, loads: int, sites: int) -> tuple[Floats, Floats, Floats]:
        """Turn the segments' MW into shedding by load, and spilling by load and by site."""
        spilled = sum_by(-mw[..., loads:], self.injecting, loads + sites)
        return mw[..., :loads], spilled[..., :loads], spilled[..., loads:]


def trade(
    layout: Layout,
    board: Board,
    offers: Supply,
    other_offers: Supply = NO_SUPPLY,
    held_back: Floats | float = 0.0,
) -> tuple[Trade, int]:
    """Hold the auction, then curtail if the rules say so. Also count the library fallbacks.

    `held_back` is load that stays out of the auction, for curtailment to serve if it can.
    """
    sites, loads = len(board.site_bus), len(layout.load_bus)
    auctioned = board._replace(demand=board.demand._replace(load=board.demand.load - held_back))
    standby = _standby(layout, board, auctioned.demand.load)
    auction = _auction(layout, auctioned, offers, other_offers, standby)
    cleared = clear(layout.network, layout.rules, auction)
    site = np.concatenate([offers.site, other_offers.site])
    sold = sum_by(side_by_side([cleared.offers, cleared.other_offers]), site, sites)
    demand = board.demand.load + sum_by(-cleared.bids, board.demand.bidder, loads)
    emergency, moved, scarcity, flow = cleared.slack, 0.0 * sold, cleared.price, cleared.flow
    fallbacks = cleared.fallbacks
    if layout.curtails:
        offered = offers.total(offers.site, sites) + other_offers.total(other_offers.site, sites)
        sellers = Sellers(np.maximum(offered - sold, 0.0), sold, board.willingness, board.site_bus)
        standby = _standby(layout, board, demand)
        injection = _by_bus(layout, board, board.firm + sold, demand)
        moved, emergency, flow, relief, more = curtail(
            layout.network, injection, sellers, standby.segments
        )
        scarcity, fallbacks = relief * layout.market.price_cap, fallbacks + more
    unserved, load_spilled, site_spilled = standby.split(emergency, loads, sites)
    return Trade(
        site_mw=board.firm + sold + moved,
        moved=moved,
        site_spilled=site_spilled,
        demand=demand,
        unserved=unserved,
        load_spilled=load_spilled,
        price=cleared.price,
        energy=cleared.energy,
        loss_price=cleared.loss_price,
        scarcity=scarcity,
        flow=flow,
        shadow_price=cleared.shadow_price,
    ), fallbacks


def trade_for_seller(
    layout: Layout, board: Board, offers: Supply, rivals: Supply, sites: slice, buses: Ints
) -> tuple[Floats, Floats | float, Floats, int]:
    """As `trade`, but only one seller's MW and moves by site, and prices at `buses`."""
    if layout.curtails:
        result, fallbacks = trade(layout, board, offers, rivals)
        site_mw, moved = result.site_mw[..., sites], result.moved[..., sites]
        return site_mw, moved, result.price[..., buses], fallbacks
    auction = _auction(layout, board, offers, rivals, _standby(layout, board, board.demand.load))
    mw, price, fallbacks = clear_offers(layout.network, layout.rules, auction, buses)
    sold = sum_by(mw, offers.site - sites.start, sites.stop - sites.start)
    sold += board.firm[..., sites]  # in place: a fresh array of a batch's size is slow to come by
    return sold, 0.0, price, fallbacks


def auction_prices(layout: Layout, board: Board, offers: Supply) -> Floats:
    """Only the (..., hours, buses) prices, which curtailment does not change."""
    standby = _standby(layout, board, board.demand.load)
    auction = _auction(layout, board, NO_SUPPLY, offers, standby)
    return clear_offers(layout.network, layout.rules, auction, np.arange(len(layout.bus_names)))[1]


def _by_bus(layout: Layout, board: Board, site_mw: Floats, load: Floats) -> Floats:
    buses = len(layout.bus_names)
    return sum_by(site_mw, board.site_bus, buses) - sum_by(load, layout.load_bus, buses)


def _standby(layout: Layout, board: Board, load: Floats) -> _Standby:
    injection = side_by_side([-load, board.firm])
    injecting = np.flatnonzero(ever(injection > 0))
    mw = side_by_side([np.maximum(load, 0.0), -np.maximum(injection[..., injecting], 0.0)])
    counts = load.shape[-1], len(injecting)
    price = np.repeat([layout.market.price_cap, layout.market.price_floor], counts)[None]
    spill_bus = np.concatenate([layout.load_bus, board.site_bus])[injecting]
    bus = np.concatenate([layout.load_bus, spill_bus])
    rank = np.concatenate([layout.load_rank, np.full(len(injecting), SPILL)])
    return _Standby(Segments(mw, price, price, bus, rank), injecting)


def _auction(
    layout: Layout, board: Board, offers: Supply, other_offers: Supply, standby: _Standby
) -> OrderBook:
    demand = board.demand
    bidder_bus = layout.load_bus[demand.bidder]
    return OrderBook(
        fixed=_by_bus(layout, board, board.firm, demand.load),
        offers=Segments(*offers[:3], board.site_bus[offers.site]),
        other_offers=Segments(*other_offers[:3], board.site_bus[other_offers.site]),
        bids=Segments(-demand.mw, demand.price_from, demand.price_to, bidder_bus, BID),
        slack=standby.segments,
    )
