"""Relieving overloads after an auction that ignored the grid (Chen et al., 2009).

    minimise    the sum of willingness x move^2
    such that   each island stays in balance, and every line is within its limit

It is posed as a clearing in which every move is free and shedding or spilling costs 1. So the
least possible is shed, and the moves, being all tied, are shared out by willingness.
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.hourly.engine import Cleared, OrderBook, Segments
from marketsim.clearing.hourly.hour import Rules
from marketsim.clearing.hourly.links import Links, clear_with_links
from marketsim.clearing.network.power_flow import Network
from marketsim.core.arrays import Floats, Ints


class Sellers(NamedTuple):
    """Each seller's headroom, footroom and weight on being moved, shaped (..., hours, sellers)."""

    room_up: Floats
    room_down: Floats
    willingness: Floats
    bus: Ints  # (sellers,)


class Curtailed(NamedTuple):
    moved: Floats  # (..., hours, sellers)
    cleared: Cleared
    """Its prices are the MW of load shedding that one more MW injected at a bus would save."""
    sent: Floats | None  # (..., hours, links)


def curtail(
    network: Network,
    injection: Floats,
    sellers: Sellers,
    slack: Segments,
    links: Links | None = None,
) -> Curtailed:
    """Move sellers from `injection`, the auction's MW by bus before any was shed or spilled.

    `slack` says where, and how much, can be shed (positive MW) or spilled (negative).
    """
    count = len(sellers.bus)
    headroom = np.concatenate(np.broadcast_arrays(sellers.room_up, -sellers.room_down), axis=-1)
    free, penalty = np.zeros((1, 2 * count)), np.sign(slack.mw)
    book = OrderBook(
        fixed=injection,
        offers=Segments(headroom, free, free, np.tile(sellers.bus, 2)),
        slack=slack._replace(price_from=penalty, price_to=penalty),
        tie_weight=np.tile(sellers.willingness, 2),
    )
    rules = Rules(line_limits=True, losses=False, price_cap=1.0)
    cleared, sent = clear_with_links(network, rules, book, links)
    return Curtailed(cleared.offers[..., :count] + cleared.offers[..., count:], cleared, sent)
