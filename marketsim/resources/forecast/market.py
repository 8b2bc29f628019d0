"""A market over the hours ahead, with everyone at cost, and its convex-hull prices."""

from collections.abc import Sequence

import numpy as np

from marketsim.clearing import Links
from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.slack import net_injection
from marketsim.market.supply import Supply, join
from marketsim.resources.forecast.limits import Limits
from marketsim.resources.forecast.prospect import Prospect
from marketsim.scheduling.relaxation.prices import Relaxation, Relaxed, convex_hull_prices

_SHORT_OF_DEMAND = 1e-5
"""Demand is lowered by this share, so that of several valid prices the lowest comes out."""


def typical_price(index: MarketIndex, costs: Supply) -> float:
    """The size of prices in this market: the MW-weighted median of the costs that are not 0."""
    mw, start, end = (array.ravel() for array in np.broadcast_arrays(*costs.curve))
    price = np.abs(start + end) / 2
    used = np.flatnonzero((price > 0) & (mw > 0))
    if not len(used):
        return 0.01 * (index.market.price_cap - index.market.price_floor)
    used = used[price[used].argsort()]
    weight = mw[used].cumsum()
    return float(price[used[weight.searchsorted(weight[-1] / 2)]])


def forecast_prices(
    design: MarketDesign,
    demand: Demand,
    exchanges: Links | None,
    prospects: Sequence[Prospect],
    scale: float,
) -> Relaxed:
    """Clear each hour by itself. If anything links the hours, go on from there."""
    index, market = design.index, design.index.market
    firm = np.zeros((len(demand.load), len(index.unit_site)))
    for prospect in prospects:
        firm[:, prospect.units] = prospect.firm
    held = firm.copy()
    for prospect in prospects:
        held[:, prospect.linked_units] = prospect.linked_firm
    firm, held = (sum_by(mw, index.unit_site, len(index.site_bus)) for mw in (firm, held))
    inputs = MarketInputs(index.site_bus, held, np.ones_like(held), demand, exchanges)
    hourly, linked = (
        join(parts).clipped(market.price_floor, market.price_cap)
        for parts in ([x.hourly for x in prospects], [x.linked_supply for x in prospects])
    )
    by_hour, _ = design.auction.clear(inputs, hourly, linked, None)
    units = next((x for x in prospects if x.linked is not None), None)
    stores = next((x for x in prospects if x.stores is not None), None)
    if units is None and stores is None:
        return Relaxed(by_hour.price)

    unit_bus = index.site_bus[index.unit_site]
    inputs = inputs._replace(firm=firm)
    fixed, segments, segment_bus = _hourly_choices(index, inputs, hourly, linked, held - firm)
    grid = Limits(index, inputs, by_hour, segment_bus)
    fixed, segments, segment_bus = grid.with_exchanges(fixed, segments, segment_bus)
    relaxed = convex_hull_prices(
        Relaxation(
            fixed=fixed,
            segments=segments,
            segment_bus=segment_bus,
            units=units and units.linked,
            unit_bus=unit_bus[units.linked_units if units else slice(0)],
            stores=stores and stores.stores,
            store_bus=unit_bus[stores.units if stores else slice(0)],
            rows=grid.first_rows(),
            broken_rows=grid.broken_rows,
            scale=scale,
            price_cap=market.price_cap,
        )
    )
    price = relaxed.price[:, : len(index.bus_names)]
    price = price if market.is_nodal else price.clip(*market.price_range)
    return relaxed._replace(price=np.where(grid.trades, price, by_hour.price))


def _hourly_choices(
    index: MarketIndex, inputs: MarketInputs, offers: Supply, linked: Supply, linked_firm: Floats
) -> tuple[Floats, tuple[Floats, Floats, Floats], np.ndarray]:
    """The injection when every bid is served and all else is spilled, and the offers above that."""
    demand, (floor, cap), buses = inputs.demand, index.market.price_range, len(index.bus_names)
    load = demand.load + sum_by(demand.mw, demand.bidder, len(index.load_bus))
    load = load - _SHORT_OF_DEMAND * np.abs(load)
    fixed = net_injection(index, inputs, inputs.firm, load)
    # More can be shed or spilled than ever need be, so that some price always balances a bus.
    size = (
        np.abs(inputs.firm) + np.abs(linked_firm) + linked.total(linked.site, len(index.site_bus))
    )
    ample = sum_by(size, index.site_bus, buses) + sum_by(np.abs(load), index.load_bus, buses)
    used = np.unique(np.concatenate([index.site_bus, index.load_bus]))
    ample = 2 * ample[:, used] + 1e-3 * max(ample.max(), 1.0)
    fixed[:, used] -= ample
    at_floor, at_cap = np.full((2, 1, len(used)), [[[floor]], [[cap]]])
    parts = [
        offers.curve,
        (demand.mw, demand.price_to, demand.price_from),
        (ample, at_floor, at_floor),
        (ample, at_cap, at_cap),
    ]
    arrays = np.broadcast_arrays(*map(side_by_side, zip(*parts, strict=True)))
    mw, price_from, price_to = (np.array(array, float, order="C") for array in arrays)
    bus = [index.site_bus[offers.site], index.load_bus[demand.bidder], used, used]
    return fixed, (mw, price_from, price_to), np.concatenate(bus)
