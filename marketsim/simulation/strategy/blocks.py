"""Checking a strategy's block bids, and taking their MW out of its hourly offers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.core.block import Block
from marketsim.core.errors import InputError, suggest
from marketsim.core.scenario import MarketRules
from marketsim.market.blocks.bids import NO_BLOCKS, BlockBids
from marketsim.market.supply import DUST_MW, Supply
from marketsim.resources.thermal.holding import ThermalHolding

BLOCKS = "bid_blocks"


def why_no_blocks(market: MarketRules) -> str | None:
    """The setting under which this market takes no block bids, if it has one."""
    settings = {
        "market.commitment: iso": market.commitment == "iso",
        "market.pricing: pay_as_bid": market.pays_as_bid,
        "market.reserve_mw": market.reserve_mw is not None,
    }
    return next((name for name, is_set in settings.items() if is_set), None)


def admitted_blocks(
    answer: object, units: ThermalHolding, firm: Floats, market: MarketRules
) -> BlockBids:
    """In the order of their units. Of one unit's, the earlier have the first call on its MW."""
    given = _listed(answer)
    if given and (setting := why_no_blocks(market)):
        raise InputError(f"a market with `{setting}` takes no block bids.")
    known = units.portfolio.unit_index
    for block in given:
        if block.unit not in known:
            raise InputError(f'it has no unit "{block.unit}".{suggest(block.unit, known)}')
    given = sorted((x for x in given if x.mw.any()), key=lambda block: known[block.unit])
    if not given:
        return NO_BLOCKS
    unit, fleet = np.array([known[x.unit] for x in given]), units.portfolio.fleet
    mw = np.column_stack([x.mw for x in given])
    most = sum_by(mw, unit, len(known)).max(axis=0)
    for over in np.flatnonzero(most > fleet.max_mw + 10 * DUST_MW):
        raise InputError(
            f'the blocks of unit "{fleet.units[over].name}" add up to {most[over]:g} MW, '
            f"above its capacity of {fleet.max_mw[over]:g} MW."
        )
    free, withdrawn = units.usable_mw - firm, np.zeros(len(given), bool)
    for number, own in enumerate(unit):
        withdrawn[number] = (mw[:, number] > free[:, own] + DUST_MW).any()
        free[:, own] -= mw[:, number] * ~withdrawn[number]
    price = np.clip([x.price for x in given], *market.price_range)
    (first_unit, first_site) = (part.start for part in units.span)
    return BlockBids(mw, price, fleet.site[unit] + first_site, unit + first_unit, withdrawn)


def without_blocks(
    offers: Supply, blocks: BlockBids, units: ThermalHolding, firm: Floats
) -> Supply:
    """Where both do not fit, the blocks take the cheapest MW of a seller's hourly `offers`."""
    if not len(blocks.unit):
        return offers
    (own, sites), count = units.span, len(units.portfolio.unit_index)
    free = (
        units.usable_mw
        - firm
        - sum_by(blocks.mw * ~blocks.withdrawn, blocks.unit - own.start, count)
    )
    free = side_by_side([free, units.portfolio.by_site(free)])
    source = np.where(offers.unit < 0, count + offers.site - sites.start, offers.unit - own.start)
    excess = np.maximum(offers.total(source, free.shape[-1]) - free, 0.0)
    return offers.between(offers.fill(source, excess), offers.mw)


def _listed(answer: object) -> list[Block]:
    if answer is None:
        return []
    given: list[Any] = list(answer) if isinstance(answer, Iterable) else [answer]
    for block in given:
        if not isinstance(block, Block):
            raise InputError(f"expected a list of Block, but got {type(block).__name__}.")
    return given
