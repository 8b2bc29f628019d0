"""Offers in, prices and awards out, on arrays alone. docs/architecture.md tells how."""

from marketsim.clearing.hourly.curtailment import Sellers, curtail
from marketsim.clearing.hourly.engine import (
    BID,
    NO_SEGMENTS,
    OFFER,
    SHED,
    SHED_LAST,
    SPILL,
    Cleared,
    OrderBook,
    Segments,
    clear,
    clear_offers,
    joined,
)
from marketsim.clearing.hourly.hour import Rules
from marketsim.clearing.hourly.links import Links, clear_with_links
from marketsim.clearing.hourly.ties import CARRIER
from marketsim.clearing.network.power_flow import (
    Network,
    build_network,
    power_flows,
    shift_factors,
    with_balances,
)
from marketsim.clearing.network.security import (
    after_outage,
    limit_shift_factors,
    limits_of,
    secured,
    tightest_limits,
    worst_outages,
)

__all__ = [
    "BID",
    "CARRIER",
    "NO_SEGMENTS",
    "OFFER",
    "SHED",
    "SHED_LAST",
    "SPILL",
    "Cleared",
    "Links",
    "Network",
    "OrderBook",
    "Rules",
    "Segments",
    "Sellers",
    "after_outage",
    "build_network",
    "clear",
    "clear_offers",
    "clear_with_links",
    "curtail",
    "joined",
    "limit_shift_factors",
    "limits_of",
    "power_flows",
    "secured",
    "shift_factors",
    "tightest_limits",
    "with_balances",
    "worst_outages",
]
