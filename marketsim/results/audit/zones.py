"""A zone has one price, and trade between zones keeps its limits and follows their prices."""

import numpy as np

from marketsim.results.audit.auction import prices_are_cut
from marketsim.results.audit.findings import Findings, only
from marketsim.results.audit.system import System, by_hour
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_zones(system: System, tables: PartArrays, market: Market, findings: Findings) -> None:
    areas, within = system.areas, price_tolerance(market)
    if not areas.are_zones:
        return
    price = market.price[:, areas.first_bus]
    findings.about("zones", system.buses).equal(
        "the price", market.price, "that of its zone", areas.of_bus.spread(price), within
    )
    borders, mw = findings.about("zones", areas.borders), market.transfer
    forward, back = (by_hour(limits, tables.hours) for limits in (areas.forward, areas.back))
    borders.at_most("transfers.mw", mw, "the transfer limit", forward)
    borders.at_most("the transfer in reverse", -mw, "the transfer limit", back)

    gap = only(~market.relaxed, areas.end.spread(price) - areas.start.spread(price))
    what = "the transfer to the dearer zone"
    borders.at_least(what, only(gap > within, mw), "its limit", forward)
    borders.at_least(what, only(gap < -within, -mw), "its limit", back)
    shadow = only(~prices_are_cut(system, market), market.transfer_shadow_price)
    borders.equal("transfers.shadow_price", shadow, "the gap in prices", np.abs(gap), 2 * within)
