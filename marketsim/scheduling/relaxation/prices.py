"""Convex-hull prices over the hours ahead: those at which price takers' mixed plans meet demand.

They are the duals of the tightest relaxation of unit commitment, with storage and the grid. The
total surplus of all price takers is convex in the prices, and least where supply meets demand. So
Newton's method is run on it, smoothed by a barrier that is then let go. On the way, better
schedules are added for the units, and limits for the lines that are overloaded.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.scheduling.barrier import MOST_TRIALS, LineSearch, next_trial, share_taken
from marketsim.scheduling.price_taker.horizon import Horizon
from marketsim.scheduling.relaxation.schedules import ScheduleMix
from marketsim.scheduling.storage.plans import StorePlans, plans_from
from marketsim.scheduling.storage.stores import StoreHorizon
from marketsim.scheduling.storage.water_values import new_response, respond

_SMOOTHING = (2e-2, 2e-3, 2e-4, 2e-5, 2e-6, 1e-7)
"""As shares of a typical price."""
_MANY_UNITS, _ENOUGH = 20, 2e-4
"""With this many linked units, the search ends at this smoothing. The auction's own prices then
differ from any hull price by more than is left."""
_FIRST_GUESSES = (-0.15, 0.15)
"""Schedules are first made for the starting prices moved by these shares of a typical price."""
_POLISH = 1e-2
"""A store's output swings with prices as fine as the smoothing, so the last steps go finer."""
_OFF_TIES = 1e-4 * 2**0.5
"""Added to the starting prices, which equal some unit's cost, lest rounding break the tie."""
_MOST_ROUNDS = 60
_MOST_STEPS = 60


class Rows(NamedTuple):
    """R limits, each on one hour: |weight @ injection + offset| <= limit. A balance has limit 0."""

    hour: Ints
    weight: Floats
    """(R, buses) so that a row adds its multiplier times this to the prices."""
    offset: Floats
    limit: Floats
    multiplier: Floats
    """Where the search starts."""

    def joined(self, more: "Rows") -> "Rows":
        return Rows._make(map(np.concatenate, zip(self, more, strict=True)))


class Relaxation(NamedTuple):
    """A market over H hours."""

    fixed: Floats
    """(H, buses) the net injection when no segment is taken, no unit is on and no store is used."""
    segments: tuple[Floats, Floats, Floats]
    """(H, S) MW and rising prices, for all that has no link between hours. A refused bid, shed
    load and output that is not spilled are offers too."""
    segment_bus: Ints
    units: Horizon | None
    unit_bus: Ints
    stores: StoreHorizon | None
    store_bus: Ints
    rows: Rows
    broken_rows: Callable[[Floats], Rows | None]
    """Given (H, buses) injections, the limits that they break and that it has not yet given."""
    scale: float
    """A typical price."""
    price_cap: float


class Relaxed(NamedTuple):
    price: Floats
    """(H, buses)."""
    share_on: Floats | None = None
    """(units, H) between 0 and 1."""
    stores: StorePlans | None = None


def convex_hull_prices(market: Relaxation) -> Relaxed:
    search, rounds, settled = _Search(market), 0, market.units is None
    for level in _SMOOTHING:
        smoothing = level * market.scale
        while True:
            search.centre(smoothing)
            if search.add_rows():
                continue
            if settled or (rounds := rounds + 1) > _MOST_ROUNDS:
                break
            gain = search.add_schedules(0.1 * smoothing)
            if gain <= 10 * smoothing:
                settled = level <= _ENOUGH and gain <= 0.1 * smoothing
                break
        if level <= _ENOUGH and len(market.unit_bus) >= _MANY_UNITS:
            break
    search.centre(smoothing, _POLISH)
    return search.result()


