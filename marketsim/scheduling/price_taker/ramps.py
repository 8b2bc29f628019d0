"""The exact dispatch of one run of one unit under its ramps, by dynamic programming.

The least loss (cost less revenue) of a run so far is a convex function of its latest output. It is
kept as its slope: rising pieces, each a row of (MW, slope at its start, slope at its end).
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats
from marketsim.scheduling.physics import TOLERANCE_MW
from marketsim.scheduling.price_taker.horizon import (
    Horizon,
    best_output,
    closing_mw,
    hour_cost,
    opening_range,
    ramps_into,
)
from marketsim.scheduling.records import as_int

_MW, _FROM, _TO = 0, 1, 2
_DUST_MW = 1e-9


class LossCurve(NamedTuple):
    """Where the pieces begin, the loss there, and how many there are."""

    low: float
    loss: float
    size: int


def new_pieces(horizon: Horizon) -> Floats:
    """Room for a curve, and for a copy to work on. Each hour adds its own kinks, and a ramp's."""
    most = int((horizon.units["end"] - horizon.units["first"]).max(initial=0))
    return np.empty((2, horizon.low.shape[1] * (most + 3) + 2, 3))


@inlined
def _slope(piece: Floats, along: float) -> float:
    return piece[_FROM] + (piece[_TO] - piece[_FROM]) * along / piece[_MW]


@inlined
def _put(pieces: Floats, at: int, mw: float, start: float, end: float) -> int:
    if mw <= _DUST_MW:
        return at
    pieces[at, _MW], pieces[at, _FROM], pieces[at, _TO] = mw, start, end
    return at + 1


@inlined
def _falling_mw(piece: Floats) -> float:
    """How far along a piece the loss keeps falling."""
    if piece[_FROM] >= 0:
        return 0.0
    return piece[_MW] * (1.0 if piece[_TO] <= 0 else piece[_FROM] / (piece[_FROM] - piece[_TO]))


@inner
def least_loss(curve: LossCurve, pieces: Floats, most_mw: float) -> tuple[float, float]:
    """The least loss with output up to `most_mw`, and that output."""
    output, loss = curve.low, curve.loss
    if output > most_mw + TOLERANCE_MW:
        return inf, output
    for at in range(curve.size):
        piece = pieces[0, at]
        mw = min(_falling_mw(piece), most_mw - output)
        if mw <= 0:
            break
        output, loss = output + mw, loss + mw * 0.5 * (piece[_FROM] + _slope(piece, mw))
    return loss, output


@inlined
def _widen(count: int, pieces: Floats, width: float) -> int:
    """Copy the curve with a flat piece at its lowest point: where a ramp leads for nothing."""
    old, wide, n = pieces[0], pieces[1], as_int(0)
    for at in range(count):
        mw = _falling_mw(old[at])
        n = _put(wide, n, mw, old[at, _FROM], min(old[at, _TO], 0.0))
    n = _put(wide, n, width, 0.0, 0.0)
    for at in range(count):
        mw = old[at, _MW] - _falling_mw(old[at])
        n = _put(wide, n, mw, max(old[at, _FROM], 0.0), old[at, _TO])
    return n


@inner
def _add_hour(
    horizon: Horizon, k: int, hour: int, price: float, reach: LossCurve, pieces: Floats
) -> LossCurve:
    """Add an hour's loss to `reach`, which is in `pieces[1]`, where both are defined."""
    unit, low = horizon.units[k], max(horizon.low[k, hour], reach.low)
    loss, n = reach.loss + hour_cost(horizon, k, hour, low) - price * low, as_int(0)
    start, s, own_start = reach.low, unit.first, horizon.low[k, hour]
    for at in range(reach.size):
        piece = pieces[1, at]
        end, here = start + piece[_MW], min(max(low, start), start + piece[_MW])
        loss += (here - start) * 0.5 * (piece[_FROM] + _slope(piece, here - start))
        while s < unit.end and here < end:
            width, base = horizon.mw[s, hour], horizon.price_from[s, hour] - price
            there = min(end, own_start + width)
            if there > here and width > 0:
                rate = (horizon.price_to[s, hour] - horizon.price_from[s, hour]) / width
                first = _slope(piece, here - start) + base + rate * (here - own_start)
                last = _slope(piece, there - start) + base + rate * (there - own_start)
                n, here = _put(pieces[0], n, there - here, first, last), there
            if own_start + width <= end:
                s, own_start = s + 1, own_start + width
        start = end
    return LossCurve(low, loss, n)


@inlined
def open_run(
    horizon: Horizon, k: int, hour: int, starts: bool, price: float, pieces: Floats
) -> LossCurve:
    low, high = opening_range(horizon, k, hour, starts)
    reach = LossCurve(low, 0.0, _put(pieces[1], as_int(0), high - low, 0.0, 0.0))
    return _add_hour(horizon, k, hour, price, reach, pieces)


@inner
def extend_run(
    horizon: Horizon, k: int, hour: int, price: float, curve: LossCurve, pieces: Floats
) -> LossCurve:
    rise, fall = ramps_into(horizon, k, hour)
    reach = LossCurve(curve.low - fall, curve.loss, _widen(curve.size, pieces, rise + fall))
    return _add_hour(horizon, k, hour, price, reach, pieces)


@inlined
def _dispatch_by_hour(
    horizon: Horizon,
    k: int,
    hours: tuple[int, int],
    opening: tuple[float, float],
    price: Floats,
    mw: Floats,
) -> bool:
    """Let each hour of a run follow its price. Says whether that keeps within the ramps."""
    (first, end), unit = hours, horizon.units[k]
    for hour in range(first, end):
        mw[hour] = best_output(horizon, k, hour, price[hour])
    mw[first] = min(max(mw[first], opening[0]), opening[1])
    mw[end - 1] = min(mw[end - 1], closing_mw(horizon, k, end))
    for hour in range(first + 1, end):
        if not -unit.ramp_down_mw <= mw[hour] - mw[hour - 1] <= unit.ramp_up_mw:
            return False
    return True


@inner
def dispatch_run(
    horizon: Horizon,
    k: int,
    hours: tuple[int, int],
    starts: bool,
    price: Floats,
    pieces: Floats,
    mw: Floats,
) -> None:
    """Write the best (H,) `mw` of a run over the hours from `first` to just before `end`."""
    first, end = hours
    low, high = opening_range(horizon, k, first, starts)
    if _dispatch_by_hour(horizon, k, hours, (low, high), price, mw):
        return
    curve = open_run(horizon, k, first, starts, price[first], pieces)
    for hour in range(first + 1, end):
        mw[hour - 1] = least_loss(curve, pieces, inf)[1]
        curve = extend_run(horizon, k, hour, price[hour], curve, pieces)
    mw[end - 1] = least_loss(curve, pieces, closing_mw(horizon, k, end))[1]
    for hour in range(end - 1, first, -1):
        rise, fall = ramps_into(horizon, k, hour)
        mw[hour - 1] = min(max(mw[hour - 1], mw[hour] - rise), mw[hour] + fall)
