"""Offers in, prices and awards out, on arrays alone. docs/architecture.md tells how."""

from marketsim.clearing.hourly.curtailment import Sellers, curtail
from marketsim.clearing.hourly.engine import (
    BID,
    SHED,
    SHED_LAST,
    SPILL,
    Cleared,
    OrderBook,
    Segments,
    clear,
    clear_offers,
)
from marketsim.clearing.hourly.hour import Rules
from marketsim.clearing.network.power_flow import Network, build_network, shift_factors

__all__ = [
    "BID",
    "SHED",
    "SHED_LAST",
    "SPILL",
    "Cleared",
    "Network",
    "OrderBook",
    "Rules",
    "Segments",
    "Sellers",
    "build_network",
    "clear",
    "clear_offers",
    "curtail",
    "shift_factors",
]
