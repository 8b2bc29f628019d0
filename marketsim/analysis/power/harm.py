"""Who caused the transfer from consumers: Shapley values of one day's day-ahead market.

A coalition's worth is the transfer when its members make their real offers, and all others a price
taker's. A GENCO's value is what it adds to that, averaged over every order of joining.
"""

from math import comb

import numpy as np

from marketsim.analysis.power.reference import Reference
from marketsim.analysis.power.sample import Tally, students_t
from marketsim.analysis.power.side_offers import funded_per_mwh, mixed
from marketsim.core.arrays import Bools, Floats, share, sum_by
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead, MarketInputs, MarketResult
from marketsim.market.settlement.parties import Parties
from marketsim.market.supply import Supply

MOST_EXACT = 10
_ORDERS = 24
"""Drawn each day beyond that. Each is also taken backwards, which cancels much of its error."""
_BATCH = 64


def coalitions_for(players: int) -> int:
    return int(2**players) if players <= MOST_EXACT else 2 * _ORDERS * (players + 1)


class HarmGame:
    def __init__(
        self,
        design: MarketDesign,
        parties: Parties,
        real: DayAhead,
        reference: Reference,
        at_cost: MarketInputs,
    ) -> None:
        self._at_cost = at_cost
        self._design, self._parties, self._real, self._reference = design, parties, real, reference
        self._owner, self._players = design.index.site_owner, np.flatnonzero(reference.departs)
        financial = np.array([item.kind == "financial" for item in parties.contracts], bool)
        passed_on = np.array([item.cfd_factor for item in parties.contracts])
        self._exposure_mw = real.signed * np.where(financial, -1.0, passed_on)

    def shapley_values(self, rng: np.random.Generator) -> dict[str, Floats]:
        """(1, GENCOs) values, and the variance that drawing orders leaves in them."""
        players, real = self._players, self._real
        value, variance = np.zeros((2, len(self._reference.departs)))
        if self._design.index.market.pays_as_bid:  # there, asking cost is asking too little
            value -= self._discounts(real.offers, real.inputs.firm, real.result)
        if len(players):
            self._fair = self._clear(np.zeros((1, len(value)), bool))[2]
            if len(players) <= MOST_EXACT:
                value[players] = self._exact()
            else:
                value[players], variance[players] = self._sampled(rng)
        return {"harm": value[None], "variance": variance[None]}

    def _exact(self) -> Floats:
        count = len(self._players)
        codes, bits = np.arange(2**count)[:, None], 1 << np.arange(count)
        inside = codes & bits > 0
        worth = self._worth(inside)
        chance = np.array([1 / (count * comb(count - 1, size)) for size in range(count)] + [0.0])
        return np.asarray(chance[inside.sum(axis=1)] @ (worth[codes | bits] - worth[:, None]))

    def _sampled(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        count = len(self._players)
        place = rng.permuted(np.tile(np.arange(count), (_ORDERS, 1)), axis=1)
        place = np.stack([place, count - 1 - place])
        inside = place[:, :, None] < np.arange(count + 1)[:, None]
        worth = self._worth(inside.reshape(-1, count)).reshape(inside.shape[:-1])
        added = np.take_along_axis(np.diff(worth), place, axis=-1).mean(axis=0)
        return added.mean(axis=0), added.var(axis=0, ddof=1) / _ORDERS

    def _worth(self, inside: Bools) -> Floats:
        """For (coalitions, players) memberships."""
        members = np.zeros((len(inside), len(self._reference.departs)), bool)
        members[:, self._players] = inside
        starts = range(0, len(members), _BATCH)
        return np.concatenate([self._transfer(members[x : x + _BATCH]) for x in starts])

    def _transfer(self, members: Bools) -> Floats:
        index = self._design.index
        offers, firm, result = self._clear(members)
        rise = result.price - self._fair.price
        served = (result.demand - result.unserved)[..., index.consumers]
        transfer = (served * rise[..., index.load_bus[index.consumers]]).sum(axis=(1, 2))
        funded = funded_per_mwh(index, result) - funded_per_mwh(index, self._fair)
        transfer += (np.maximum(served, 0.0) * funded).sum(axis=(1, 2))
        transfer += (self._exposure_mw * rise[..., self._parties.contract_bus]).sum(axis=(1, 2))
        if index.market.pays_as_bid:
            transfer -= (self._discounts(offers, firm, result) * members).sum(axis=1)
        return np.asarray(transfer)

    def _clear(self, members: Bools) -> tuple[Supply, Floats, MarketResult]:
        """Also gives the members' offers, and the firm MW."""
        real, (taken, taken_firm, _) = self._real, self._reference
        in_site = members[:, None, self._owner]
        offers = real.offers.select(self._reference.departs[self._owner[real.offers.site]])
        offers = offers._replace(mw=offers.mw * in_site[..., offers.site])
        others = taken._replace(mw=taken.mw * ~in_site[..., taken.site])
        firm = np.where(in_site, real.inputs.firm, taken_firm)
        inputs = mixed(real.inputs, self._at_cost, in_site)._replace(firm=firm)
        return offers, firm, self._design.clear(inputs, offers, others)

    def _discounts(self, offers: Supply, firm: Floats, result: MarketResult) -> Floats:
        """(..., GENCOs) how much less than the clearing price each is paid over the day."""
        price = result.price[..., self._design.index.site_bus]
        paid = self._design.auction.revenue(offers, firm, result.site_mw, price)
        short = (price * result.site_mw - paid).sum(axis=-2)
        return sum_by(short, self._owner, len(self._reference.departs))


def harm_shares(
    tally: Tally, transfer: float, suspects: Bools, noise: float
) -> tuple[Floats, Floats]:
    """Each GENCO's part of `transfer`, and half its confidence interval.

    What the day-ahead games leave over comes from spot and from the state carried overnight. It is
    shared by the size of their values, or else equally among the `suspects`.
    """
    values = tally.total("harm")
    size = np.abs(values) if np.abs(values).sum() > noise else suspects.astype(float)
    size = size if size.any() else np.ones_like(size)
    harm = values + (transfer - values.sum()) * share(size, size.sum())
    from_orders = students_t(_ORDERS) * np.sqrt(tally.sample.weights**2 @ tally.daily("variance"))
    return harm, np.hypot(from_orders, tally.margin("harm"))
