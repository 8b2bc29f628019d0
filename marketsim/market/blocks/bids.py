"""Block bids as the ISO holds them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.supply import WHOLE_SITE, Supply, blocks, ever


class BlockBids(NamedTuple):
    """Checked, and numbered for the whole market."""

    mw: Floats  # (24, blocks)
    price: Floats  # (blocks,), like the rest
    site: Ints
    unit: Ints
    withdrawn: Bools
    """Its unit cannot give it whole today, so it takes no MW and stays out of the auction."""

    def select(self, chosen: Bools | Ints) -> "BlockBids":
        return BlockBids._make(array[..., chosen] for array in self)

    def by_site(self, accepted: Bools, sites: int) -> Floats:
        """The (..., 24, sites) MW of some (..., blocks) sets."""
        return sum_by(self.mw * accepted[..., None, :], self.site, sites)

    def surplus(self, price: Floats) -> Floats:
        """What each would earn above its own price, at (..., 24, blocks) prices."""
        return np.asarray((self.mw * (price - self.price)).sum(axis=-2))

    def at_floor(self, accepted: Bools, beside: Supply, floor: float) -> Supply:
        """The `accepted` ones as hourly offers that take any price, to be joined to `beside`."""
        whole = np.isin(self.site, beside.site[beside.unit == WHOLE_SITE])
        mw = self.mw * accepted[..., None, :]
        return blocks(mw, floor, self.site, np.where(whole, WHOLE_SITE, self.unit)).select(
            ever(mw > 0)
        )


class BlockAwards(NamedTuple):
    bids: BlockBids
    accepted: Bools
    cost: float
    """Of the day as offered, less the worth of the bids served."""
    bound: float
    """No allowed set costs less."""

    @property
    def gap(self) -> float:
        missed = self.cost - self.bound
        return missed and missed / max(abs(self.cost), missed)


_NONE = np.zeros(0, np.int64)
NO_BLOCKS = BlockBids(np.zeros((HOURS_PER_DAY, 0)), np.zeros(0), _NONE, _NONE, np.zeros(0, bool))


def join_blocks(parts: Iterable[BlockBids]) -> BlockBids:
    given = [part for part in parts if len(part.unit)]
    if not given:
        return NO_BLOCKS
    return BlockBids._make(np.concatenate(x, axis=-1) for x in zip(*given, strict=True))
