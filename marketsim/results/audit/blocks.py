"""An accepted block is sold whole, and does not lose money."""

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.audit.findings import MW, Findings
from marketsim.results.audit.placing import Placed
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import PartArrays
from marketsim.results.audit.tolerances import price_tolerance
from marketsim.results.storage.parts import Part


def check_blocks(system: System, part: Part, tables: PartArrays, findings: Findings) -> None:
    placed = Placed(part, "blocks", findings, system.units, ("genco", "unit"))
    hour, unit, market = placed.hour, placed.subject, tables.day_ahead
    if not len(hour):
        return
    mw, price, accepted = (placed.values(x) for x in ("mw", "price", "accepted"))
    keys = np.column_stack([hour // HOURS_PER_DAY, unit, placed.values("block")])
    _, first, block = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    units = findings.about("blocks", system.units)
    for message, broken in (
        ("a block is accepted in only some of its hours", accepted != accepted[first][block]),
        ("a block's price changes within the day", price != price[first][block]),
        ("a block has no MW", mw <= 0),
    ):
        units.never_at(message, hour[broken], unit[broken])

    site, sold = system.unit_site.index[unit], mw * accepted
    paid = system.site_bus.spread(market.price) + price_tolerance(market)
    loses = first[np.bincount(block, sold * (paid[hour, site] - price)) < 0]
    units.never_at("an accepted block loses money", hour[loses], unit[loses])

    by_site = np.zeros_like(market.delivered)
    np.add.at(by_site, (hour, site), sold)
    sites = findings.about("blocks", system.sites)
    in_auction = market.delivered - market.moved - market.firm
    sites.at_least("MW sold", in_auction, "its accepted blocks", by_site)
    at_floor = market.curves.offered_at(np.full_like(by_site, system.rules.price_floor))
    sites.at_least("MW offered at the floor", at_floor, "its accepted blocks", by_site, MW)
