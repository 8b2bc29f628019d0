"""Reserve fits its offers and its units, meets the requirement, and agrees with both prices."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.auction import prices_are_cut, reserve_stands
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.tolerances import money_tolerance, price_tolerance


def check_reserve(system: System, tables: PartArrays, findings: Findings) -> None:
    if not system.clears_reserve:
        return
    findings = findings.in_market("day_ahead")
    _check_limits(system, tables, findings)
    _check_requirement(system, tables, findings)
    if not system.commits:
        _check_choices(system, tables, findings)


def paid_reserve(system: System, tables: PartArrays) -> Floats:
    """Return the (hours, units) MW that are paid for: of units that are on, or need no start."""
    able = ~tables.outage & (tables.actual.capacity > 0)
    return tables.reserves.mw * ((tables.on == 1) | able & system.needs_no_start)


def _check_limits(system: System, tables: PartArrays, findings: Findings) -> None:
    held, market, limits = tables.reserves, tables.day_ahead, tables.forecast
    units, sites = (findings.about("reserve", x) for x in (system.units, system.sites))
    units.at_least("reserves.mw", held.mw, "zero", 0)
    units.at_most("reserves.mw", held.mw, "its offer", held.offered_mw)
    most = system.per_unit("reserve_max_mw")
    units.at_most("reserve_offers.mw", held.offered_mw, "reserve_max_mw", most)
    units.at_most("reserves.mw", held.mw, "its spare capacity", limits.capacity - limits.held)

    energy = system.without_stores(market.delivered)
    by_site = system.unit_site.sum
    sites.at_most(
        "energy and reserve", energy + by_site(held.mw), "capacity", by_site(limits.capacity)
    )
    # It holds reserve in proportion to how much of its minimum is awarded.
    lumpy = ~limits.must_run & (limits.minimum > 0)
    share = np.divide(held.mw, held.offered_mw, out=np.zeros_like(held.mw), where=held.mw > MW)
    needed = only(market.set_aside <= MW, by_site(lumpy * share * limits.minimum))
    lowest = by_site(np.minimum(limits.held, 0))
    sites.at_least("its energy", energy - lowest, "the minimums that its reserve needs", needed)


def _check_requirement(system: System, tables: PartArrays, findings: Findings) -> None:
    held, rules, whole = tables.reserves, system.rules, findings.about("reserve")
    assert rules.reserve_mw is not None
    within, price = price_tolerance(tables.day_ahead), held.price[:, :1]
    findings.about("reserve", system.units).equal(
        "reserves.price", held.price, "that of the first unit", price, within
    )
    if not system.units:
        return
    shortage = rules.reserve_shortage_price
    shortage = rules.price_cap / 3 if shortage is None else shortage
    whole.at_least("the price of reserve", price, "zero", 0, within)
    whole.at_most("the price of reserve", price, "the shortage price", shortage, within)
    total, wanted = held.mw.sum(axis=1, keepdims=True), by_hour([rules.reserve_mw], tables.hours)
    whole.at_most("all reserve", total, "reserve_mw", wanted)
    met = only(
        reserve_stands(tables) & (price < shortage - within) & ~tables.day_ahead.relaxed, total
    )
    whole.at_least("all reserve at less than the shortage price", met, "reserve_mw", wanted)


def _check_choices(system: System, tables: PartArrays, findings: Findings) -> None:
    """No seller would earn more at the two prices with less reserve, or with more."""
    held, market = tables.reserves, tables.day_ahead
    units, sites = (findings.about("reserve", x) for x in (system.units, system.sites))
    within = price_tolerance(market)
    whole_price = reserve_stands(tables) & ~prices_are_cut(system, market)
    margin = held.price - held.offered_price
    asked = only(held.mw > MW, held.offered_price)
    units.at_most("the offer of reserve that was taken", asked, "the price", held.price, within)

    curves, price = market.curves, system.site_bus.spread(market.price)
    sold, alone = market.delivered - market.moved - market.firm, curves.offered_at(price)
    earned = price * sold - curves.area(sold) + system.unit_site.sum(margin * held.mw)
    sites.at_least(
        "what it earns over its offers",
        only(whole_price & (system.unit_site.sum(held.mw) > MW), earned),
        "what energy alone would earn",
        price * alone - curves.area(alone),
        money_tolerance(tables) + within * curves.total(),
    )

    # A unit that idles for free leaves reserve unsold only for energy that earns at least as much.
    free = tables.forecast.must_run | system.idles_free
    by_name = system.unit_site.sum(market.unit_curves.total()) >= curves.total() - MW
    known = whole_price & free & system.unit_site.spread(by_name)
    unsold = known & (margin > within) & (held.mw < held.offered_mw - MW)
    better = market.unit_curves.offered_at(system.unit_site.spread(price) - margin + 2 * within)
    units.at_least(
        "its reserve and the energy that earns as much",
        only(unsold, held.mw + better),
        "what it offered",
        np.maximum(market.unit_curves.total(), held.offered_mw),
    )