class _Search:
    """The multipliers of the rows, and everyone's answer to the prices that they give."""

    def __init__(self, market: Relaxation) -> None:
        self._market, self._rows, self._y = market, market.rows, market.rows.multiplier
        self._price = self._prices(self._y)
        if market.units is not None:
            price = self._at(market.unit_bus) + _OFF_TIES * market.scale
            self._mix = ScheduleMix(market.units, price)
            for guess in _FIRST_GUESSES:
                self._mix.add_better(price + guess * market.scale, _OFF_TIES * market.scale)
        self._store_buses, self._store_group = np.unique(market.store_bus, return_inverse=True)
        self._unit_buses = np.unique(market.unit_bus)
        self._stores = new_response(self._at(market.store_bus), len(self._store_buses))
        self._gradient: Floats | None = None

    def centre(self, smoothing: float, nearness: float = 1.0) -> None:
        """Take Newton steps until the next would move no price by `nearness` x smoothing."""
        # The last Hessian, from more smoothing, points along the path of the minima.
        hessian = None if self._gradient is None else self._hessian()
        gradient = self._evaluate(self._y, smoothing)
        for _ in range(_MOST_STEPS):
            step = _newton_step(self._hessian() if hessian is None else hessian, gradient)
            length = np.abs(self._prices(step)).max()
            if hessian is None and not length > nearness * smoothing:
                break
            hessian, reach = None, self._market.price_cap + self._market.scale
            gradient = self._search_line(step * min(1.0, abs(reach) / length), gradient, smoothing)

    def add_rows(self) -> bool:
        more = self._market.broken_rows(self._injection)
        if more is not None:
            self._rows = self._rows.joined(more)
            self._y, self._gradient = np.concatenate([self._y, more.multiplier]), None
        return more is not None

    def add_schedules(self, least_gain: float) -> float:
        gain = self._mix.add_better(self._at(self._market.unit_bus), least_gain)
        if gain > least_gain:
            self._evaluate(self._y, self._smoothing)
        return gain

    def result(self) -> Relaxed:
        units, stores = self._market.units, self._market.stores
        return Relaxed(
            self._price,
            units and self._mix.share_on(),
            stores and plans_from(stores, self._at(self._market.store_bus), self._stores),
        )

    def _prices(self, y: Floats) -> Floats:
        return sum_by(self._rows.weight.T * y, self._rows.hour, len(self._market.fixed)).T

    def _at(self, buses: Ints) -> Floats:
        return np.ascontiguousarray(self._price.T[buses])

    def _evaluate(self, y: Floats, smoothing: float) -> Floats:
        """Move to `y`, and return by how much each row is out."""
        market, rows, buses = self._market, self._rows, self._market.fixed.shape[1]
        self._y, self._price, self._smoothing = y, self._prices(y), smoothing
        self._injection, self._slope = market.fixed.copy(), np.zeros_like(market.fixed)
        mw, start, end = market.segments
        totals = self._injection, self._slope
        _take_segments(mw, start, end, market.segment_bus, self._price.copy(), smoothing, *totals)
        if market.units is not None:
            units = self._mix.respond(self._at(market.unit_bus), smoothing)
            self._injection += sum_by(units.mw.T, market.unit_bus, buses)
        if market.stores is not None:
            given = self._at(market.store_bus), self._store_group, smoothing, market.price_cap
            respond(market.stores, *given, self._stores)
            net = self._stores.discharge_mw - self._stores.charge_mw
            self._injection += sum_by(net.T, market.store_bus, buses)
        self._gradient = (rows.weight * self._injection[rows.hour]).sum(axis=1) + rows.offset
        self._row_slope = np.zeros_like(y)
        _take_slack(rows.limit, y, smoothing, self._gradient, self._row_slope)
        return self._gradient

    def _hessian(self) -> Floats:
        market, (hour, weight, *_), slope = self._market, self._rows, self._slope
        hessian, lower = np.diag(self._row_slope), self._stores.slope
        whole = lower + np.tril(lower, -1).transpose(0, 2, 1)
        blocks = list(zip(self._store_buses, whole, strict=True))
        if market.units is not None:
            units = self._mix.response
            slope = slope + sum_by(units.slope.T, market.unit_bus, slope.shape[1])
            if len(self._unit_buses) == 1:
                blocks.append((self._unit_buses[0], units.switch.T @ units.switch))
            else:
                switch = units.switch[:, hour] * weight.T[market.unit_bus[self._mix.schedules.unit]]
                hessian += switch.T @ switch
        hessian += (hour[:, None] == hour) * ((weight * slope[hour]) @ weight.T)
        for bus, between in blocks:  # each (H, H), for one bus
            hessian += np.outer(weight[:, bus], weight[:, bus]) * between[hour][:, hour]
        return hessian

    def _search_line(self, step: Floats, gradient: Floats, smoothing: float) -> Floats:
        start, first, search = self._y, gradient @ step, LineSearch(0.0, 1.0, 1.0)
        for _ in range(MOST_TRIALS):
            gradient = self._evaluate(start + search.length * step, smoothing)
            search = next_trial(search, float(gradient @ step / first))
            if not search.length:
                break
        return gradient


def _newton_step(hessian: Floats, gradient: Floats) -> Floats:
    """Rounding can leave the Hessian short of positive definite. Its diagonal is then raised."""
    diagonal = np.abs(hessian.diagonal())
    size = np.sqrt(np.maximum(diagonal, 1e-14 * diagonal.max() + 1e-100))
    scaled = hessian / np.outer(size, size)
    for lift in (1e-12, 1e-9, 1e-6, 1e-3):
        _, step, failed = dposv(scaled + lift * np.eye(len(size)), gradient / size)
        if not failed:
            return np.asarray(-step / size)
    return -gradient / size**2


@kernel
def _take_segments(
    mw: Floats,
    price_from: Floats,
    price_to: Floats,
    bus: Ints,
    price: Floats,
    smoothing: float,
    injection: Floats,
    slope: Floats,
) -> None:
    """Add the (H, S) segments' output, and its growth with the price, to (H, buses) arrays."""
    for hour in range(len(mw)):
        for s in range(len(bus)):
            if mw[hour, s] > 0:
                rise = price_to[hour, s] - price_from[hour, s]
                x, growth = share_taken(price[hour, bus[s]] - price_from[hour, s], rise, smoothing)
                injection[hour, bus[s]] += mw[hour, s] * x
                slope[hour, bus[s]] += mw[hour, s] * growth


@kernel
def _take_slack(limit: Floats, y: Floats, smoothing: float, gap: Floats, slope: Floats) -> None:
    """A row's slack lies between -limit and limit, and goes to the end that its multiplier pays."""
    for row in range(len(y)):
        x, growth = share_taken(y[row], 0.0, smoothing)
        gap[row] += limit[row] * (2 * x - 1)
        slope[row] = 2 * limit[row] * growth
