"""What a GENCO tells an ISO that commits its units, and the commitment that it expects."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.commitment_bids import CommitmentBids
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.hourly import hold
from marketsim.market.commitment.terms import CommitmentPrices, SellerTerms
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.supply import Supply
from marketsim.resources.base import Holding
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.resources.thermal.three_part import unit_terms
from marketsim.simulation.strategy.admission import numbers

COMMITMENT = "bid_commitment"


def seller_terms(
    index: MarketIndex, units: ThermalHolding, others: Iterable[Holding], firm: Floats
) -> SellerTerms:
    """At cost, and with its stores left to the ISO."""
    hours, bus = index.horizon_h(units.morning.day), index.site_bus[index.unit_site]
    terms = unit_terms(units.morning, hours, firm, bus[units.span.units])
    stores = next(filter(None, (x.store_terms(hours, index.site_bus) for x in others)), None)
    return SellerTerms(units.portfolio.name, terms, stores)


def admitted_prices(
    answer: object, at_cost: CommitmentPrices, hour_at_cap: Floats, batch: bool
) -> CommitmentPrices:
    """No price passes what full output earns at the cap: in an hour, or for a start in a day."""
    if not isinstance(answer, CommitmentBids):
        raise InputError(f"expected CommitmentBids, but got {type(answer).__name__}.")
    prices = []
    for name, cost in at_cost._asdict().items():
        given, is_start = getattr(answer, name), name != "no_load"
        price, shape = cost, cost.shape[is_start:]
        if given is not None:
            leading = numbers(given, name).shape[: -len(shape)] if batch else ()
            price = numbers(given, name, (*leading, *shape)).reshape(*leading, *cost.shape)
        if is_start and (price < 0).any():
            raise InputError(f"{name} ({price.min():g}) must be 0 or more.")
        most = np.maximum(hour_at_cap * (HOURS_PER_DAY if is_start else 1), np.abs(cost))
        prices.append(np.clip(price, -most, most))
    return CommitmentPrices._make(prices)


def hour_at_cap(index: MarketIndex, units: ThermalHolding) -> Floats:
    return np.asarray(units.portfolio.fleet.max_mw.clip(0) * np.abs(index.market.price_range).max())


def as_bids(prices: CommitmentPrices) -> CommitmentBids:
    return CommitmentBids(
        prices.no_load.copy(), prices.hot_start[0].copy(), prices.cold_start[0].copy()
    )


class ExpectedCommitment:
    """The one that the ISO would make if every offer were at cost. All GENCOs share it."""

    def __init__(self, design: MarketDesign, inputs: MarketInputs, costs: Supply) -> None:
        self._design, self._inputs, self._costs = design, inputs, costs

    @cached_property
    def held(self) -> HeldCommitment:
        design, inputs = self._design, self._inputs
        offers = design.auction.accepted(inputs, self._costs)
        return hold(design.auction, inputs, offers, design.clear(inputs, offers))
