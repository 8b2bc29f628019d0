"""Offers as the ISO holds them: checked, with numbers in place of names."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, compact, share, side_by_side, spread, sum_by
from marketsim.scheduling import fill_in_merit_order

WHOLE_SITE = -1
"""The unit of a segment that is offered from all of a site's units."""

DUST_MW = 1e-7
"""Less than this is rounding."""


class Supply(NamedTuple):
    """Segments shaped (..., hours, segments), whose leading axes broadcast."""

    mw: Floats
    price_from: Floats
    price_to: Floats
    site: Ints  # (segments,)
    unit: Ints  # (segments,)

    @property
    def curve(self) -> tuple[Floats, Floats, Floats]:
        """The segments without their sources."""
        return self.mw, self.price_from, self.price_to

    def at(self, hours: Ints | slice) -> Self:
        mw, price_from, price_to = [at_hours(array, hours) for array in self.curve]
        return type(self)(mw, price_from, price_to, self.site, self.unit)

    def select(self, segments: Bools | Ints) -> "Supply":
        return Supply._make(array[..., segments] for array in self)

    def within(self, sites: slice) -> Bools:
        """Which segments come from some adjacent sites."""
        return (sites.start <= self.site) & (self.site < sites.stop)

    def source(self, units: int) -> Ints:
        """Number the segments' sources: each unit, and after the units each whole site."""
        return np.where(self.unit == WHOLE_SITE, units + self.site, self.unit)

    def whole_sites(self, sites: int) -> Bools:
        """Which sites offer from all of their units together."""
        whole = np.zeros(sites, bool)
        whole[self.site[self.unit == WHOLE_SITE]] = True
        return whole

    def total(self, group: Ints, count: int) -> Floats:
        return sum_by(self.mw, group, count)

    def fill(self, group: Ints, target_mw: Floats) -> Floats:
        """The MW that each segment gives when each group's target is taken cheapest first."""
        return fill_in_merit_order(self.mw, self.price_from, self.price_to, group, target_mw)

    def price_at(self, mw: Floats | float) -> Floats:
        """The price `mw` along each segment."""
        along = self.price_from + (self.price_to - self.price_from) * share(mw, self.mw)
        return np.where(mw == self.mw, self.price_to, np.minimum(along, self.price_to))

    def between(self, start: Floats | float, stop: Floats) -> Self:
        """The part of each segment from `start` to `stop` MW along it."""
        width = stop - start
        mw = np.where(width > DUST_MW, width, 0.0)
        return type(self)(mw, self.price_at(start), self.price_at(stop), self.site, self.unit)

    def area(self, mw: Floats) -> Floats:
        """The area under each segment's first `mw`."""
        return mw * (self.price_from + self.price_at(mw)) / 2

    def clipped(self, floor: float, cap: float) -> "Supply":
        """Flatten whatever lies beyond the floor or the cap."""
        if not self.mw.size or (self.price_from.min() >= floor and self.price_to.max() <= cap):
            return self
        rise = self.price_to - self.price_from
        below, within = (
            self.mw * np.clip(share(bound - self.price_from, rise), 0, 1) for bound in (floor, cap)
        )
        # Clipping the two ends of a slope would tilt all of it, so its outer parts are split off.
        below = np.where(self.price_to > floor, below, 0.0)
        above = np.where((self.price_from < cap) & (rise > 0), self.mw - within, 0.0)
        middle = self._replace(
            mw=np.maximum(self.mw - below - above, 0.0),
            price_from=np.clip(self.price_from, floor, cap),
            price_to=np.clip(self.price_to, floor, cap),
        )
        ends = blocks(below, floor, self.site, self.unit), blocks(above, cap, self.site, self.unit)
        return join([middle, *(end.select(ever(end.mw > 0)) for end in ends)])


def blocks(mw: Floats, price: float, site: Ints, unit: Ints) -> Supply:
    prices = np.array([[price]]).repeat(len(site), axis=1)
    return Supply(mw, prices, prices, site, unit)


def curves(mw: Floats, price_from: Floats, price_to: Floats) -> Supply:
    """Segments whose source does not matter. They all count as from site 0."""
    site = np.zeros(mw.shape[-1], np.int64)
    return Supply(mw, price_from, price_to, site, site + WHOLE_SITE)


NO_SUPPLY = curves(*np.zeros((3, 1, 0)))


def join(parts: Sequence[Supply]) -> Supply:
    if len(parts) <= 1:
        return parts[0] if parts else NO_SUPPLY
    return Supply._make(map(side_by_side, zip(*parts, strict=True)))


def at_hours(array: Floats, hours: Ints | slice) -> Floats:
    """Some hours of a (..., hours, n) array. One that has a single row holds for all."""
    return array if array.shape[-2] == 1 else array[..., hours, :]


def ever(mask: Bools) -> Bools:
    """Which columns of a (..., n) mask are true anywhere."""
    return np.asarray(np.logical_or.reduce(mask, tuple(range(mask.ndim - 1))))


def unbroadcast(array: Floats) -> Floats:
    """Drop the repeats along every axis but the segments', so that they cost no work."""
    if (small := compact(array)) is array:
        return array
    return spread(small, (*small.shape[:-1], array.shape[-1]))
