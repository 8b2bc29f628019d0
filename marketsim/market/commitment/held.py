"""A commitment held fixed, so that other offers can be cleared hour by hour, in batches.

It is an approximation, since the ISO would answer other offers with another commitment. "The
commitment held" in docs/iso-commitment.md has its rules.
"""

from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.switches import Switches
from marketsim.market.commitment.terms import CommitmentPrices
from marketsim.market.supply import Supply, at_hours


class HeldUnits(NamedTuple):
    """All arrays are (..., hours, units). Offers start above `firm_mw`."""

    switches: Switches
    prices: CommitmentPrices
    """As they are asked now."""
    at_cost: CommitmentPrices
    firm_mw: Floats
    low_mw: Floats
    """The minimum of a unit that is on."""
    forced_mw: Floats
    own_mw: Floats
    room_mw: Floats
    rank: Floats
    entry_markup: Floats
    """What keeps a unit idle that the ISO left so, though its offers looked good enough."""
    asked: Floats
    """For starts, stops and no-load, at the prices for which it was committed."""
    pay_offset: Floats
    """An hour's make-whole pay less its loss, or -inf for a unit that gets none."""
    drop_cost: Floats
    """The hour's loss, which a unit that is withheld does not escape: it was on for other hours."""


class Anchor(NamedTuple):
    """(hours, n) the ISO's prices, and those of an hourly auction of the same offers."""

    real: Floats
    hourly: Floats

    def moved_to(self, price: Floats, columns: Ints | slice = slice(None)) -> Floats:
        """The ISO's prices move as the hourly ones do, but stay put until those catch up."""
        real, hourly = self.real[:, columns], self.hourly[:, columns]
        moved = price + (real - hourly)
        lowest, highest = np.minimum(real, price), np.maximum(real, price)
        return np.asarray(moved.clip(lowest, highest))


class HeldCommitment(NamedTuple):
    columns: UnitColumns
    units: HeldUnits
    offers: Supply
    """Those for which the ISO made it."""
    cost: Supply
    stores: UnitColumns
    store_mw: Floats
    anchor: Anchor | None = None
    reserve_anchor: Anchor | None = None

    def at(self, hours: Ints | slice) -> "HeldCommitment":
        def cut(array: Any) -> Any:
            return at_hours(array, hours) if array.ndim > 1 else array

        return HeldCommitment._make(_each(cut, part) for part in self)

    def select(self, units: Bools) -> "HeldCommitment":
        def cut(array: Any) -> Any:
            return array[..., units]

        columns = _each(cut, self.columns)
        offers, cost = (x.select(np.isin(x.unit, columns.unit)) for x in (self.offers, self.cost))
        return self._replace(
            columns=columns, units=_each(cut, self.units), offers=offers, cost=cost
        )

    def asking(self, prices: CommitmentPrices) -> "HeldCommitment":
        return self._replace(units=self.units._replace(prices=prices))

    def releasing(self, sites: Ints) -> "HeldCommitment":
        """Let the stores at some sites clear by their own bids."""
        kept = ~np.isin(self.stores.site, sites)
        stores = UnitColumns(self.stores.unit[kept], self.stores.site[kept])
        return self._replace(stores=stores, store_mw=self.store_mw[:, kept])


def _each(function: Any, record: Any) -> Any:
    """Apply a function to every array in a nest of named tuples."""
    if isinstance(record, tuple):
        return type(record)(*(_each(function, part) for part in record))
    return None if record is None else function(record)
