"""The grid in a forecast: its balances and line limits, as rows of the relaxation."""

import numpy as np

from marketsim.clearing import after_outage, limit_shift_factors, power_flows, worst_outages
from marketsim.core.arrays import Bools, Floats, Ints, side_by_side, sum_by
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs, MarketResult
from marketsim.market.slack import net_injection
from marketsim.scheduling.relaxation.prices import Rows

_FULL = 1 + 1e-6

Curves = tuple[Floats, Floats, Floats]


class Limits:
    """Rows count changes from `base`, the hours cleared by themselves, at its loss factors.

    Each direction of a link or border is a place of its own after the buses. What is injected
    there is what it sends, and acts on the rows as it does at its two ends.
    """

    def __init__(
        self, index: MarketIndex, inputs: MarketInputs, base: MarketResult, used: Ints
    ) -> None:
        self._network, self._base, self._links = index.areas.network, base, inputs.exchanges
        area = self._network.island
        output, served = base.site_mw - base.site_spilled, base.demand - base.unserved
        self._injection = net_injection(index, inputs, output, served + base.load_spilled)
        self._buses = len(index.bus_names)
        self._ends = np.zeros((0, self._buses))
        """(directions, buses) the injections of one MW sent. A zone's first bus stands for it."""
        if (links := self._links) is not None and base.sent is not None:
            bus = np.append(np.arange(self._buses), index.areas.first_bus)
            ends = np.stack([bus[links.sender], bus[links.receiver]])
            each = np.eye(len(links.sender))
            self._ends = sum_by(
                np.hstack([-each, each * links.efficiency]), ends.ravel(), self._buses
            )
            sent = np.maximum(np.hstack([base.sent, -base.sent]), 0.0)
            self._injection, used = np.hstack([self._injection, sent]), np.append(used, ends)
        self._area = area[: self._buses]
        self._areas = np.unique(area[used])
        self.trades = np.isin(self._area, self._areas)
        """(buses,) false in an area with nobody in it."""
        self._known: set[tuple[int, int]] = set()
        self._limited = index.market.is_nodal and np.isfinite(self._network.limit).any()

    def with_exchanges(
        self, fixed: Floats, segments: Curves, bus: Ints
    ) -> tuple[Floats, Curves, Ints]:
        """Add a free offer to send for each direction, up to its limit."""
        if self._links is None:
            return fixed, segments, bus
        mw = np.minimum(self._links.limit, segments[0].sum(axis=1, keepdims=True))
        mw, price_from, price_to = map(
            side_by_side, zip(segments, (mw, 0 * mw, 0 * mw), strict=True)
        )
        places = self._buses + np.arange(len(self._ends))
        fixed = np.pad(fixed, ((0, 0), (0, len(places))))
        return fixed, (mw, price_from, price_to), np.append(bus, places)

    def first_rows(self) -> Rows:
        base, hours = self._base, len(self._injection)
        delivered = 1 + np.divide(
            base.loss_price, base.energy, np.zeros_like(base.price), where=base.energy != 0
        )
        hour, which = np.divmod(np.arange(hours * len(self._areas)), len(self._areas))
        inside = self._area == self._areas[which, None]
        price = base.energy if self._limited or base.loss_price.any() else base.price
        start = price[hour, inside.argmax(axis=1)]
        rows = self._rows(hour, delivered[hour] * inside, 0.0 * hour, 0.0 * hour, start)
        lines = np.broadcast_to(np.arange(base.flow.shape[1]), base.flow.shape)
        priced = [(lines, base.shadow_price)]
        if base.outage_limit is not None and base.outage_price is not None:
            priced.append((base.outage_limit.astype(np.int64), base.outage_price))
        for limit, shadow_price in priced:
            more = self._line_rows(limit, shadow_price > 0, shadow_price)
            rows = rows if more is None else rows.joined(more)
        return rows

    def broken_rows(self, injection: Floats) -> Rows | None:
        if not self._limited:
            return None
        network, change = self._network, injection - self._injection
        change = change[:, : self._buses] + change[:, self._buses :] @ self._ends
        flow = self._base.flow + power_flows(network, change) - network.loop_flow
        limit = np.broadcast_to(np.arange(flow.shape[1]), flow.shape)
        broken = np.abs(flow) > network.limit * _FULL
        if len(network.contingencies.line):
            worst, after = worst_outages(network, flow)
            limit = np.hstack([limit, worst])
            broken = np.hstack([broken, np.abs(after) > network.contingencies.limit * _FULL])
        return self._line_rows(limit, broken, np.zeros(limit.shape))

    def _line_rows(self, limit: Ints, wanted: Bools, shadow_price: Floats) -> Rows | None:
        """The rows not yet given, among (hours, n) limits."""
        network, base = self._network, self._base
        hour, limit, shadow_price = wanted.nonzero()[0], limit[wanted], shadow_price[wanted]
        keys = list(zip(hour.tolist(), limit.tolist(), strict=True))
        new = np.array([key not in self._known for key in keys], bool)
        if not new.any():
            return None
        self._known.update(keys)
        hour, limit, shadow_price = hour[new], limit[new], shadow_price[new]
        limits, which = np.unique(limit, return_inverse=True)
        weight = -np.array([limit_shift_factors(network, int(x)) for x in limits])[which]
        after, line = np.divmod(limit, len(network.limit))
        flow, most = base.flow[hour, line], network.limit[line]
        if (lost := after > 0).any():
            flow[lost] = after_outage(network, base.flow[hour[lost]], limit[lost, None])[2][:, 0]
            most[lost] = network.contingencies.limit[line[lost]]
        return self._rows(hour, weight, flow, most, shadow_price * np.sign(flow))

    def _rows(self, hour: Ints, weight: Floats, flow: Floats, most: Floats, start: Floats) -> Rows:
        weight = np.hstack([weight, weight @ self._ends.T])
        offset = -(weight * self._injection[hour]).sum(axis=1) - flow
        return Rows(hour, weight, offset, most, start)
