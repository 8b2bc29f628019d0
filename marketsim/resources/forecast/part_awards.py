"""A block that the market wants only in part must pay for its start with the MW that it sells.

A convex-hull price spreads a start over a unit's whole block. In a small market the marginal unit
sells much less than that, and would run at a loss. So it asks its average cost for what it expects
to sell, and smaller units can take its place.
"""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, sum_by
from marketsim.market.auctions.base import Auction
from marketsim.market.records import MarketInputs
from marketsim.market.supply import DUST_MW, NO_SUPPLY, Supply, join

_ROUNDS = 4
_MATTERS = 0.02
"""Offers change only in hours in which that moves a price by this share of a typical one."""


class ExpectedMarket(NamedTuple):
    """Today's auction, with everyone but the linked units offering as price takers."""

    auction: Auction
    inputs: MarketInputs
    others: Supply


class Blocks(NamedTuple):
    """Each linked unit's first segment."""

    segment: Ints
    """(n,) rising. A unit's other segments follow it."""
    min_mw: Floats
    """(24, n) above its firm MW."""
    marginal_cost: Floats
    """(24, n)."""
    idle: Bools
    """(n,) off at midnight."""


def priced_for_part_awards(
    market: ExpectedMarket, offers: Supply, blocks: Blocks, scale: float
) -> Supply:
    size, asked = offers.mw[:, blocks.segment], offers.price_to[:, blocks.segment]
    of_segment = blocks.segment.searchsorted(np.arange(len(offers.unit)), "right") - 1
    site, cap = offers.site[blocks.segment], market.auction.index.market.price_cap
    fixed_cost = (asked - blocks.marginal_cost) * size
    would_start = blocks.idle & (asked >= blocks.marginal_cost - _MATTERS * scale)
    least = np.full(size.shape, -np.inf)

    def raised() -> Supply:
        price_from, price_to = (np.maximum(x, least[:, of_segment]) for x in offers.curve[1:])
        return offers._replace(price_from=price_from, price_to=price_to)

    price, taken = _clear(market, offers, blocks)
    first_price, unwanted = price, taken <= DUST_MW
    for _ in range(_ROUNDS):
        whole = (taken > size - DUST_MW) & (size > DUST_MW)
        open_ = would_start & ~whole.any(axis=0)
        wanted = (taken * open_).sum(axis=1, keepdims=True)
        too_large = open_ & (wanted > DUST_MW) & (size > wanted + DUST_MW)
        if not too_large.any():
            break
        surplus = np.maximum(blocks.min_mw - wanted, 0.0) * too_large
        cost = fixed_cost
        if (dumped := surplus * (taken > DUST_MW)).any():
            fetched = _price_with(market, raised(), site, dumped + taken * open_)
            cost = cost + surplus * np.maximum(blocks.marginal_cost - fetched, 0.0)
        even = np.minimum(blocks.marginal_cost + cost / np.maximum(wanted, DUST_MW), cap)
        least = np.where(too_large, np.maximum(least, even), least)
        price, taken = _clear(market, raised(), blocks)
    matters = (price - first_price).max(axis=1) > _MATTERS * scale
    least[~matters] = -np.inf
    # To call another unit against its plan, or to break up a run, would only move the loss.
    moved = (unwanted == (taken > DUST_MW)) & matters[:, None]
    stays = ((taken > DUST_MW) | (~unwanted & ~matters[:, None])).any(axis=0)
    below_minimum = (taken > DUST_MW) & (taken < blocks.min_mw - DUST_MW) & (least > -np.inf)
    return offers if (moved & stays).any() or below_minimum.any() else raised()


def _clear(market: ExpectedMarket, offers: Supply, blocks: Blocks) -> tuple[Floats, Floats]:
    """The (24, buses) prices, and the (24, n) MW taken from the blocks."""
    everyone = join([offers, market.others])
    result, sold = market.auction.clear(market.inputs, everyone, NO_SUPPLY, None)
    return result.price, everyone.fill(everyone.site, sold)[:, blocks.segment]


def _price_with(market: ExpectedMarket, offers: Supply, site: Ints, forced_mw: Floats) -> Floats:
    """The (24, n) price at each block's bus, if these MW of the blocks came at any price."""
    auction, inputs, others = market
    firm = inputs.firm + sum_by(forced_mw, site, inputs.firm.shape[1])
    price = auction.prices(inputs._replace(firm=firm), join([offers, others]))
    return price[:, inputs.site_bus[site]]
