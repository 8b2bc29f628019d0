"""Sums over the segments of each of some units."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.market.reserve.offers import padded
from marketsim.market.supply import Supply


class UnitColumns(NamedTuple):
    """Some units, numbered for the whole market, as the columns of (..., hours, units) arrays."""

    unit: Ints  # rising
    site: Ints

    def of(self, supply: Supply) -> Ints:
        """Each segment's column, or the one past the last if it is from none of these units."""
        place = self.unit.searchsorted(supply.unit)
        return np.where(np.append(self.unit, -2)[place] == supply.unit, place, len(self.unit))

    def sum(self, supply: Supply, by_segment: Floats) -> Floats:
        return sum_by(by_segment, self.of(supply), len(self.unit) + 1)[..., :-1]

    def spread(self, supply: Supply, by_unit: Floats, elsewhere: float = 0.0) -> Floats:
        return padded(by_unit, elsewhere)[..., self.of(supply)]

    def offered(self, supply: Supply) -> Floats:
        return self.sum(supply, supply.mw)

    def taken(self, supply: Supply, mw: Floats) -> Floats:
        """The MW of each segment, if each unit sells its cheapest `mw`."""
        return supply.fill(self.of(supply), padded(np.maximum(mw, 0.0), 0.0))

    def area(self, supply: Supply, mw: Floats) -> Floats:
        """What each unit asks for its cheapest `mw`."""
        return self.sum(supply, supply.area(self.taken(supply, mw)))

    def first_price(self, supply: Supply) -> Floats:
        """(hours, units) the least that each asks, or inf if it offers nothing."""
        price = np.where(supply.mw > 0, supply.price_from, np.inf)
        found = np.full((len(self.unit) + 1, len(price)), np.inf)
        np.minimum.at(found, self.of(supply), price.T)
        return found[:-1].T

    def shifted(self, supply: Supply, by_unit: Floats) -> Supply:
        added = self.spread(supply, by_unit)
        start, end = supply.price_from + added, supply.price_to + added
        return supply._replace(price_from=start, price_to=end)
