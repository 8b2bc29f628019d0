"""What a GENCO's units offer beside energy: reserve, and their prices for being moved."""

from collections.abc import Mapping

import numpy as np

from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.design import MarketDesign
from marketsim.market.records import MarketInputs
from marketsim.market.reserve.offers import ReserveOffers, join_reserve
from marketsim.market.side_offers import SideOffers
from marketsim.market.supply import Supply, join
from marketsim.resources.contract import ContractPosition
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.resources.thermal.reserve import admitted_reserve, reserve_at_cost, self_committed
from marketsim.simulation.strategy import admission
from marketsim.simulation.strategy.hours import count_hours, supply_for_hours
from marketsim.simulation.strategy.seller import Seller

RESERVE, REDISPATCH = "bid_reserve", "bid_redispatch"


def hooks_in(design: MarketDesign) -> list[str]:
    """Those of a strategy's hooks for side offers that this market asks."""
    asked = {RESERVE: design.clears_reserve, REDISPATCH: design.congestion.takes_bids}
    return [hook for hook in asked if asked[hook]]


def side_offers(
    design: MarketDesign,
    units: ThermalHolding,
    position: ContractPosition,
    hours: Ints | slice,
    answers: Mapping[str, object],
    batch: bool = False,
) -> SideOffers:
    """At cost, but for the `answers` of its hooks. `position` covers only `hours`."""
    market, portfolio, side = design.index.market, units.portfolio, SideOffers()

    def admitted(hook: str) -> Supply:
        offers = admission.require_offers(answers[hook], {HOURS_PER_DAY, count_hours(hours)}, batch)
        return supply_for_hours(admission.own_supply(offers, portfolio, market), hours)

    if design.clears_reserve:
        reserve = reserve_at_cost(units, position.firm, hours)
        if RESERVE in answers:
            reserve = admitted_reserve(admitted(RESERVE), reserve)
        elif market.commitment == "self":
            reserve = self_committed(units, reserve, position.firm, hours)
        side = side._replace(reserve=reserve)
    if design.congestion.pays_moves:
        curves = position.cost.at(hours).clipped(*market.price_range)
        if REDISPATCH in answers and design.congestion.takes_bids:
            limits = position.firm, units.usable_mw[hours], market.price_cap
            curves = admission.fit_to_capacity(admitted(REDISPATCH), portfolio, *limits)
        side = side._replace(redispatch=units.span.place(curves))
    return side


def with_own(inputs: MarketInputs, seller: Seller, own: SideOffers) -> MarketInputs:
    """Put its own side offers in place of what is believed of them."""
    if (market := inputs.reserve) is not None and own.reserve is not None:
        offers = market.offers.with_own(seller.span.units, own.reserve)
        inputs = inputs._replace(reserve=market._replace(offers=offers))
    if inputs.redispatch is not None and own.redispatch is not None:
        known = inputs.redispatch.supply
        curves = join([own.redispatch, known.select(~seller.owns(known))])
        inputs = inputs._replace(redispatch=MoveCurves(curves))
    return inputs


def with_free_reserve(inputs: MarketInputs, rivals: Supply) -> MarketInputs:
    """Take all that the rivals are believed to offer as reserve too, for nothing."""
    assert inputs.reserve is not None
    site, place = np.unique(rivals.site, return_inverse=True)
    mw: Floats = sum_by(rivals.mw, place, len(site))
    mw = mw.max(axis=tuple(range(mw.ndim - 2)))
    free = ReserveOffers(mw, 0 * mw, mw, 0 * mw, site)
    offers = join_reserve([inputs.reserve.offers, free])
    return inputs._replace(reserve=inputs.reserve._replace(offers=offers))
