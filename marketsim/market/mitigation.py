"""The ISO's conduct and impact tests, which replace offers by costs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, share, sum_by
from marketsim.core.scenario import Mitigation
from marketsim.market.auctions.base import Auction
from marketsim.market.records import MarketInputs
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, ever, join

_SLICES = 10
NOISE = 2e-8
"""An excess below this share of the hour's largest cost, or price, is rounding."""


class Screened(NamedTuple):
    """What stands after a screen."""

    inputs: MarketInputs
    offers: Supply
    replaced: Bools  # (..., hours, sites)


def mitigate(auction: Auction, inputs: MarketInputs, offers: Supply, costs: Supply) -> Screened:
    limits = auction.index.market.mitigation
    assert limits is not None
    fails, replaced = conduct_test(limits, offers, costs, len(inputs.site_bus))
    if not fails.any():
        return Screened(inputs, offers, fails)
    before, after = (auction.prices(inputs, x) for x in (offers, replaced(fails)))
    mitigated = fails & exceeds(limits, before, after, limits.impact).any(axis=-1, keepdims=True)
    return Screened(inputs, replaced(mitigated), mitigated)


def exceeds(limits: Mitigation, value: Floats, reference: Floats, allowed: float) -> Bools:
    size = np.abs(reference)
    noise = NOISE * size.max(axis=-1, keepdims=True, initial=0.0)
    return value > reference + np.maximum(allowed * size, limits.least) + noise


def conduct_test(
    limits: Mitigation, offers: Supply, costs: Supply, sites: int
) -> tuple[Bools, Callable[[Bools], Supply]]:
    """Which (..., hours, sites) fail, and what gives the offers with some of those at cost."""
    mw = np.minimum(offers.total(offers.site, sites), costs.total(costs.site, sites))
    batch = np.broadcast_shapes(*(array.shape[:-1] for array in (*offers.curve, *costs.curve)))
    mw = np.broadcast_to(mw, (*batch, sites))
    asked, cost = _slice_prices(offers, mw), _slice_prices(costs, mw)
    fails = exceeds(limits, asked, cost, limits.conduct).any(axis=0) & (mw > DUST_MW)
    if not fails.any():
        return fails, lambda _: offers

    as_whole = np.isin(costs.site, offers.site[offers.unit == WHOLE_SITE])
    at_cost = costs.between(0.0, costs.fill(costs.site, mw))
    at_cost = at_cost._replace(unit=np.where(as_whole, WHOLE_SITE, costs.unit))
    at_cost = at_cost.select(ever(fails)[costs.site])

    def replaced(chosen: Bools) -> Supply:
        kept = offers._replace(mw=offers.mw * ~chosen[..., offers.site])
        return join([kept, at_cost._replace(mw=at_cost.mw * chosen[..., at_cost.site])])

    return fails, replaced


def _slice_prices(supply: Supply, mw: Floats) -> Floats:
    """The mean price of each equal slice of each site's first `mw`: (slices, ..., hours, sites)."""
    ends = np.multiply.outer(np.linspace(0, 1, _SLICES + 1), mw)
    area = sum_by(supply.area(supply.fill(supply.site, ends)), supply.site, mw.shape[-1])
    return share(np.diff(area, axis=0), mw / _SLICES)
