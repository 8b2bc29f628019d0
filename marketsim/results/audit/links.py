"""Links keep their limits, and carry power to wherever it is worth more."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.results.audit.areas import Links
from marketsim.results.audit.auction import link_range, prices_are_cut
from marketsim.results.audit.findings import MW, Findings, only
from marketsim.results.audit.system import System
from marketsim.results.audit.tables import Market, PartArrays
from marketsim.results.audit.tolerances import price_tolerance


def check_links(system: System, _: PartArrays, market: Market, findings: Findings) -> None:
    links, sent, shadow = system.links, market.sent, market.link_shadow_price
    here, within = findings.about("links", links.names), 2 * price_tolerance(market)
    here.at_most("the MW sent", sent, "its limit", links.forward)
    here.at_most("the MW sent in reverse", -sent, "its limit", links.back)
    here.at_least("a link's shadow price", shadow, "zero", 0, within)

    # A congestion rule may have moved a link, unless the link kept its shadow price.
    as_cleared = ~prices_are_cut(system, market) & ((shadow > within) | (not system.may_move))
    as_cleared = as_cleared & ~market.relaxed
    check_link_prices(links, only(as_cleared, sent), market.price, within, "the prices", here)
    forward, back = links.gains(market.price)
    ahead = np.where(sent >= links.forward - MW, forward, 0).clip(min=0)
    behind = np.where(-sent >= links.back - MW, back, 0).clip(min=0)
    worth, found = np.maximum(ahead, behind), only(as_cleared, shadow)
    here.at_most("a link's shadow price", found, "what one more MW earns", worth, within)
    least = np.where(sent > MW, ahead, np.where(sent < -MW, behind, 0))
    here.at_least("a link's shadow price", found, "what one more MW earns", least, within)


def check_link_prices(
    links: Links, sent: Floats, price: Floats, within: Floats, prices: str, findings: Findings
) -> None:
    """Each link sends what pays at some bus prices, which `prices` names in a message."""
    least, most = link_range(links, price, within)
    findings.at_least("the MW sent", sent, f"what pays at {prices}", least)
    findings.at_most("the MW sent", sent, f"what pays at {prices}", most)
