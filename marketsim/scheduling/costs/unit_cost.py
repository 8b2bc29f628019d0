"""One unit's true cost, and the convex curves that stand in for it in a merit order.

An hour's fuel cost is part of the slopes of that hour's `pieces`: see `hourly_pieces`.
"""

from math import sin, sqrt

import numpy as np

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.merit_order import area, set_segment
from marketsim.scheduling.records import Record, Records
from marketsim.scheduling.unit_tables import PIECE, UnitTables

# Two costs that differ by less than this share are the same cost, rounded differently.
SAME_COST = 1e-12


def hourly_pieces(tables: UnitTables, fuel_cost: Floats) -> Records:
    """Return the (H, pieces) cost pieces, with the (H, U) `fuel_cost` in their slopes."""
    fuelled = np.empty((len(fuel_cost), len(tables.pieces)), PIECE)
    _write_hourly_pieces(tables.units, tables.pieces, fuel_cost, fuelled)
    return fuelled


@kernel
def _write_hourly_pieces(
    units: Records, pieces: Records, fuel_cost: Floats, fuelled: Records
) -> None:
    for hour in range(len(fuelled)):
        for k in range(len(units)):
            add_fuel(units[k], pieces, fuel_cost[hour, units[k].column], fuelled[hour])


@inlined
def add_fuel(unit: Record, pieces: Records, fuel_cost: float, fuelled: Records) -> None:
    """Copy one unit's pieces to the same places in `fuelled`, dearer by `fuel_cost` a MWh."""
    for at in range(unit.first_piece, unit.end_piece):
        fuelled[at] = pieces[at]
        fuelled[at].slope += fuel_cost


@inlined
def unit_cost(unit: Record, pieces: Records, mw: float, carbon_price: float) -> float:
    """Return the running and carbon cost of an hour on at `mw`."""
    at = unit.first_piece
    while at + 1 < unit.end_piece and mw > pieces[at].end_mw:
        at += 1
    linear = pieces[at].slope + carbon_price * unit.co2_t_per_mwh
    quadratic = unit.cost_quadratic + carbon_price * unit.co2_quadratic
    cost = pieces[at].intercept + mw * (linear + mw * quadratic)
    if unit.valve_amplitude != 0:
        cost += abs(unit.valve_amplitude * sin(unit.valve_frequency * (unit.min_mw - mw)))
    return cost


@kernel
def running_costs(units: Records, pieces: Records, mw: Floats, on: Bools, cost: Floats) -> None:
    """Write the (rows, U) running costs, without fuel or carbon."""
    for row in range(len(mw)):
        for k in range(len(units)):
            u = units[k].column
            cost[row, u] = unit_cost(units[k], pieces, mw[row, u], 0.0) if on[row, u] else 0.0


@inlined
def write_curve(
    unit: Record,
    pieces: Records,
    low: float,
    high: float,
    carbon_price: float,
    segments: Records,
    first: int,
) -> int:
    """Write the marginal cost from `low` to `high` MW into `segments[first:]`; return its end.

    It takes at most one segment for each of the unit's pieces.
    """
    if not unit.convex:
        return _write_hull(unit, pieces, low, high, carbon_price, segments, first)
    curvature = 2 * (unit.cost_quadratic + carbon_price * unit.co2_quadratic)
    end = first
    for at in range(unit.first_piece, unit.end_piece):
        top = min(pieces[at].end_mw, high)
        if top > low:
            linear = pieces[at].slope + carbon_price * unit.co2_t_per_mwh
            price_from, price_to = linear + curvature * low, linear + curvature * top
            set_segment(segments[end], top - low, price_from, price_to, unit.column)
            low = top
            end += 1
    return end


@inner
def _write_hull(
    unit: Record,
    pieces: Records,
    low: float,
    high: float,
    carbon_price: float,
    segments: Records,
    first: int,
) -> int:
    """Join the pieces' ends by chords, pooling each chord with any dearer one before it."""
    end = first
    cost = unit_cost(unit, pieces, low, carbon_price)
    for at in range(unit.first_piece, unit.end_piece):
        top = min(pieces[at].end_mw, high)
        if top > low:
            top_cost = unit_cost(unit, pieces, top, carbon_price)
            mw, rise = top - low, top_cost - cost
            while end > first and segments[end - 1].price_from * mw >= rise:
                end -= 1
                mw += segments[end].mw
                rise += segments[end].mw * segments[end].price_from
            set_segment(segments[end], mw, rise / mw, rise / mw, unit.column)
            low, cost = top, top_cost
            end += 1
    return end


@inner
def cheapest_block(
    low: float, cost: float, segments: Records, first: int, end: int
) -> tuple[float, float]:
    """Return the output with the least average cost, and that cost per MWh.

    The unit costs `cost` at `low` MW and follows `segments[first:end]` from there. The line from
    off to this output is the first part of the convex hull of its cost.
    """
    mw = low
    for k in range(first, end):
        segment = segments[k]
        excess = cost - segment.price_from * mw
        if excess < -SAME_COST * abs(cost):
            break
        step = segment.mw
        if segment.rate > 0:
            step = min(step, sqrt(mw * mw + 2 * max(excess, 0.0) * segment.rate) - mw)
        mw += step
        cost += area(segment, step)
        if step < segment.mw:
            break
    return mw, cost / mw if mw > 0 else 0.0


@inlined
def write_above(
    skip_mw: float, segments: Records, first: int, end: int, stack: Records, count: int
) -> int:
    """Copy `segments[first:end]`, less the first `skip_mw`, to `stack[count:]`; return its end."""
    for k in range(first, end):
        segment = segments[k]
        if skip_mw <= 0:
            stack[count] = segment
            count += 1
        elif skip_mw < segment.mw * (1 - 1e-9):
            start = segment.price_from + (skip_mw / segment.rate if segment.rate > 0 else 0.0)
            set_segment(stack[count], segment.mw - skip_mw, start, segment.price_to, segment.owner)
            count += 1
        skip_mw -= segment.mw
    return count
