"""A site's hourly cost on a grid of prices, so that a search can add and remove units cheaply.

A unit's *value* at price p is the least of cost(q) - p q over its range. Values add up over
units, and the cost of X MW is the most, over p, of p X plus that sum. This is the Lagrangian
dual of the hour's economic dispatch.
"""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.unit_cost import unit_cost, write_curve
from marketsim.scheduling.merit_order import SEGMENT, Margin, area, taken
from marketsim.scheduling.operating_limits import FULL, RANGE, OperatingLimits
from marketsim.scheduling.records import Record, Records, as_int

_MAX_PRICES = 64
_ALONG_A_SLOPE = np.linspace(0, 1, 17)


class Span(NamedTuple):
    """A range of output, and the costs at its ends."""

    low: float
    high: float
    low_cost: float
    high_cost: float


OFF = Span(0.0, 0.0, 0.0, 0.0)


class CostGrid(NamedTuple):
    """C different cost curves at K prices."""

    price: Floats
    """(K,), rising."""
    curve: Ints
    """(n, H) the curve of each unit in each hour."""
    mw: Floats
    """(C, K) the best output over the full range."""
    value: Floats
    """(C, K)."""


def build_cost_grid(limits: OperatingLimits) -> CostGrid:
    n, n_hours = limits.slots.shape
    curve, curves = np.empty((n, n_hours), np.int64), np.empty(n * n_hours, RANGE)
    segments = np.empty(limits.n_pieces * n_hours, SEGMENT)
    n_curves, n_segments = _list_curves(limits, curve, curves, segments)
    curves, segments = curves[:n_curves], segments[:n_segments]
    price = _price_grid(curves, segments)
    mw = curves["low"].repeat(len(price)).reshape(n_curves, len(price))
    value = curves["low_cost"][:, None] - mw * price
    _add_segments(segments, price, mw, value)
    return CostGrid(price, curve, mw, value)


def _price_grid(curves: Records, segments: Records) -> Floats:
    """Return prices that are dense where the marginal costs are, and reach the average costs."""
    start, rise = segments["price_from"], segments["price_to"] - segments["price_from"]
    marginal = start[:, None] + rise[:, None] * _ALONG_A_SLOPE
    average = curves["high_cost"] / np.maximum(curves["high"], 1.0)
    price = np.append(marginal, average)
    price = price[np.unique(price.round(6), return_index=True)[1]]
    count = min(len(price), _MAX_PRICES)
    return price[np.arange(count) * (len(price) - 1) // max(count - 1, 1)]


@kernel
def _list_curves(
    limits: OperatingLimits, curve: Ints, curves: Records, segments: Records
) -> tuple[int, int]:
    """Write each curve once, as the owner of its segments. Returns how many of each there are."""
    n_curves = end = as_int(0)
    for k in range(len(curve)):
        for hour in range(curve.shape[1]):
            span, twin = limits.ranges[k, hour, FULL], limits.members[k].twin
            if twin < k:
                curve[k, hour] = curve[twin, hour]
            elif hour and _repeats_last_hour(limits, k, hour):
                curve[k, hour] = curve[k, hour - 1]
            else:
                first, pieces, carbon = end, limits.pieces[hour], limits.carbon_price[hour]
                end = write_curve(
                    limits.units[k], pieces, span.low, span.high, carbon, segments, end
                )
                for at in range(first, end):
                    segments[at].owner = n_curves
                curve[k, hour], curves[n_curves] = n_curves, span
                n_curves += 1
    return n_curves, end


@inlined
def _repeats_last_hour(limits: OperatingLimits, k: int, hour: int) -> bool:
    """Say whether unit k has the range, the fuel cost and the carbon price of the hour before."""
    now, was = limits.ranges[k, hour, FULL], limits.ranges[k, hour - 1, FULL]
    piece = limits.units[k].first_piece
    return (
        now.low == was.low
        and now.high == was.high
        and limits.pieces[hour, piece].slope == limits.pieces[hour - 1, piece].slope
        and limits.carbon_price[hour] == limits.carbon_price[hour - 1]
    )


@kernel
def _add_segments(segments: Records, price: Floats, mw: Floats, value: Floats) -> None:
    for at in range(len(segments)):
        segment = segments[at]
        for i in range(len(price)):
            given = taken(segment, Margin(price[i], price[i], 1.0))
            mw[segment.owner, i] += given
            value[segment.owner, i] += area(segment, given) - price[i] * given


@inlined
def span_of(span: Record) -> Span:
    return Span(span.low, span.high, span.low_cost, span.high_cost)


@inlined
def span_of_cell(unit: Record, pieces: Records, cell: Record, carbon_price: float) -> Span:
    if not cell.on:
        return OFF
    low_cost = unit_cost(unit, pieces, cell.low, carbon_price)
    return Span(cell.low, cell.high, low_cost, unit_cost(unit, pieces, cell.high, carbon_price))


@inlined
def value_within(span: Span, price: float, free_mw: float, free_value: float) -> float:
    """Return a unit's value within a span, given its best output and value over its full range."""
    value = span.low_cost - price * span.low if free_mw <= span.low else free_value
    return span.high_cost - price * span.high if free_mw >= span.high else value
