"""The pricing rules that a scenario can name, and what readers and reports may ask about each."""

from typing import NamedTuple


class PricingRule(NamedTuple):
    title: str
    auction: str
    """Its `Auction` class, as `module:Class`. It is imported when a market is built."""
    nodal: bool = False
    """The auction keeps line limits, so lines have shadow prices and nothing is curtailed."""
    zonal: bool = False
    """The auction prices each zone, under transfer limits."""
    pays_as_bid: bool = False
    """A seller earns what it asked, and not the clearing price."""
    smooth: bool = False
    """Revenue has kinks only where offers and bids do, so a best response can be exact."""
    commits: bool = False
    """The ISO can commit the units under it."""


_HOURLY = "marketsim.market.auctions.hourly:HourlyAuction"
_PAY_AS_BID = "marketsim.market.auctions.pay_as_bid:PayAsBid"

PRICING_RULES = {
    "uniform": PricingRule("uniform pricing", _HOURLY, smooth=True, commits=True),
    "pay_as_bid": PricingRule("pay-as-bid", _PAY_AS_BID, pays_as_bid=True, smooth=True),
    "zonal": PricingRule("zonal pricing", _HOURLY, zonal=True, smooth=True, commits=True),
    "lmp": PricingRule("nodal pricing", _HOURLY, nodal=True, smooth=True, commits=True),
}
