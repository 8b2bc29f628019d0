"""The auction's own result, as far as the tables show it once a congestion rule has acted."""

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.areas import Links
from marketsim.results.audit.findings import Findings
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def prices_are_cut(system: System, market: Market) -> Bools:
    """Return (hours, 1): where reserve may have pushed a price past the cap, which then cuts it."""
    at_cap = market.price >= system.rules.price_cap - price_tolerance(market)
    return np.asarray(at_cap.any(axis=1, keepdims=True) & system.clears_reserve)


def reserve_stands(tables: PartArrays) -> Bools:
    """Return (hours, 1): where no move can have changed the auction's awards of reserve."""
    return np.asarray((tables.day_ahead.moved == 0).all(axis=1, keepdims=True))


def link_range(links: Links, price: Floats, within: Floats) -> tuple[Floats, Floats]:
    """Return the least and the most MW that each link may send at some bus prices.

    At a negative price a lossy link gains by running both ways. It is then held to one, and only
    has to be optimal in that one.
    """
    forward, back = links.gains(price)
    least = np.where(forward > within, links.forward, np.where(back < -within, 0, -links.back))
    most = np.where(back > within, -links.back, np.where(forward < -within, 0, links.forward))
    negative = np.minimum(links.start.spread(price), links.end.spread(price)) < within
    one_way = negative & (links.efficiency < 1)
    return (
        np.where(one_way, np.where(back < -within, 0, -links.back), least),
        np.where(one_way, np.where(forward < -within, 0, links.forward), most),
    )


def auction_links(system: System, market: Market) -> tuple[Floats, Floats]:
    """Return the least and the most that the auction can have sent on each link."""
    links = system.links
    least, most = link_range(links, market.price, 2 * price_tolerance(market))
    cut = prices_are_cut(system, market)
    return np.where(cut, -links.back, least), np.where(cut, links.forward, most)


def check_auction(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    """Each area balanced before any move, with what its transfers and links then carried."""
    areas, links, rules = system.areas, system.links, system.rules
    if system.zones_are_plates or not (system.may_move or areas.are_zones):
        return  # The auction's result is the final one, whose balance is checked.
    by_area = areas.of_bus.sum
    # The spot auction's demand is shifted by the day-ahead moves, so they count there too.
    moves = market.moved if market is tables.day_ahead else market.moved + tables.day_ahead.moved
    sold = system.site_bus.sum(market.delivered - moves) - system.load_bus.sum(market.demand)
    surplus = by_area(sold) + areas.imports(market.transfer)
    if system.may_move:
        least, most = auction_links(system, market)
        price, within = market.price[:, areas.first_bus], price_tolerance(market)
        spilled = np.where(price <= rules.price_floor + within, np.inf, 0)
        shed = np.where(price >= rules.price_cap - within, np.inf, 0)
    else:
        least = most = market.sent
        shed = by_area(system.load_bus.sum(market.unserved))
        shed -= by_area(
            system.site_bus.sum(market.spilled) + system.load_bus.sum(market.load_spilled)
        )
        spilled = -shed
    lowest = by_area(links.start.sum(links.at_start(most)) + links.end.sum(links.at_end(least)))
    highest = by_area(links.start.sum(links.at_start(least)) + links.end.sum(links.at_end(most)))
    here = findings.about("balance", areas.names)
    what = "the auction's surplus, which the sum of moves leaves,"
    here.at_most(what, surplus, "what links and spill take", spilled - lowest)
    here.at_least(what, surplus, "what links and shed load make up", -shed - highest)
