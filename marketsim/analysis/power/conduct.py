"""What each GENCO did, beside what a price taker would: (24, GENCOs) figures for one day."""

import numpy as np

from marketsim.analysis.power.reference import Reference, departures
from marketsim.analysis.power.scale import NOISE
from marketsim.analysis.replay import ReplayedDay
from marketsim.core.arrays import Floats, share, sum_by
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketResult
from marketsim.market.supply import Supply

_DUST_MW = 1e-5


class Conduct:
    """Of the generating units alone. Inside, arrays are (24, their sites)."""

    def __init__(
        self, index: MarketIndex, real: ReplayedDay, reference: Reference, result: MarketResult
    ) -> None:
        self._index, self._real, self._result = index, real, result
        self._sites = sites = index.whole(0).sites
        self._offers, self._departs = real.unit_offers, reference.departs
        self._taker = reference.offers.select(reference.offers.within(sites))
        self._sold = (result.site_mw - result.moved - real.inputs.firm)[:, sites]
        self._used = self._sold
        """For energy or for reserve."""
        if result.reserve_mw is not None:
            site = index.unit_site[index.whole(0).units]
            self._used = self._sold + sum_by(result.reserve_mw, site, sites.stop)
        if len((rejected := real.stored.rejected).unit):
            # One that would have gained at the final prices was not priced out by its seller.
            gains = rejected.surplus(result.price[:, index.site_bus[rejected.site]]) >= 0
            self._used = self._used + rejected.by_site(gains, sites.stop)
        # A MW that is sold stops earning this, so even a price taker asks for it.
        self._forgone_reserve = index.market.reserve_price.day(real.day)[:, None]

    def markups(self, benchmark_price: Floats) -> dict[str, Floats]:
        """Money: the `excess` of what it asked over a `fair` ask, and the same over bare cost.

        A fair ask is a price taker's, or more as far as the day's costs with starts need it.
        """
        market, sold, by_genco = self._index.market, self._sold, self._by_genco
        over_cost, cost = asked_and_cost(self._offers, self._real.costs, sold, market.price_floor)
        asked, fair = over_cost, over_cost
        if self._departs.any():
            asked, fair = asked_and_cost(self._offers, self._taker, sold, market.price_floor)
        if isinstance(held := self._real.inputs.commitment, HeldCommitment):
            fixed = (held.units.switches.asked(x) for x in (held.units.prices, held.units.at_cost))
            more, due = (sum_by(x, held.columns.site, sold.shape[1]) for x in fixed)
            asked, fair, over_cost, cost = asked + more, fair + due, over_cost + more, cost + due
        if market.pays_as_bid:
            fair = np.maximum(fair, sold * self._at_sites(benchmark_price))
        asked, fair = by_genco(asked), by_genco(fair)
        starts = -self._real.stored.accounts["startup"][:, : asked.shape[1]] * (held is None)
        needed = by_genco(cost + self._forgone_reserve * sold) + starts
        above, shortfall = (asked - fair).sum(axis=0), (needed - fair).sum(axis=0)
        excused = share(np.maximum(shortfall, 0.0), np.maximum(above, 0.0)).clip(0, 1)
        fair = fair + excused * (asked - fair)
        return {
            "excess": asked - fair,
            "fair": np.abs(fair),
            "excess_over_cost": by_genco(over_cost - cost),
            "cost": np.abs(by_genco(cost)),
            "auctioned_mw": by_genco(sold),
        }

    def withholding(self, least: float) -> dict[str, Floats]:
        """Unsold MW that would pay at their bus's price: on marginal cost, and with starts too.

        Those that were offered count only where some would pay by `least` per MWh. The output gap
        leaves out what was offered at the price itself, which the market could have had.
        """
        unsold = physical = gap = np.zeros_like(self._sold)
        if self._departs.any():
            price, noise = self._at_sites(self._result.price), NOISE * least
            departs = self._departs[self._index.site_owner[self._sites]]
            economic = self._economic(price - noise) * departs

            def beyond(mw: Floats) -> Floats:
                short = economic - np.maximum(mw, self._used)
                return np.where(short > _DUST_MW, short, 0.0)

            blocks, count = self._real.stored.rejected, price.shape[1]
            offered = self._offers.total(self._offers.site, count)
            physical = beyond(offered + sum_by(blocks.mw, blocks.site, count))
            clearly = self._economic(price - least) - self._used > _DUST_MW
            unsold = np.where(clearly, beyond(self._used), physical)
            priced_out = beyond(_below(self._offers, price + noise)) - physical
            gap = np.where(clearly & (priced_out > _DUST_MW), priced_out, 0.0)
        return {
            "withheld_mw": self._by_genco(unsold),
            "physical_withholding_mw": self._by_genco(physical),
            "output_gap_mw": self._by_genco(gap),
        }

    def _economic(self, price: Floats) -> Floats:
        worth = price - self._forgone_reserve
        if isinstance(held := self._real.inputs.commitment, HeldCommitment):
            entry = held.units.switches.entry_price(held.units.at_cost)
            return _below(held.columns.shifted(self._real.costs, entry), worth)
        return np.minimum(_below(self._real.costs, worth), _below(self._taker, worth))

    def _at_sites(self, price: Floats) -> Floats:
        return price[:, self._index.site_bus[self._sites]]

    def _by_genco(self, values: Floats) -> Floats:
        return sum_by(values, self._index.site_owner[self._sites], len(self._index.gencos))


def store_departures(index: MarketIndex, real: ReplayedDay, reference: Reference) -> Floats:
    """1 where any of a GENCO's stores did not bid as a price taker's would."""
    first, count = index.whole(0).sites.stop, len(index.gencos)
    if first == len(index.site_owner) or not reference.departs.any():
        return np.zeros((len(reference.firm), count))
    differs = departures(real, reference.offers, reference.firm)[:, first:]
    return sum_by(differs.astype(float), index.site_owner[first:], count).clip(max=1.0)


def _below(curve: Supply, price: Floats) -> Floats:
    """The MW of a curve that lie below (24, sites) prices."""
    margin, rise = price[:, curve.site] - curve.price_from, curve.price_to - curve.price_from
    mw = curve.mw * np.where(rise > 0, share(margin, rise).clip(0, 1), margin > 0)
    return sum_by(mw, curve.site, price.shape[1])


def asked_and_cost(offers: Supply, costs: Supply, sold: Floats, floor: float) -> Floats:
    """The (2, hours, sites) areas under offers and under costs, for (hours, sites) MW sold.

    MW at the floor take whatever price comes, as a Cournot seller's do, and so count as at cost.
    """

    def area(curve: Supply, mw: Floats) -> Floats:
        return sum_by(curve.area(mw), curve.site, sold.shape[1])

    taken, named = offers.fill(offers.site, sold), offers.price_to > floor
    unpriced = costs.fill(costs.site, sum_by(taken * ~named, offers.site, sold.shape[1]))
    asked = area(offers, taken * named) + area(costs, unpriced)
    return np.stack([asked, area(costs, costs.fill(costs.site, sold))])
