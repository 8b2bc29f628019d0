"""Default spot offers: the day-ahead curves, cut to what the units can do in one hour."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, max_by, share, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, at_hours, blocks, join


class SpotTerms(NamedTuple):
    """The (..., units) that are not offered in spot as their day-ahead curve has it."""

    reserved: Floats
    """MW at the top of a unit's range, and sold only at the cap."""
    windfall: Floats
    """Capacity beyond what was known in the morning. It asks as much as the curve's last MW."""
    stretched: Floats
    """1 where all of the range beyond the curve goes at the prices of the curve's two ends."""


def windfall_terms(real_mw: Floats, known_mw: Floats) -> SpotTerms | None:
    """For units that have no exception but capacity beyond what was known."""
    windfall = np.maximum(real_mw - known_mw, 0.0)
    return SpotTerms(0.0 * windfall, windfall, 0.0 * windfall) if windfall.any() else None


class DayAheadCurves:
    """Each source's day-ahead curve, placed on its own MW axis.

    A source is a unit, or a site that offered as a whole. Its curve starts above its firm MW,
    shifted by what curtailment moved, so that the day-ahead price gives its final position.
    """

    def __init__(self, index: MarketIndex, offers: Supply, day_ahead: DayAhead) -> None:
        unit_firm, result = day_ahead.unit_firm, day_ahead.result
        self._market, self._offers, self._sites = index.market, offers, len(index.site_bus)
        units = np.arange(len(index.unit_site))
        whole = offers.whole_sites(self._sites)
        source = np.where(whole[index.unit_site], len(units) + index.unit_site, units)
        offered = offers.source(len(units))
        used = np.bincount(np.concatenate([source, offered])).nonzero()[0]
        self._of_unit = used.searchsorted(source)
        self._of_segment = used.searchsorted(offered)
        self._site = np.concatenate([index.unit_site, np.arange(self._sites)])[used]
        self._unit = np.where(used < len(units), used, WHOLE_SITE)

        sold = result.site_mw - sum_by(unit_firm, index.unit_site, self._sites)
        final = self._awarded = offers.fill(offers.site, sold)
        if result.schedule is not None:
            sold = (day_ahead.scheduled_mw() - unit_firm).clip(0)
            final = self._awarded = offers.fill(offers.unit, sold)
        elif result.moved.any():
            self._awarded = offers.fill(offers.site, sold - result.moved)
        firm, count = self._by_source(unit_firm), len(used)
        self._position = firm + sum_by(final, self._of_segment, count)
        self._start = self._position - sum_by(self._awarded, self._of_segment, count)
        self._length = offers.total(self._of_segment, count)

    def _by_source(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self._of_unit, len(self._site))

    def fit(self, hours: slice, low: Floats, high: Floats) -> Bools:
        """In which hours every position lies within the (hours, units) range of its source."""
        position = self._position[hours]
        above = position >= self._by_source(low) - DUST_MW
        return np.asarray((above & (position <= self._by_source(high) + DUST_MW)).all(axis=-1))

    def cut(
        self, hours: Ints | slice, unit_low: Floats, unit_high: Floats, terms: SpotTerms | None
    ) -> Supply:
        """Offer all MW between the (..., hours, units) lows and highs."""
        offers, start = self._offers.at(hours), at_hours(self._start, hours)
        low, high = self._by_source(unit_low), self._by_source(unit_high)
        if terms is not None:
            high = high - self._by_source(terms.reserved)
        first, last = offers.fill(
            self._of_segment, np.array(np.broadcast_arrays(low - start, high - start))
        )
        beneath = np.clip(start, low, high) - low
        spare = high - np.clip(start + at_hours(self._length, hours), low, high)

        # An award that its own unit cannot give stays on offer if a sister unit has room.
        stranded = offers.between(last, np.maximum(at_hours(self._awarded, hours), last))
        if stranded.mw.any() and spare.max() > DUST_MW:
            room = sum_by(spare, self._site, self._sites)
            lent = stranded.fill(offers.site, room)
            last = last + lent
            used = share(sum_by(lent, offers.site, self._sites), room)
            spare = spare * (1.0 - used[..., self._site])

        parts = [offers.between(first, last)]
        if terms is not None:
            if (stretched := self._by_source(terms.stretched)).any():
                parts += self._at_ends(offers, beneath * stretched, spare * stretched)
                beneath, spare = beneath * (1 - stretched), spare * (1 - stretched)
            windfall = np.minimum(spare, self._by_source(terms.windfall))
            spare = spare - windfall + self._by_source(terms.reserved)
            parts.append(self._at_last_price(offers, windfall * (windfall > DUST_MW)))
        parts += [
            blocks(beneath * (beneath > DUST_MW), self._market.price_floor, self._site, self._unit),
            blocks(spare * (spare > DUST_MW), self._market.price_cap, self._site, self._unit),
        ]
        return join(parts)

    def _at_ends(self, offers: Supply, beneath: Floats, above: Floats) -> list[Supply]:
        """Segments with no MW count too: they hold the price of what energy did not allow."""
        floor, cap = self._market.price_range
        first = np.minimum(-max_by(-offers.price_from, self._of_segment, len(self._site)), cap)
        last = np.maximum(max_by(offers.price_to, self._of_segment, len(self._site)), floor)
        ends = (beneath, first), (above, last)
        return [Supply(mw * (mw > DUST_MW), x, x, self._site, self._unit) for mw, x in ends]

    def _at_last_price(self, offers: Supply, mw: Floats) -> Supply:
        """A source with no MW on offer may still have named a price. If not, it asks the cap."""
        offered, named = (
            max_by(price, self._of_segment, len(self._site))
            for price in (np.where(offers.mw > 0, offers.price_to, -np.inf), offers.price_to)
        )
        price = np.where(offered > -np.inf, offered, named)
        price[price == -np.inf] = self._market.price_cap
        return Supply(mw, price, price, self._site, self._unit)


def fit_to_range(offers: Supply, room: Floats, price_cap: float) -> Supply:
    """Make a strategy's own spot offers add up to the (sites,) room that its units have."""
    offers = offers.between(0.0, offers.fill(offers.site, room))
    sites = np.arange(len(room))
    spare = room - offers.total(offers.site, len(room))
    supply = join([offers, blocks(spare, price_cap, sites, np.full_like(sites, WHOLE_SITE))])
    return supply.select(supply.mw[0] > DUST_MW)
