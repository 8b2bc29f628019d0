"""Units with starts, ramps or minimum times, planned and offered as price takers would."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import MarketIndex
from marketsim.market.supply import Supply
from marketsim.resources.forecast.part_awards import Blocks, ExpectedMarket, priced_for_part_awards
from marketsim.resources.forecast.prospect import Prospect
from marketsim.scheduling.price_taker.offers import taker_offers
from marketsim.scheduling.price_taker.plans import best_plans

_TIE_BREAK = 1e-3
"""Plans this near, as a share of a typical price on each MWh, are chosen by the forecast's mix."""
_LEAN = 1e-4
"""An offer keeps this share of a typical price clear of the forecast, on the side of its plan."""
_RULED_OUT = 1e4
"""A state that leads nowhere costs this many typical prices on each MW."""
_UNDER_HALF = 0.495
"""Two tied schedules mix half and half, and rounding must not choose between them."""
_FOLLOW_AWARD = 3.0
"""In a first plan for its awards, a unit values each MWh missed at this many typical prices."""


class TakerUnits:
    """For the linked units of a prospect, at their (n, H) forecast prices."""

    def __init__(
        self,
        index: MarketIndex,
        prospect: Prospect,
        price: Floats,
        share_on: Floats | None,
        firm: Floats,
        scale: float,
        expected: Callable[[], ExpectedMarket] | None,
    ) -> None:
        assert prospect.linked is not None
        self.numbers, self._horizon = prospect.linked_units, prospect.linked
        self._index, self._price, self._firm, self._scale = index, price, firm, scale
        self._within_reach = prospect.linked_supply.at(slice(HOURS_PER_DAY))
        self._expected = expected
        self._bonus: Floats | float = 0.0
        if share_on is not None:
            lead = share_on - _rounding_points(prospect.linked_kind)[:, None]
            self._bonus = _TIE_BREAK * scale * self._horizon.units["max_mw"][:, None] * lead
        self.plans = best_plans(self._horizon, price, self._bonus, values=True)

    @cached_property
    def offers(self) -> Supply:
        """Today's, numbered for the whole market."""
        market, lean = self._index.market, _LEAN * self._scale
        found = taker_offers(self._horizon, self._price, self.plans, self._firm, lean, self._scale)
        price_from, price_to = found.price_from, found.price_to
        if market.pays_as_bid:  # there, a price taker asks the clearing price
            asked = self._price[found.unit, :HOURS_PER_DAY].T - lean / 2
            price_from, price_to = np.maximum(price_from, asked), np.maximum(price_to, asked)
        price_from, price_to = (np.maximum(x, market.price_floor) for x in (price_from, price_to))
        unit = self.numbers[found.unit]
        offers = Supply(found.mw, price_from, price_to, self._index.unit_site[unit], unit)
        offers, within_reach = offers.clipped(*market.price_range), self._within_reach
        free = within_reach.total(within_reach.unit, self.numbers[-1] + 1)
        offers = offers.between(0.0, offers.fill(offers.unit, free))
        if self._expected is None:
            return offers
        first = found.unit.searchsorted(np.arange(len(self.numbers)))
        minimum = self._horizon.low[:, :HOURS_PER_DAY].T - self._firm
        blocks = Blocks(first, minimum, self._first_price.T, self._horizon.units["on_h"] == 0)
        return priced_for_part_awards(self._expected(), offers, blocks, self._scale)

    @property
    def overnight(self) -> Floats:
        """(n, 2, 24) what it is worth to have been off, or on, for 1, 2, ... hours by midnight."""
        value, size = self.plans.overnight, self._horizon.units["max_mw"][:, None, None]
        if not value.size:
            return np.zeros((len(value), 2, HOURS_PER_DAY))
        best = value.max(axis=(1, 2), keepdims=True)
        lost = value - np.where(best > -np.inf, best, 0.0)
        return np.where(lost > -np.inf, lost, -_RULED_OUT * self._scale * size)

    def plan_for(self, award_mw: Floats, price: Floats) -> Bools:
        """The (24, n) commitment that keeps near to (24, n) awards, sold at these prices."""
        horizon, award = self._horizon, award_mw.T
        later = self._price[:, HOURS_PER_DAY:]
        surplus = np.maximum(horizon.low[:, :HOURS_PER_DAY] - award, 0.0)
        bonus = np.hstack([_FOLLOW_AWARD * self._scale * (award - surplus), 0.0 * later])
        # Without the cap, a unit that was withheld would start, as that pays at these prices.
        today = np.where(award > 0, price.T, np.minimum(price.T, self._first_price))
        return best_plans(horizon, np.hstack([today, later]), bonus).on[:, :HOURS_PER_DAY].T

    @property
    def _first_price(self) -> Floats:
        return self._horizon.price_from[self._horizon.units["first"], :HOURS_PER_DAY]


def _rounding_points(kind: Ints) -> Floats:
    """Spread like units evenly over (0, 1), so that a mix with 40% of them on has 4 of 10 run."""
    order = kind.argsort(kind="stable")
    rank = np.empty(len(kind))
    rank[order] = np.arange(len(kind)) - kind[order].searchsorted(kind[order])
    return (rank + _UNDER_HALF) / np.bincount(kind)[kind]
