"""What the ISO needs beside energy offers to commit the day, and what it decides.

H counts today's hours and those of the look-ahead.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from marketsim.clearing import Links
from marketsim.core.arrays import Bools, Floats, Ints, share, side_by_side
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.demand import Demand
from marketsim.market.supply import Supply
from marketsim.scheduling.system import Stores, Units

TODAY = slice(HOURS_PER_DAY)


class CommitmentPrices(NamedTuple):
    no_load: Floats  # (..., 24, units)
    hot_start: Floats  # (..., 1, units)
    cold_start: Floats


class UnitTerms(NamedTuple):
    """Some generating units over H hours."""

    columns: UnitColumns
    limits: Units
    """With every price at cost. Its `offers_from` are the firm MW."""
    cost: Supply
    """Incremental, above the firm MW."""
    reserve_max_mw: Floats
    prices: CommitmentPrices
    """As offered."""

    @property
    def at_cost(self) -> CommitmentPrices:
        own = self.limits
        starts = own.hot_start_price[None], own.cold_start_price[None]
        return CommitmentPrices(own.no_load_price[TODAY], *starts)

    @property
    def firm_mw(self) -> Floats:
        return self.limits.offers_from[TODAY]

    @property
    def room_mw(self) -> Floats:
        """(24, units) what each can offer."""
        return self.columns.offered(self.cost.at(TODAY))

    @property
    def chosen(self) -> Bools:
        """(24, units) where it is for the ISO to say whether a unit runs."""
        return np.asarray((self.room_mw > 0) & ~self.limits.must_run[TODAY])

    @property
    def as_offered(self) -> Units:
        """The limits, with the offered prices. Later days keep today's markup on no-load."""
        (no_load, hot, cold), chosen, limits = self.prices, self.chosen, self.limits
        markup = (no_load - self.at_cost.no_load) * chosen
        markup = np.where(chosen, markup, share(markup.sum(axis=0), chosen.sum(axis=0)))
        later = limits.no_load_price + markup[np.arange(len(limits.low)) % HOURS_PER_DAY]
        today = np.where(chosen, no_load, self.at_cost.no_load)
        return limits._replace(
            no_load_price=np.vstack([today, later[HOURS_PER_DAY:]]),
            hot_start_price=hot[0],
            cold_start_price=cold[0],
        )


class StoreTerms(NamedTuple):
    """The stores that the ISO schedules, over H hours."""

    columns: UnitColumns
    limits: Stores


class SellerTerms(NamedTuple):
    seller: str
    units: UnitTerms
    stores: StoreTerms | None = None

    def asking(self, prices: CommitmentPrices) -> "SellerTerms":
        return self._replace(units=self.units._replace(prices=prices))


class CommitmentMarket(NamedTuple):
    """An offer from anything that is not among the `sellers`' terms clears with no commitment."""

    sellers: tuple[SellerTerms, ...]
    demand: Demand
    """For the H hours, as are the rest. Today's are superseded by the market's own."""
    exchanges: Links | None
    reserve_mw: Floats | None

    @property
    def units(self) -> UnitTerms:
        return cast(UnitTerms, _joined([x.units for x in self.sellers]))

    @property
    def stores(self) -> StoreTerms | None:
        owned = [x.stores for x in self.sellers if x.stores is not None]
        return _joined(owned) if owned else None

    @property
    def store_sites(self) -> Ints:
        return np.zeros(0, np.int64) if self.stores is None else self.stores.columns.site

    def at(self, hours: Ints | slice) -> "CommitmentMarket":
        raise ValueError("the ISO commits whole days")

    def with_own(self, own: SellerTerms) -> "CommitmentMarket":
        sellers = {x.seller: x for x in (*self.sellers, own)}
        return self._replace(sellers=tuple(sellers.values()))

    def marked_up_as(self, past: "CommitmentMarket") -> "CommitmentMarket":
        """With the prices that the same sellers asked on another day, at today's no-load costs."""

        def prices(now: UnitTerms, then: UnitTerms) -> CommitmentPrices:
            markup = (then.prices.no_load - then.at_cost.no_load) * then.chosen
            return then.prices._replace(no_load=now.at_cost.no_load + markup)

        pairs = zip(self.sellers, past.sellers, strict=True)
        return self._replace(sellers=tuple(x.asking(prices(x.units, y.units)) for x, y in pairs))


class IsoSchedule(NamedTuple):
    """Today's part of it. The first four are (..., hours, the units that the ISO commits)."""

    on: Bools
    mw: Floats
    make_whole: Floats
    switching_cost: Floats
    """What it really costs to keep to `on`, beside the running cost in those hours."""
    stored_value: Floats | None = None
    """By scheduled store, the worth of one more MWh in it."""
    proof: Floats | None = None
    """(1, 3) over all H hours: the cost as offered, the proven bound, and the gap."""

    def select(self, units: Bools) -> "IsoSchedule":
        arrays = self.mw, self.make_whole, self.switching_cost
        mw, make_whole, switching_cost = (x[..., units] for x in arrays)
        return IsoSchedule(self.on[..., units], mw, make_whole, switching_cost)


def _joined(parts: Sequence[Any]) -> Any:
    if isinstance(parts[0], tuple):
        return type(parts[0])(*map(_joined, zip(*parts, strict=True)))
    return side_by_side(parts)
