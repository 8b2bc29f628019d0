"""Which blocks are accepted."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.market.auctions.base import Auction
from marketsim.market.batches import batch_shape, one_by_one
from marketsim.market.blocks.bids import BlockBids
from marketsim.market.blocks.search import search
from marketsim.market.blocks.trials import BlockMarket
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.supply import Supply

MOST_TRIED_ALL = 6
"""With up to so many blocks, every set is cleared in one batch."""


class BlockResult(NamedTuple):
    result: MarketResult
    sold: Floats  # (24, sites) above the firm MW, with the blocks
    accepted: Bools
    cost: float
    bound: float


def clear_with_blocks(
    auction: Auction, inputs: MarketInputs, offers: Supply, blocks: BlockBids
) -> BlockResult:
    """The auction, at the greatest welfare at which no accepted block loses money.

    `accepted` is shaped (..., blocks). A batch has the cost and the bound of its first member.
    """
    if batch_shape((inputs, offers)):
        return one_by_one(partial(clear_with_blocks, auction, blocks=blocks), (inputs, offers))
    market = BlockMarket(auction, inputs, offers, blocks.select(~blocks.withdrawn))
    if len(market.blocks.unit) <= MOST_TRIED_ALL:
        chosen, cost = _best_of_all(market)
        bound = cost
    else:
        rules = auction.index.market
        chosen, cost, bound = search(market, monotone=not rules.is_nodal)
    accepted = np.zeros(len(blocks.unit), bool)
    accepted[~blocks.withdrawn] = chosen
    return BlockResult(*market.clear(chosen), accepted, cost, bound)


def _best_of_all(market: BlockMarket) -> tuple[Bools, float]:
    """Of tied sets, the one that sells most."""
    count = len(market.blocks.unit)
    sets = np.array(list(product([True, False], repeat=count)), bool).reshape(2**count, count)
    cost = market.try_sets(sets).allowed_cost
    mwh = np.where(cost <= cost.min() + market.tie, sets @ market.blocks.mw.sum(axis=0), -1.0)
    return sets[mwh.argmax()], float(cost[mwh.argmax()])
