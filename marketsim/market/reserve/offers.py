"""What is offered for spinning reserve, and what holding it does to the energy offers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, share, side_by_side, sum_by, total
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, at_hours, curves, ever, join

_LAST_AMONG_TIES = 1 + 1e-6


class ReserveOffers(NamedTuple):
    """Arrays are (..., hours, providers). In a market, the providers are its generating units."""

    mw: Floats
    price: Floats
    room_mw: Floats
    """What a provider can give above its firm MW, as energy and reserve together."""
    start_mw: Floats
    """The energy above its firm MW that it has to sell in order to be on."""
    site: Ints  # (providers,)

    def at(self, hours: Ints | slice) -> "ReserveOffers":
        return ReserveOffers._make([*(at_hours(x, hours) for x in self[:-1]), self.site])

    def select(self, providers: slice) -> "ReserveOffers":
        return ReserveOffers._make(array[..., providers] for array in self)

    def with_own(self, providers: slice, own: "ReserveOffers") -> "ReserveOffers":
        before, after = slice(providers.start), slice(providers.stop, None)
        return join_reserve([self.select(before), own, self.select(after)])

    def spare_mw(self, sold: Floats) -> Floats:
        """The reserve that each can hold when it has sold this much energy."""
        on = np.where(self.start_mw > 0, np.minimum(share(sold, self.start_mw), 1.0), 1.0)
        return np.asarray(np.clip(self.room_mw - sold, 0.0, self.mw * on))

    def by_provider(self, offers: Supply) -> tuple[Supply, Ints]:
        """Give each segment a provider, or the number past the last if it has none.

        An offer from a whole site is shared among its providers in proportion to their room.
        """
        count = len(self.site)
        provider = np.where((offers.unit >= 0) & (offers.unit < count), offers.unit, count)
        provider[np.append(self.site, -1)[provider] != offers.site] = count
        whole = (offers.unit == WHOLE_SITE) & np.isin(offers.site, self.site)
        if not whole.any():
            return offers, provider
        segment, own = np.nonzero(whole[:, None] & (offers.site[:, None] == self.site))
        room = self.room_mw + DUST_MW**2
        part = room / sum_by(room, self.site, self.site.max() + 1)[..., self.site]
        shared = offers.select(segment)
        shared = shared._replace(mw=shared.mw * part[..., own])
        return join([offers.select(~whole), shared]), np.concatenate([provider[~whole], own])


class ReserveMarket(NamedTuple):
    needed_mw: Floats  # (hours, 1)
    offers: ReserveOffers
    most_pools: int | None = None
    """For a search alone: offers of like price ask their mean, until so many prices remain."""

    def at(self, hours: Ints | slice) -> "ReserveMarket":
        return self._replace(
            needed_mw=at_hours(self.needed_mw, hours), offers=self.offers.at(hours)
        )


def join_reserve(parts: Sequence[ReserveOffers]) -> ReserveOffers:
    return ReserveOffers._make(side_by_side(arrays) for arrays in zip(*parts, strict=True))


def padded(mw: Floats, value: float) -> Floats:
    """Add the column for segments that have no provider."""
    return side_by_side([mw, np.full((1, 1), value)])


class HeldReserve(NamedTuple):
    """Reserve as an auction awarded it. Arrays are (..., hours, n)."""

    offers: ReserveOffers
    mw: Floats  # by provider
    price: Floats  # n is 1
    site_price: Floats  # of energy

    def energy_offers(self, offers: Supply, saved: Floats | None = None) -> tuple[Supply, Ints]:
        """The offers of units that keep it unless energy pays more, and each one's provider.

        The MW held are dearer by its price, less what a provider has `saved` by giving them up.
        Those that a unit makes to be on ask no more than the price of energy.
        """
        reserve, held = self.offers, self.mw
        offers, provider = reserve.by_provider(offers)
        on = offers.fill(provider, padded(reserve.start_mw * share(held, reserve.mw), 0.0))
        room = np.where(held > 0, reserve.room_mw - held, np.inf)
        free = np.maximum(offers.fill(provider, padded(room, np.inf)), on)
        first, top = offers.between(0.0, on), offers.between(free, offers.mw)
        asked = np.minimum(first.price_from, self.site_price[..., offers.site])
        added = self.price * _LAST_AMONG_TIES
        if saved is not None:
            added = np.maximum(added - padded(saved, 0.0)[..., provider], 0.0)
        parts = [
            first._replace(price_from=asked, price_to=asked),
            offers.between(on, free),
            top._replace(price_from=top.price_from + added, price_to=top.price_to + added),
        ]
        used = np.concatenate([ever(first.mw > 0), provider >= 0, ever(top.mw > 0)])
        return join(parts).select(used), np.tile(provider, 3)[used]

    def after_moves(
        self, offers: Supply, sold: Floats, moved: Floats, shortage_price: float
    ) -> tuple[Floats, Floats]:
        """The reserve by provider and its price, once sites are `moved` to have `sold` so much.

        A site keeps reserve as far as its margin on it pays for running a dearer unit. What a move
        takes up passes to the cheapest units with room, and the price rises to what they asked.
        """
        reserve, count = self.offers, len(self.offers.site)
        offers, provider = self.energy_offers(offers, saved=reserve.price)
        energy = sum_by(offers.fill(offers.site, sold), provider, count + 1)[..., :count]
        spare = reserve.spare_mw(energy)
        kept = np.minimum(self.mw, spare)
        room = curves((spare - kept) * (reserve.price <= shortage_price), *[reserve.price] * 2)
        taken = room.fill(room.site, total(self.mw - kept)[..., None])
        taken = taken * (taken > DUST_MW)
        mw, any_moved = (kept + taken).round(9), moved.any(axis=-1, keepdims=True)
        asked = (reserve.price * (taken > 0) * any_moved).max(axis=-1, keepdims=True, initial=0.0)
        return np.where(any_moved, mw * (mw > DUST_MW), self.mw), np.maximum(self.price, asked)
