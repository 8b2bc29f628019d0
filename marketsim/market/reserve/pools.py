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
from marketsim.market.batches import batch_shape
from marketsim.market.reserve.offers import ReserveMarket, ReserveOffers, padded
from marketsim.market.supply import DUST_MW, Supply, ever, join


def count_pools(offers: ReserveOffers) -> int:
    return int(_pool_numbers(offers).max(initial=0)) + 1


def as_one_batch(market: ReserveMarket) -> ReserveMarket | None:
    """A batch in the form that `Pools` takes, if its members differ only in their pools' prices."""
    offers, shape = market.offers, batch_shape(market)
    if not shape:
        return market
    first = []
    for array in market.needed_mw, offers.mw, offers.room_mw, offers.start_mw:
        first.append(array[(0,) * (array.ndim - 2)])
        if (array != first[-1]).any():
            return None
    needed, mw, room, start = first
    price = np.broadcast_to(offers.price, (*shape, *offers.price.shape[-2:]))
    offers = ReserveOffers(mw, price, room, start, offers.site)
    count = count_pools(offers)
    if any(count_pools(offers._replace(price=price[x])) < count for x in np.ndindex(shape)):
        return None  # tied offers share by one rule within a pool, and by another between pools
    return market._replace(needed_mw=needed, offers=offers)


def _pool_numbers(offers: ReserveOffers) -> Ints:
    """Providers that always ask the same price share a number. Those that offer nothing have 0."""
    prices: dict[bytes, int] = {}
    columns = np.ascontiguousarray(np.moveaxis(offers.price, -1, 0))
    pool = np.zeros(len(columns), np.int64)
    for provider in np.flatnonzero(ever(offers.mw > 0)).tolist():
        pool[provider] = prices.setdefault(columns[provider].tobytes(), len(prices))
    return pool


def _pooled(market: ReserveMarket) -> tuple[Ints, Floats]:
    """Each provider's pool, and the (..., hours, pools) prices."""
    offers, most = market.offers, market.most_pools
    pool, offering = _pool_numbers(offers), np.flatnonzero(ever(offers.mw > 0))
    if not len(offering):
        return pool, np.zeros((*offers.price.shape[:-1], 1))
    price = offers.price[..., offering[np.unique(pool[offering], return_index=True)[1]]]
    if most is None or (count := price.shape[-1]) <= most:
        return pool, price
    rank = price.reshape(-1, count).mean(axis=0).argsort(kind="stable").argsort()
    pool = rank[pool] * most // count
    return pool, share(*(sum_by(x, pool, most) for x in (offers.mw * offers.price, offers.mw)))


class Pools:
    """For one call of the engine. The pools' buses, then the requirement's, follow the grid's."""

    def __init__(self, market: ReserveMarket, network: Network, shortage_price: float) -> None:
        self._needed, self._offers = market.needed_mw, market.offers
        self._shortage_price = shortage_price
        self._pool, self._price = _pooled(market)
        self._count, first = self._price.shape[-1], len(network.island)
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
