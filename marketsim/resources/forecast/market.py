"""A market over the hours ahead, with everyone at cost, and its convex-hull prices."""

from collections.abc import Sequence

import numpy as np

from marketsim.clearing import OrderBook, Rules, Segments, clear, shift_factors
from marketsim.core.arrays import Floats, side_by_side, sum_by
from marketsim.market.demand import Demand
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import net_injection
from marketsim.market.supply import Supply, join
from marketsim.resources.forecast.prospect import Prospect
from marketsim.scheduling.relaxation.prices import Relaxation, Relaxed, Rows, convex_hull_prices

_SHORT_OF_DEMAND = 1e-5
"""Demand is lowered by this share, so that of several valid prices the lowest comes out."""
_FULL = 1e-6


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
    design: MarketDesign, demand: Demand, prospects: Sequence[Prospect], scale: float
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
    inputs = MarketInputs(index.site_bus, held, np.ones_like(held), demand)
    hourly, linked = (
        join(parts).clipped(market.price_floor, market.price_cap)
        for parts in ([x.hourly for x in prospects], [x.linked_supply for x in prospects])
    )
    by_hour, _ = design.auction.clear(inputs, hourly, linked, 0.0)
    units = next((x for x in prospects if x.linked is not None), None)
    stores = next((x for x in prospects if x.stores is not None), None)
    if units is None and stores is None:
        return Relaxed(by_hour.price)

    unit_bus = index.site_bus[index.unit_site]
    inputs = inputs._replace(firm=firm)
    fixed, segments, segment_bus = _hourly_choices(index, inputs, hourly, linked, held - firm)
    grid = _Limits(index, inputs, by_hour, segment_bus)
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
    price = relaxed.price if market.is_nodal else relaxed.price.clip(*market.price_range)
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


class _Limits:
    """The balances and line limits, as changes from the hours cleared by themselves.

    Losses are held at that clearing's loss factors.
    """

    def __init__(
        self, index: MarketIndex, inputs: MarketInputs, base: MarketResult, used: np.ndarray
    ) -> None:
        self._index, self._network, self._base = index, index.network, base
        output, served = base.site_mw - base.site_spilled, base.demand - base.unserved
        self._injection = net_injection(index, inputs, output, served + base.load_spilled)
        self._islands = np.unique(self._network.island[used])
        self.trades = np.isin(self._network.island, self._islands)
        """(buses,) false in an island with nobody in it."""
        self._known = np.zeros(base.flow.shape, bool)
        self._limited = index.market.is_nodal and np.isfinite(self._network.limit).any()

    def first_rows(self) -> Rows:
        base, hours, island = self._base, len(self._injection), self._network.island
        delivered = 1 + np.divide(
            base.loss_price, base.energy, np.zeros_like(base.price), where=base.energy != 0
        )
        hour, which = np.divmod(np.arange(hours * len(self._islands)), len(self._islands))
        inside = island == self._islands[which, None]
        weight = delivered[hour] * inside
        offset = -(weight * self._injection[hour]).sum(axis=1)
        rows = Rows(hour, weight, offset, 0.0 * hour, base.energy[hour, inside.argmax(axis=1)])
        lines = self._line_rows(base.shadow_price > 0)
        return rows if lines is None else rows.joined(lines)

    def broken_rows(self, injection: Floats) -> Rows | None:
        if not self._limited:
            return None
        network = self._network
        # What is left of any imbalance is taken up at each island's first bus.
        change, first = injection - self._injection, np.unique(network.island, True)[1]
        wide = np.full((1, len(first)), 1 + np.abs(change).sum())
        mw, price = np.hstack([wide, -wide]), np.repeat([[1.0, -1.0]], len(first), axis=1)
        slack = Segments(mw, price, price, np.tile(first, 2))
        moved = clear(network, Rules(False, False, 1.0), OrderBook(change, slack)).flow
        flow = self._base.flow + moved - network.loop_flow
        return self._line_rows(np.abs(flow) > network.limit * (1 + _FULL))

    def _line_rows(self, wanted: np.ndarray) -> Rows | None:
        hour, line = np.nonzero(wanted & ~self._known)
        if not len(hour):
            return None
        self._known |= wanted
        lines, which = np.unique(line, return_inverse=True)
        weight = -np.array([shift_factors(self._network, int(x)) for x in lines])[which]
        flow, shadow_price = self._base.flow[hour, line], self._base.shadow_price[hour, line]
        offset = -(weight * self._injection[hour]).sum(axis=1) - flow
        return Rows(hour, weight, offset, self._network.limit[line], shadow_price * np.sign(flow))
