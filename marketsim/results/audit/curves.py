"""Every site's offer curve in every hour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats, Ints

_HALVINGS = 60
"""Enough to narrow any range of prices to its last bit."""


@dataclass(frozen=True)
class Curves:
    """Segments, one on each row of the flat arrays. Methods take and return (hours, sites)."""

    shape: tuple[int, int]
    hour: Ints
    site: Ints
    mw: Floats
    price_from: Floats
    price_to: Floats

    @cached_property
    def usual_price(self) -> float:
        """The median size of the prices asked, but for 0 and the dearest, which may be the cap."""
        size = np.abs(self.price_from)
        size = size[(size > 0) & (size < np.nanmax(size, initial=0))]
        return float(np.median(size)) if len(size) else 0.0

    def or_flat(self, price: Floats) -> "Curves":
        """Give each site that has no segment a MW at `price`."""
        hour, site = np.nonzero((self.total() == 0) & np.isfinite(price))
        added = hour, site, np.ones(len(hour)), price[hour, site], price[hour, site]
        own = self.hour, self.site, self.mw, self.price_from, self.price_to
        columns: list[Any] = [np.concatenate(pair) for pair in zip(own, added, strict=True)]
        return Curves(self.shape, *columns)

    def total(self) -> Floats:
        return self._sum(self.mw)

    def offered_at(self, price: Floats) -> Floats:
        """Return the MW offered at this price or less."""
        return self._sum(self._taken(price))

    def area(self, mw: Floats) -> Floats:
        """Return the area under the cheapest `mw` of each curve.

        It is the greatest value of price x mw - producer surplus(price), which is found where the
        curve reaches `mw`. Written so, it needs no rule for overlapping or tied segments.
        """
        mw = np.clip(mw, 0, self.total())
        high = self._reaches(mw)
        taken, price = self._taken(high), high[self.hour, self.site]
        last = np.clip(price, self.price_from, self.price_to)
        return high * mw - self._sum(taken * (price - (self.price_from + last) / 2))

    def price_at(self, mw: Floats) -> Floats:
        """Return the price of the last of `mw`. Beyond its ends a curve runs on flat."""
        return self._reaches(np.minimum(mw, self.total())).clip(*self._ends())

    def offered_run_on(self, price: Floats) -> Floats:
        """As `offered_at`, for a curve that runs on flat beyond its ends."""
        first, last = self._ends()
        within = np.where(price >= last, np.inf, self.offered_at(price))
        return np.where(price < first, -np.inf, within)

    def area_run_on(self, mw: Floats) -> Floats:
        """As `area`, for a curve that runs on flat beyond its ends."""
        first, last = self._ends()
        return self.area(mw) + first * np.minimum(mw, 0) + last * np.maximum(mw - self.total(), 0)

    def _ends(self) -> tuple[Floats, Floats]:
        """The first price and the last. Both are 0 where there is no segment."""
        first, last = np.full((2, *self.shape), np.nan)
        np.fmin.at(first, (self.hour, self.site), self.price_from)
        np.fmax.at(last, (self.hour, self.site), self.price_to)
        return np.nan_to_num(first), np.nan_to_num(last)

    def _reaches(self, mw: Floats) -> Floats:
        """The least price at which `mw` are offered."""
        low = np.full(self.shape, np.nanmin(self.price_from, initial=0))
        high = np.full(self.shape, np.nanmax(self.price_to, initial=0))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            enough = self.offered_at(middle) >= mw
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def _taken(self, prices: Floats) -> Floats:
        above = prices[self.hour, self.site] - self.price_from
        rise = self.price_to - self.price_from
        share = np.divide(above, rise, out=np.heaviside(above, 1.0), where=rise > 0)
        return self.mw * share.clip(0, 1)

    def _sum(self, values: Floats) -> Floats:
        hours, sites = self.shape
        sums = np.bincount(self.hour * sites + self.site, values, hours * sites)
        return sums.astype(float, copy=False).reshape(self.shape)
