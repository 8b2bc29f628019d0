"""The spot market's auction, for any hours of a day, or of a batch of days."""

from functools import cached_property

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, sum_by, total
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead, MarketResult
from marketsim.market.spot_offers import DayAheadCurves
from marketsim.market.supply import DUST_MW, Supply


class SpotAuction:
    """`demand` is the real one."""

    def __init__(self, design: MarketDesign, day_ahead: DayAhead, demand: Demand) -> None:
        self._design, self._day_ahead = design, day_ahead
        moves = day_ahead.inputs.redispatch
        moves = moves and moves.in_spot(day_ahead.offers, day_ahead.inputs.firm)
        self._inputs = day_ahead.inputs._replace(
            demand=demand, reserve=None, redispatch=moves, commitment=None
        )
        self.standing = day_ahead.standing_offers(*design.index.market.price_range)
        """The offers in the hours when the day-ahead result stands."""

    @cached_property
    def curves(self) -> DayAheadCurves:
        return DayAheadCurves(self._design.index, self.standing, self._day_ahead)

    def awards_fit(self, hours: slice, low: Floats, high: Floats) -> Bools:
        """In which hours the units' awards lie within their (hours, units) ranges."""
        day_ahead = self._day_ahead
        if ((low <= day_ahead.unit_firm[hours]) & (high >= day_ahead.available_mw[hours])).all():
            return np.ones(len(low), bool)
        return self.curves.fit(hours, low, high)

    def by_site(self, unit_mw: Floats) -> Floats:
        index = self._design.index
        return sum_by(unit_mw, index.unit_site, len(index.site_bus))

    def clear(self, hours: Ints | slice, low: Floats, offers: Supply) -> MarketResult:
        """`offers` lie above each unit's (..., hours, units) `low`."""
        inputs = self._inputs.at(hours)._replace(firm=self.by_site(low))
        held_back = self._design.congestion.held_back(self._day_ahead.result.moved[..., hours, :])
        return self._design.clear(inputs, offers, held_back=held_back)


def needs_withheld_mw(day_ahead: DayAhead) -> Bools:
    """(..., 24) where load was shed beside capacity that was withheld, and that spot offers."""
    shed = np.asarray((day_ahead.result.unserved > 0).any(axis=-1))
    if not shed.any():
        return shed
    offered = total(day_ahead.inputs.firm) + total(day_ahead.offers.mw)
    return shed & (total(day_ahead.available_mw) > offered + 10 * DUST_MW)
