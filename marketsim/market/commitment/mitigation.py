"""The conduct and impact tests for three-part offers."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.core.scenario import Mitigation
from marketsim.market.auctions.base import Auction
from marketsim.market.commitment.offers import by_unit
from marketsim.market.commitment.terms import TODAY, CommitmentMarket, CommitmentPrices, UnitTerms
from marketsim.market.mitigation import NOISE, Screened, conduct_test, exceeds, mitigate
from marketsim.market.records import MarketInputs
from marketsim.market.supply import NO_SUPPLY, Supply, join


def mitigate_day(auction: Auction, inputs: MarketInputs, offers: Supply, costs: Supply) -> Screened:
    """The hours are linked, so an impact on any price, or on make-whole pay, counts for all."""
    market, limits = inputs.commitment, auction.index.market.mitigation
    if not isinstance(market, CommitmentMarket):
        return mitigate(auction, inputs, offers, costs)
    assert limits is not None
    units, sites = market.units, len(inputs.site_bus)
    offers, columns = by_unit(units, offers), units.columns
    tested = columns.of(offers) < len(columns.unit)
    # Each unit is tested as a site of its own, since each is made whole by itself.
    own, reference = (x._replace(site=columns.of(x)) for x in (offers.select(tested), costs))
    fails, replaced = conduct_test(limits, own, reference, len(columns.unit))
    no_load, hot, cold = _failing(limits, units)
    failing = fails | ((no_load | hot | cold) & units.chosen)
    at_sites = sum_by(failing.astype(float), columns.site, sites) > 0
    if not failing.any():
        return Screened(inputs, offers, at_sites)

    def mitigated(where: Bools) -> Screened:
        kept = replaced(fails & where)
        supply = join([kept._replace(site=columns.site[kept.site]), offers.select(~tested)])
        sellers = tuple(x.asking(_at_most_cost(limits, x.units, where)) for x in market.sellers)
        at_cost = inputs._replace(commitment=market._replace(sellers=sellers))
        return Screened(at_cost, supply, at_sites & where)

    at_cost = mitigated(np.ones((1, 1), bool))
    before = auction.clear(inputs, offers, NO_SUPPLY, None)[0]
    after = auction.clear(at_cost.inputs, at_cost.offers, NO_SUPPLY, None)[0]
    assert before.schedule is not None and after.schedule is not None
    paid, due = (_over_day(x.make_whole) for x in (before.schedule, after.schedule))
    least = limits.least * _over_day(np.abs(before.schedule.mw) * failing)
    dearer = exceeds(limits, before.price, after.price, limits.impact).any((-2, -1), keepdims=True)
    return mitigated(dearer | (paid > due + np.maximum(limits.impact * due, least) + NOISE * paid))


def _over_day(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=(-2, -1), keepdims=True))


def _failing(limits: Mitigation, units: UnitTerms) -> list[Bools]:
    """For each of the commitment prices. `least` counts for each MW of the unit's capacity."""
    least = limits.least * units.limits.high[TODAY].max(axis=0).clip(0)

    def fails(price: Floats, cost: Floats) -> Bools:
        return price > cost + np.maximum((limits.conduct + NOISE) * np.abs(cost), least)

    return list(map(fails, units.prices, units.at_cost))


def _at_most_cost(limits: Mitigation, units: UnitTerms, where: Bools) -> CommitmentPrices:
    failing = (fails & where for fails in _failing(limits, units))
    return CommitmentPrices._make(map(np.where, failing, units.at_cost, units.prices))
