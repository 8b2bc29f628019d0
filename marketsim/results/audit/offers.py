"""Offers are valid, and each site sells what it offered at the price."""

import numpy as np

from marketsim.core.arrays import Bools
from marketsim.results.audit.auction import reserve_stands
from marketsim.results.audit.curves import Curves
from marketsim.results.audit.findings import MW, PRICE, RELATIVE, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_offers(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    sites = findings.about("offers", system.sites)
    check_segments(system, market.curves, "an offer", sites)
    _check_capacity(system, tables, market, sites)
    _check_sales(system, tables, market, sites)
    check_sales_at_price(system, tables, market, ~market.committed, findings)


def cleared_hours(tables: PartArrays, market: Market) -> Bools:
    """Return (hours, 1): false where spot only repeats the day-ahead result, checked there."""
    ahead = tables.day_ahead
    if market is ahead:
        return np.ones((len(tables.hours), 1), bool)
    changes = [
        np.abs(market.price - ahead.price) > price_tolerance(market),
        np.abs(market.delivered - ahead.delivered) > MW,
        np.abs(market.served - ahead.served) > MW,
        np.abs(market.moved) > MW,
        np.abs(market.curves.total() - ahead.curves.total()) > MW,
    ]
    return np.hstack(changes).sum(axis=1, keepdims=True) > 0


def check_segments(system: System, curves: Curves, what: str, sites: Findings) -> None:
    rules = system.rules
    within = max(PRICE, RELATIVE * max(abs(rules.price_cap), abs(rules.price_floor)))
    for message, broken in (
        (f"{what} has no MW", curves.mw <= 0),
        (f"{what}'s price falls", curves.price_to < curves.price_from - within),
        (f"{what} is above the cap", curves.price_to > rules.price_cap + within),
        (f"{what} is below the floor", curves.price_from < rules.price_floor - within),
    ):
        sites.never_at(message, curves.hour[broken], curves.site[broken])


def _check_capacity(system: System, tables: PartArrays, market: Market, sites: Findings) -> None:
    # The tables do not say which outages were known a day ahead, so bounds allow for either case.
    by_site, capacity = system.unit_site.sum, tables.forecast.capacity
    if market is tables.spot:
        real = np.where(tables.outage, 0, tables.actual.capacity)
        either = np.maximum(capacity, tables.actual.capacity)
        capacity = np.where(cleared_hours(tables, market), real, either)
    firm = system.without_stores(market.firm)
    sites.at_most(
        "firm and offered MW", firm + market.curves.total(), "capacity", by_site(capacity)
    )
    if market is tables.day_ahead:
        held = tables.forecast.held
        unsure = np.where(tables.outage, 0, held)
        least, most = by_site(np.minimum(held, unsure)), by_site(np.maximum(held, unsure))
        sites.at_least("deliveries.firm_mw", firm, "the must-run minimum", least)
        most += market.set_aside
        sites.at_most("deliveries.firm_mw", firm, "must-run and contract MW", most)


def check_sales_at_price(
    system: System, tables: PartArrays, market: Market, by_hour: Bools, findings: Findings
) -> None:
    """For the (hours, sites) that clear `by_hour`, with no commitment by the ISO."""
    curves, price = market.curves, system.site_bus.spread(market.price)
    within, sites = price_tolerance(market), findings.about("offers", system.sites)
    sold = market.delivered - market.firm - market.moved
    sold = only(cleared_hours(tables, market) & by_hour, sold)
    least, most = curves.offered_at(price - within), curves.offered_at(price + within)
    if market is tables.day_ahead and system.clears_reserve:
        # Reserve displaces energy, and a unit that cannot idle for free may run to hold it.
        held = np.where(reserve_stands(tables), tables.reserves.mw, tables.reserves.offered_mw)
        by_site = system.unit_site.sum
        runs_for_it = (held > 0) & ~system.idles_free & ~tables.forecast.must_run
        least, most = least - by_site(held), most + by_site(runs_for_it * tables.forecast.capacity)
    sites.at_least("MW sold", sold, "those offered below the price", least)
    sites.at_most("MW sold", sold, "those offered at the price", most)


def _check_sales(system: System, tables: PartArrays, market: Market, sites: Findings) -> None:
    curves, within = market.curves, price_tolerance(market)
    price = only(~market.relaxed, system.site_bus.spread(market.price))
    taken = only(cleared_hours(tables, market), market.delivered - market.firm)
    sites.at_least("the position above firm_mw", taken, "zero", 0)
    sites.at_most("the position above firm_mw", taken, "all that was offered", curves.total())

    if not system.relieves:
        floor = system.rules.price_floor
        for_reserve = market is tables.day_ahead and system.clears_reserve
        output = np.where(for_reserve | market.committed, market.firm, market.delivered)
        spilled, kept = market.spilled > MW, output - market.spilled > MW
        sites.at_most(
            "the price of spilled output", only(spilled, price), "the floor", floor, within
        )
        sites.at_least("the price of output", only(kept, price), "the floor", floor, within)
