"""Redispatch acts only on a result that does not fit the grid, and takes the least-cost moves.

The moves cost least if the stored redispatch prices prove it: full limits explain those prices, and
no site, link or load would do otherwise at them. These are the optimality conditions of its LP.
"""

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.auction import auction_links
from marketsim.results.audit.cones import distance_from_cone
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import MW, RELATIVE, Findings, only
from marketsim.results.audit.links import check_link_prices
from marketsim.results.audit.offers import check_segments, cleared_hours
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_redispatch(
    system: System, tables: PartArrays, market: Market, findings: Findings
) -> None:
    if not system.redispatches:
        return
    price = market.redispatch_price
    largest = np.fmax.reduce(np.abs(price), axis=1, keepdims=True, initial=0)
    within = np.maximum(price_tolerance(market), RELATIVE * largest)
    moved = (np.abs(market.moved) > MW).any(axis=1, keepdims=True)
    repriced = (np.abs(price - market.price) > within).any(axis=1, keepdims=True)
    cleared = cleared_hours(tables, market)
    acted = cleared & (moved | repriced)

    sites = findings.about("redispatch", system.sites)
    if market is tables.day_ahead:
        check_segments(system, tables.redispatch_curves, "a redispatch offer", sites)
    findings.about("redispatch").never(
        "the auction's result fits the grid, but it was redispatched",
        acted & _fits(system, market),
    )
    _check_sites(system, tables, market, within, cleared, sites)
    _check_order(system, tables, market, within, sites)
    _check_loads(system, market, within, findings)
    links = findings.about("redispatch", system.links.names)
    sent = only(acted, market.sent)
    check_link_prices(system.links, sent, price, 2 * within, "the redispatch prices", links)
    findings.about("redispatch").at_most(
        "the part of the redispatch prices that no full limit explains",
        _unexplained(system, market, acted),
        "zero",
        0,
        within * np.sqrt(len(system.buses)),
    )


def redispatch_pay(system: System, tables: PartArrays, market: Market) -> Floats:
    """Return (hours, sites): what a market's moves earn."""
    if system.rules.congestion == "redispatch_market":
        return system.site_bus.spread(market.redispatch_price) * market.moved
    after, curves = market.delivered - tables.day_ahead.firm, _curves(system, tables, market)
    return curves.area_run_on(after) - curves.area_run_on(after - market.moved)


def _curves(system: System, tables: PartArrays, market: Market) -> Curves:
    """A site with no redispatch offer in an hour is moved at the auction's price."""
    return tables.redispatch_curves.or_flat(system.site_bus.spread(market.price))


def _fits(system: System, market: Market) -> Bools:
    """Return (hours, 1): whether the auction's result is known, balances, and keeps every limit."""
    links, (least, most) = system.links, auction_links(system, market)
    # Within an area, a lossless link changes no cost, so the auction leaves it idle.
    area = system.areas.of_bus.index
    idle = (area[links.start.index] == area[links.end.index]) & (links.efficiency == 1)
    sent = np.where(idle, 0, only(most - least <= MW, least))
    injection = system.site_bus.sum(market.delivered - market.moved) + links.injection(sent)
    injection -= system.load_bus.sum(market.demand)
    balanced = (np.abs(system.balances.sum(injection)) <= MW / 10).all(axis=1, keepdims=True)
    return balanced & (system.security.headroom(system.network.flows(injection)) > MW)


def _check_sites(
    system: System,
    tables: PartArrays,
    market: Market,
    within: Floats,
    cleared: Bools,
    sites: Findings,
) -> None:
    """A raise counts as no cheaper than the auction's price, and a cut as no dearer."""
    curves, start = _curves(system, tables, market), tables.day_ahead.firm
    price, auction = (system.site_bus.spread(x) for x in (market.redispatch_price, market.price))
    before, top = market.delivered - market.moved, market.firm + market.curves.total()

    def wanted(price: Floats, rises: Bools) -> Floats:
        mw = start + curves.offered_run_on(price)
        mw = np.where(rises, np.maximum(mw, before), np.minimum(mw, before))
        return mw.clip(market.firm, top)

    least = wanted(price - within, price - within > auction)
    most = wanted(price + within, price + within >= auction)
    position, why = only(cleared, market.delivered), "what pays at the redispatch price"
    sites.at_least("the position after redispatch", position, why, least)
    sites.at_most("the position after redispatch", position, why, most)


def _check_order(
    system: System, tables: PartArrays, market: Market, within: Floats, sites: Findings
) -> None:
    """At one bus, the cheapest is raised first and the dearest is cut first."""
    curves, at = _curves(system, tables, market), market.delivered - tables.day_ahead.firm
    below, above = curves.price_at(at - MW), curves.price_at(at + MW)
    taken = market.delivered - market.firm
    can_rise = (taken < market.curves.total() - MW) & (market.moved >= -MW)
    can_fall = (taken > MW) & (market.moved <= MW)
    bus = system.site_bus
    cheapest, dearest = bus.least(only(can_rise, above)), -bus.least(only(can_fall, -below))
    raised, cut = only(market.moved > MW, below), only(market.moved < -MW, above)
    why = "that of a MW left unmoved at its bus"
    sites.at_most("the price of its last MW raised", raised, why, bus.spread(cheapest), within)
    sites.at_least("the price of its last MW cut", cut, why, bus.spread(dearest), within)


def _check_loads(system: System, market: Market, within: Floats, findings: Findings) -> None:
    """Load is shed only at the cap, and spilled, like output, only at the floor."""
    floor, cap = system.rules.price_range
    loads, sites = (findings.about("redispatch", x) for x in (system.loads, system.sites))
    price = system.load_bus.spread(market.redispatch_price)
    shed, served = only(market.unserved > MW, price), only(market.served > MW, price)
    loads.at_least("the redispatch price of shed load", shed, "the cap", cap, within)
    loads.at_most("the redispatch price of served load", served, "the cap", cap, within)
    at_sites = system.site_bus.spread(market.redispatch_price)
    for here, at, spilled, output in (
        (loads, price, market.load_spilled, -market.demand),
        (sites, at_sites, market.spilled, system.without_stores(market.firm)),
    ):
        lost, kept = only(spilled > MW, at), only(output - spilled > MW, at)
        here.at_most("the redispatch price of what is spilled", lost, "the floor", floor, within)
        here.at_least("the redispatch price of what is kept", kept, "the floor", floor, within)


def _unexplained(system: System, market: Market, acted: Bools) -> Floats:
    """Return (hours, 1): how far the prices are from any that full limits can give."""
    network, price = system.network, market.redispatch_price
    spread = price - network.bus_island.spread(price[:, network.references])
    distance = np.zeros((len(price), 1))
    usable = np.isfinite(np.hstack([price, market.flow])).all(axis=1)
    for hour in np.flatnonzero(acted[:, 0] & usable):
        distance[hour] = distance_from_cone(system.security.relief(market.flow[hour]), spread[hour])
    return distance
