"""Clearing the hourly auction around sets of accepted blocks."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, total
from marketsim.market.auctions.base import Auction
from marketsim.market.blocks.bids import BlockBids
from marketsim.market.nudge import NUDGE_MW, price_jumps
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.supply import DUST_MW, NO_SUPPLY, WHOLE_SITE, Supply

SAME_MONEY = 1e-9
"""Amounts that differ by less than this share of the blocks' worth are tied."""
_PRICES = (
    *("price", "energy", "loss_price", "scarcity"),
    *("shadow_price", "sent_shadow_price", "outage_price"),
)


class Trials(NamedTuple):
    """Some sets of blocks, each cleared with the hourly offers."""

    hourly_cost: Floats  # (sets, 24) without the blocks, and less the worth of the bids served
    cost: Floats  # (sets,) of the day, with them
    price: Floats  # (sets, 24, blocks) the lowest valid one at each block's bus
    loss: Floats  # (sets, blocks) of each accepted block at the highest valid prices, or 0

    @property
    def allowed_cost(self) -> Floats:
        return np.where(self.loss.any(axis=1), np.inf, self.cost)


class BlockMarket:
    """One day's hourly offers and bids, and the blocks that may be accepted beside them."""

    def __init__(
        self, auction: Auction, inputs: MarketInputs, offers: Supply, blocks: BlockBids
    ) -> None:
        self._auction, self._inputs, self._offers, self.blocks = auction, inputs, offers, blocks
        self._bus = inputs.site_bus[blocks.site]
        self._floor, self._cap = auction.index.market.price_range
        self._worth = (self._cap - self._floor) * blocks.mw.sum(axis=0)
        self.tie = SAME_MONEY * float(self._worth.sum())

    def try_sets(self, sets: Bools) -> Trials:
        result, sold = self._clear(sets)
        hourly, price = self._hourly_cost(result, sold), result.price[..., self._bus]
        loss = self._loss(sets, price)
        if (losing := loss.any(axis=1)).any():
            lowest = result.with_arrays({name: x[losing] for name, x in result.arrays.items()})
            highest = self._highest(sets[losing], lowest)
            loss[losing] = self._loss(sets[losing], highest.price[..., self._bus])
        spilled = (result.site_spilled[..., self.blocks.site] > DUST_MW) & (self.blocks.mw > 0)
        loss = np.where(sets & spilled.any(axis=1), self._worth, loss)  # it is not sold whole
        own = sets @ (self.blocks.price * self.blocks.mw.sum(axis=0))
        return Trials(hourly, hourly.sum(axis=1) + own, price, loss)

    def clear(self, accepted: Bools) -> tuple[MarketResult, Floats]:
        """As `Auction.clear`, at the lowest valid prices that pay every accepted block."""
        result, sold = self._clear(accepted)
        sold = sold + self.blocks.by_site(accepted, sold.shape[-1])
        loss = self._loss(accepted, result.price[:, self._bus])
        if not loss.any():
            return result, sold
        highest = self._highest(accepted, result)
        gain = (self.blocks.mw * (highest.price - result.price)[:, self._bus]).sum(axis=0)
        # Any mix of two sets of valid prices is valid.
        part = min(float((loss[loss > 0] / gain[loss > 0]).max()), 1.0)
        low, high = result.arrays, highest.arrays
        mixed = {x: low[x] + part * (high[x] - low[x]) for x in _PRICES if x in low}
        needed = result.with_arrays(mixed).where(self.blocks.mw @ (loss > 0) > 0, result)
        return (highest if self._loss(accepted, needed.price[:, self._bus]).any() else needed), sold

    def _clear(self, sets: Bools, less_mw: float = 0.0) -> tuple[MarketResult, Floats]:
        inputs = self._inputs
        mw = self.blocks.by_site(sets, len(inputs.site_bus))
        inputs = inputs._replace(firm=inputs.firm + mw - np.minimum(mw, less_mw))
        return self._auction.clear(inputs, self._offers, NO_SUPPLY, None)

    def _highest(self, sets: Bools, lowest: MarketResult) -> MarketResult:
        """Where blocks fill demand to the end of an offer, a little less of them shows the next."""
        nudged = self._clear(sets, NUDGE_MW)[0]
        jumps = price_jumps(lowest.price, nudged.price)
        if lowest.outage_limit is not None:  # their prices are listed in the same order
            jumps &= np.equal(nudged.arrays["outage_limit"], lowest.outage_limit).all(axis=-1)
        prices = {name: x for name, x in nudged.arrays.items() if name in _PRICES}
        return lowest.with_arrays(prices).where(jumps, lowest)

    def _loss(self, sets: Bools, price: Floats) -> Floats:
        loss = -self.blocks.surplus(price)
        return np.where(sets & (loss > SAME_MONEY * self._worth / 1000), loss, 0.0)

    def _hourly_cost(self, result: MarketResult, sold: Floats) -> Floats:
        offers, demand = self._offers, self._inputs.demand
        # A bid is an offer to go without, at the negative of its price.
        prices = -demand.price_from, -demand.price_to
        bids = Supply(demand.mw, *prices, demand.bidder, np.full_like(demand.bidder, WHOLE_SITE))
        cost = total(offers.area(offers.fill(offers.site, sold)))
        cost = cost + total(bids.area(bids.fill(bids.site, result.demand - demand.load)))
        spilled = total(result.site_spilled) + total(result.load_spilled)
        return cost + self._cap * total(result.unserved) - self._floor * spilled
