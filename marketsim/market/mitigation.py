"""The ISO's conduct and impact tests, which replace offers by costs."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, share, sum_by
from marketsim.market.auctions.base import Auction
from marketsim.market.records import MarketInputs
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, ever, join

_SLICES = 10
_NOISE = 2e-8
"""An excess below this share of the hour's largest cost, or price, is rounding."""


def mitigate(
    auction: Auction, inputs: MarketInputs, offers: Supply, costs: Supply
) -> tuple[Supply, Bools]:
    """Return the offers that stand, and which (..., hours, sites) were replaced."""
    limits, sites = auction.index.market.mitigation, len(inputs.site_bus)
    assert limits is not None

    def exceeds(value: Floats, reference: Floats, allowed: float) -> Bools:
        size = np.abs(reference)
        noise = _NOISE * size.max(axis=-1, keepdims=True, initial=0.0)
        return value > reference + np.maximum(allowed * size, limits.least) + noise

    mw = np.minimum(offers.total(offers.site, sites), costs.total(costs.site, sites))
    batch = np.broadcast_shapes(*(array.shape[:-1] for array in (*offers.curve, *costs.curve)))
    mw = np.broadcast_to(mw, (*batch, sites))
    asked, cost = _slice_prices(offers, mw), _slice_prices(costs, mw)
    fails = exceeds(asked, cost, limits.conduct).any(axis=0) & (mw > DUST_MW)
    if not fails.any():
        return offers, fails

    as_whole = np.isin(costs.site, offers.site[offers.unit == WHOLE_SITE])
    at_cost = costs.between(0.0, costs.fill(costs.site, mw))
    at_cost = at_cost._replace(unit=np.where(as_whole, WHOLE_SITE, costs.unit))
    at_cost = at_cost.select(ever(fails)[costs.site])

    def replaced(chosen: Bools) -> Supply:
        kept = offers._replace(mw=offers.mw * ~chosen[..., offers.site])
        return join([kept, at_cost._replace(mw=at_cost.mw * chosen[..., at_cost.site])])

    before, after = (auction.prices(inputs, x) for x in (offers, replaced(fails)))
    mitigated = fails & exceeds(before, after, limits.impact).any(axis=-1, keepdims=True)
    return replaced(mitigated), mitigated


def _slice_prices(supply: Supply, mw: Floats) -> Floats:
    """The mean price of each equal slice of each site's first `mw`: (slices, ..., hours, sites)."""
    ends = np.multiply.outer(np.linspace(0, 1, _SLICES + 1), mw)
    area = sum_by(supply.area(supply.fill(supply.site, ends)), supply.site, mw.shape[-1])
    return share(np.diff(area, axis=0), mw / _SLICES)
