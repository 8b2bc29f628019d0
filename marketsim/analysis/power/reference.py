"""What each GENCO would have offered as a price taker, on the morning that it really had."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.power.side_offers import differ, moments, side_departures
from marketsim.analysis.replay import ReplayedDay
from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, MarketRules
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.supply import Supply, join
from marketsim.scheduling.unit_tables import links_hours


class Reference(NamedTuple):
    offers: Supply  # of units and stores
    firm: Floats  # (24, sites)
    departs: Bools
    """(GENCOs,) whose real offers were not these."""


def takes_prices(genco: GencoSpec, market: MarketRules) -> bool:
    """Whether its strategy is known to bid as the benchmark does."""
    strategy = genco.strategy
    if strategy.given is not None or any(strategy.parameters.values()):
        return False
    if strategy.name == "marginal_cost":
        return market.commitment == "iso" or not any(map(links_hours, genco.units))
    return strategy.name == "competitive"


def reference_offers(real: ReplayedDay, takers: Bools) -> Reference:
    """The offers of `takers` stand as they were, which often spares the forecast."""
    index, offered = real.views[0].counterfactual.design.index, real.stored.offers
    if takers.all():
        return Reference(offered, real.inputs.firm, ~takers)
    parts, firm = [offered.select(takers[index.site_owner[offered.site]])], real.inputs.firm.copy()
    for number in np.flatnonzero(~takers):
        known = real.views[number].counterfactual
        parts.append(known.units.span.place(known.competitive).clipped(*index.market.price_range))
        for holding in known.others:
            held = real.inputs.commitment
            is_left = (
                isinstance(held, HeldCommitment) and holding.span.sites.start in held.stores.site
            )
            bid = (is_left and holding.scheduled_bid(known.forecast)) or holding.bid(known.forecast)
            firm[:, holding.span.sites] = bid.firm_mw
            parts.append(bid.offers)
    offers = join(parts)
    offers = offers._replace(mw=offers.mw * np.ones((HOURS_PER_DAY, 1)))
    beside = side_departures(real.inputs, real.at_cost)
    differs = (departures(real, offers, firm) | beside).any(axis=0)
    return Reference(offers, firm, np.bincount(index.site_owner, differs, len(takers)) > 0)


def departures(real: ReplayedDay, offers: Supply, firm: Floats) -> Bools:
    """(24, sites) where the real offers were not these."""
    before = [real.inputs.firm, *moments(real.stored.offers, firm.shape[1])]
    return differ(before, [firm, *moments(offers, firm.shape[1])])
