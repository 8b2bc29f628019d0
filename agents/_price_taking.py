"""What a GENCO would sell at given prices, and from which units."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from marketsim import MarketView, Offers, Unit

Floats = NDArray[np.float64]

_FLAT = 1e-6
"""A segment that rises by less, in $/MWh, is a block."""
_DUST_MW = 1e-6
_MOVES = 16
"""Dispatch tries this many steps up and down for each unit."""
_IMPOSSIBLE = 1e9
"""The cost of an output that a unit cannot give. It is finite, as there may be no other."""
_INERTIA = 1e-6
"""The cost of a step, which leaves equal units where they are."""


def bus_columns(view: MarketView) -> list[int]:
    """For each segment of its cost offers, the place of the bus among its own."""
    return [view.buses.index(bus) for bus in view.cost_offers.bus]


def net_of_prices(view: MarketView, price: Floats) -> Offers:
    """Its cost offers, less the (..., 24, buses) price at each one's bus."""
    return view.cost_offers.shift_prices(-price[..., bus_columns(view)])


class ProfitCurves:
    """Profit against MW sold, for each of a batch of offers whose prices are net of revenue."""

    def __init__(self, net: Offers) -> None:
        mw, low, high = (
            x.reshape(-1, net.shape[-1]) for x in (net.mw, net.price_from, net.price_to)
        )
        sloped = high - low > _FLAT
        rate = np.where(sloped, mw / np.maximum(high - low, _FLAT), 0.0)
        # Going up in price, each end of a segment changes the MW per $/MWh, or adds a block.
        ends = np.hstack([low, high]), np.hstack([rate, -rate]), np.hstack([mw * ~sloped, 0 * mw])
        order = np.argsort(ends[0], kind="stable")
        price, bend, block = (np.take_along_axis(x, order, axis=1) for x in ends)
        rise = np.diff(price, append=price[:, -1:])
        ramp = np.maximum(bend.cumsum(axis=1), 0.0) * rise

        # The merit order: at each of those prices a block, and then a ramp to the next.
        width = np.stack([block, ramp], axis=-1).reshape(len(mw), -1)
        rise = np.stack([0 * rise, rise], axis=-1).reshape(width.shape)
        price = price.repeat(2, axis=1)
        loss = width * (price + rise / 2)
        # The curves lie end to end on one axis, so that one search finds every piece.
        self._origin = np.arange(len(mw)) * (width.sum(axis=1).max() + 1.0)
        start = width.cumsum(axis=1) - width
        self._knots = np.maximum.accumulate((self._origin[:, None] + start).ravel())
        slope = rise / np.maximum(width, _DUST_MW)
        self._pieces = np.reshape([start, loss.cumsum(axis=1) - loss, price, slope], (4, -1))

    def __call__(self, mw: Floats) -> Floats:
        """The profit of selling (..., curves) MW, cheapest first."""
        piece = np.searchsorted(self._knots, self._origin + mw, side="right") - 1
        start, loss, price, slope = self._pieces[:, piece]
        return np.asarray(-loss - (mw - start) * (price + slope * (mw - start) / 2))


def dispatch(view: MarketView, price: Floats, total_mw: Floats) -> Floats:
    """Share (24,) MW among the units for the most profit at (24, buses) prices.

    Dynamic programming, with a stage for each unit. It tries steps away from the merit order, so
    it is exact for convex costs, and also sees minimums, no-load costs and valve points. The
    state is the sum of the steps so far, which must end at 0. Returns (24, units) MW on offer.
    """
    offers = view.cheapest(net_of_prices(view, price), total_mw)
    owns = offers.unit[:, None] == [unit.name for unit in view.units]
    start, room = offers.mw @ owns, view.cost_offers.mw @ owns
    moves = np.arange(-_MOVES, _MOVES + 1)
    step = _step(start, room)
    tried = start[..., None] + step[:, None, None] * moves
    within = (tried >= -_DUST_MW) & (tried <= room[..., None] + _DUST_MW)

    hours, reach = np.arange(len(start)), 2 * _MOVES
    least = np.tile(np.where(np.arange(-reach, reach + 1) == 0, 0.0, np.inf), (len(hours), 1))
    carbon, choices = view.market.carbon_price.day(view.day)[:, None], []
    for number, unit in enumerate(view.units):
        output = tried[:, number] + (view.available_mw - room)[:, [number]]
        loss = _cost(unit, output, carbon) - price[:, [view.buses.index(unit.bus)]] * output
        loss = np.where(within[:, number], loss + _INERTIA * np.abs(moves), np.inf)
        padded = np.pad(least, ((0, 0), (_MOVES, _MOVES)), constant_values=np.inf)
        totals = padded[:, np.arange(2 * reach + 1)[:, None] + _MOVES - moves] + loss[:, None]
        least = totals.min(axis=-1)
        choices.append(totals.argmin(axis=-1))

    state, chosen = np.full(len(hours), reach), np.empty_like(start)
    for number in reversed(range(len(view.units))):
        choice = choices[number][hours, state]
        chosen[:, number] = tried[hours, number, choice]
        state = state - moves[choice]
    return np.asarray(np.clip(chosen, 0.0, room))


def _step(start: Floats, room: Floats) -> Floats:
    """The (24,) MW of a step. The largest partly loaded unit can cross its range, and reach 0."""
    partly = (start > _DUST_MW) & (start < room - _DUST_MW)
    largest = np.arange(len(start)), (partly * room).argmax(axis=1)
    load, step = start[largest], np.maximum(room[largest] / _MOVES, _DUST_MW)
    return np.where(load < step, step, load / np.maximum(load // step, 1))


def _cost(unit: Unit, mw: Floats, carbon_price: Floats) -> Floats:
    """A unit's running and carbon cost, in $/h. At 0 MW it is off, unless it must run."""
    linear = unit.cost_linear + carbon_price * unit.co2_t_per_mwh
    quadratic = unit.cost_quadratic + carbon_price * unit.co2_quadratic
    valve = np.abs(unit.valve_amplitude * np.sin(unit.valve_frequency * (unit.min_mw - mw)))
    cost = unit.cost_fixed + mw * (linear + mw * quadratic) + valve
    if unit.cost_points:
        at_mw, at_cost = np.transpose(unit.cost_points)
        cost = cost + make_interp_spline(at_mw, at_cost, k=1)(mw)
    if unit.must_run:
        return np.asarray(cost)
    return np.where(mw < _DUST_MW, 0.0, np.where(mw < unit.min_mw - _DUST_MW, _IMPOSSIBLE, cost))
