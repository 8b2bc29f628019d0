"""Offers beside energy in the measures: who departed from cost, and what load paid for them."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, share, sum_by, total
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.terms import CommitmentPrices
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.supply import Supply, join


def moments(offers: Supply, sites: int) -> list[Floats]:
    """(24, sites) sums that tell two curves apart, however each is cut into segments."""
    low, high = offers.price_from, offers.price_to
    weights = 1.0, (low + high) / 2, (low**2 + low * high + high**2) / 3
    return [sum_by(offers.mw * x, offers.site, sites) for x in weights]


def differ(one: list[Floats], other: list[Floats]) -> Bools:
    before, after = np.split(np.array(np.broadcast_arrays(*one, *other)), 2)
    noise = 1e-11 * np.abs(after).max(axis=(1, 2), keepdims=True)
    return np.asarray((np.abs(before - after) > noise).any(axis=0))


def side_departures(real: MarketInputs, at_cost: MarketInputs) -> Bools:
    """(24, sites) where the real side offers were not those at cost."""

    def described(inputs: MarketInputs) -> list[Floats]:
        found, sites = [0 * real.firm], len(inputs.site_bus)
        if inputs.reserve is not None:
            mw, price, _, _, site = inputs.reserve.offers
            found += moments(Supply(mw, price, price, site, site), sites)
        if inputs.redispatch is not None:
            found += moments(inputs.redispatch.supply, sites)
        if isinstance(held := inputs.commitment, HeldCommitment):
            counts, site = np.sign(held.units.room_mw), held.columns.site
            for price in held.units.prices:
                found += moments(Supply(counts, price, price, site, site), sites)
        return found

    return differ(described(real), described(at_cost))


def mixed(real: MarketInputs, at_cost: MarketInputs, is_real: Bools) -> MarketInputs:
    """The real side offers at some (..., 1, sites), and elsewhere those at cost."""
    if not side_departures(real, at_cost).any():
        return real
    if real.reserve is not None and at_cost.reserve is not None:
        own, fair = real.reserve.offers, at_cost.reserve.offers
        mw, price = (np.where(is_real[..., own.site], own[n], fair[n]) for n in (0, 1))
        real = real._replace(reserve=real.reserve._replace(offers=own._replace(mw=mw, price=price)))
    if real.redispatch is not None and at_cost.redispatch is not None:
        parts = (real.redispatch.supply, is_real), (at_cost.redispatch.supply, ~is_real)
        curves = join([x._replace(mw=x.mw * kept[..., x.site]) for x, kept in parts])
        real = real._replace(redispatch=MoveCurves(curves))
    if isinstance(held := real.commitment, HeldCommitment):
        pairs = zip(held.units.prices, held.units.at_cost, strict=True)
        prices = (np.where(is_real[..., held.columns.site], *pair) for pair in pairs)
        real = real._replace(commitment=held.asking(CommitmentPrices._make(prices)))
    return real


def funded_per_mwh(index: MarketIndex, result: MarketResult) -> Floats:
    """(..., hours, 1) what consumers pay on top of the price, for reserve, moves and make-whole."""
    paid = np.zeros(result.price.shape[:-1])
    if result.move_pay is not None:
        paid = paid + total(result.move_pay)
    if result.reserve_mw is not None and result.reserve_price is not None:
        paid = paid + total(result.reserve_mw * result.reserve_price)
    if result.schedule is not None:
        paid = paid + total(result.schedule.make_whole)
    served = np.maximum(result.demand - result.unserved, 0.0)[..., index.consumers]
    return share(paid, total(served))[..., None]
