"""Reserve as part of the hourly engine's order book.

A unit's energy and reserve share its capacity. That needs no row for each unit: the units that ask
one price form a pool, with a balance of its own for their reserve. A unit's top MW, once sold as
energy, draw from its pool. The first MW of a unit that has to start add to it. Each pool sells at
its price to one more balance, where the requirement is the load and a shortage is load shed.
"""

import numpy as np

from marketsim.clearing import (
    CARRIER,
    SHED,
    Cleared,
    Network,
    OrderBook,
    Segments,
    joined,
    with_balances,
)
from marketsim.core.arrays import Floats, Ints, share, side_by_side, sum_by
from marketsim.market.reserve.offers import ReserveMarket, padded
from marketsim.market.supply import DUST_MW, Supply, ever, join


class Pools:
    """For one call of the engine. The pools' buses, then the requirement's, follow the grid's."""

    def __init__(self, market: ReserveMarket, network: Network, shortage_price: float) -> None:
        self._needed, self._offers, self._shortage_price = *market, shortage_price
        offers = market.offers
        prices: dict[bytes, int] = {}
        columns = np.ascontiguousarray(offers.price.T)
        self._pool = np.zeros(len(columns), np.int64)
        for provider in np.flatnonzero(ever(offers.mw > 0)).tolist():
            self._pool[provider] = prices.setdefault(columns[provider].tobytes(), len(prices))
        self._price = np.array([np.frombuffer(x) for x in prices] or np.zeros((1, 1))).T
        self._count, first = self._price.shape[1], len(network.island)
        self._buses, self._buyer = first + np.arange(self._count), first + self._count
        added = network.islands + np.arange(self._count + 1)
        self.network = with_balances(network, np.append(network.island, added))

    def cut(self, supply: Supply, site_bus: Ints) -> tuple[Segments, Ints, Ints]:
        """Split energy offers where their bearing on reserve changes. Give sites and providers."""
        offers = self._offers
        supply, provider = offers.by_provider(supply)
        started = supply.fill(provider, padded(offers.start_mw * (offers.mw > 0), 0.0))
        free = supply.fill(provider, padded(offers.room_mw - offers.mw, np.inf))
        free = np.where(padded(offers.mw, 0.0)[:, provider] > 0, free, supply.mw)
        free = np.maximum(free, started)
        parts = join(
            [supply.between(*x) for x in ((0.0, started), (started, free), (free, supply.mw))]
        )
        adds = padded(share(offers.mw, offers.start_mw), 0.0)[:, provider]
        gain = side_by_side([adds, *np.multiply.outer([0.0, -1.0], np.ones((1, len(provider))))])
        used = ever(parts.mw > 0)
        parts, provider = parts.select(used), np.tile(provider, 3)[used]
        pool = self._buses[np.append(self._pool, 0)[provider]]
        segments = Segments(*parts.curve, site_bus[parts.site], second_bus=pool, gain=gain[:, used])
        return segments, parts.site, provider

    def added_to(self, book: OrderBook) -> OrderBook:
        offers, pools, buyer = self._offers, self._buses, np.array([self._buyer])
        ample, free = self._by_pool(offers.mw) + 1.0, np.zeros((1, self._count))
        price, short = self._price, np.full((1, 1), self._shortage_price)
        sold = Segments(ample, price, price, buyer.repeat(self._count), CARRIER, pools, free - 1)
        unsold = Segments(-ample, free, free, pools, CARRIER)
        shortage = Segments(self._needed, short, short, buyer, SHED)
        fixed = [book.fixed, self._by_pool(offers.spare_mw(np.zeros(1))), -self._needed]
        bids = joined(book.bids, sold, unsold, shortage)
        return book._replace(fixed=side_by_side(fixed), bids=bids)

    def awards(self, cleared: Cleared, energy: Floats, provider: Ints) -> tuple[Floats, Floats]:
        """The reserve by provider, shared in proportion within a pool, and its price."""
        count = len(self._pool)
        spare = self._offers.spare_mw(sum_by(energy, provider, count + 1)[..., :count])
        sold = cleared.bids[..., -2 * self._count - 1 : -self._count - 1]
        taken = np.minimum(share(sold, self._by_pool(spare)), 1.0)
        mw = (spare * taken[..., self._pool]).round(9)
        price = cleared.price[..., self._buyer, None] * (self._needed > 0)
        return mw * (mw > DUST_MW), price

    def _by_pool(self, mw: Floats) -> Floats:
        return sum_by(mw, self._pool, self._count)
