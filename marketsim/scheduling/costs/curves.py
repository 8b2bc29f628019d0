"""Each unit's cost as a rising curve that it could offer."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.unit_cost import (
    SAME_COST,
    cheapest_block,
    hourly_pieces,
    unit_cost,
    write_above,
    write_curve,
)
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.merit_order import SEGMENT, set_segment
from marketsim.scheduling.physics import UnitHour, can_run, least_mw, must_run, unit_hour
from marketsim.scheduling.records import Conditions, Record, Records, as_int, plain_conditions


class CostCurves(NamedTuple):
    """Segments in unit order, rising within a unit. Those not needed in an hour have 0 MW."""

    unit: Ints
    """(S,), the same in all conditions."""
    mw: Floats
    """(H, S), as are the prices."""
    price_from: Floats
    price_to: Floats
    floor_mw: Floats
    """(H, U) the must-run minimum, above which the segments lie."""


def cost_curves(fleet: Fleet, conditions: Conditions) -> CostCurves:
    """Return the units' running, fuel and carbon costs as curves.

    A unit with linear or quadratic cost that is must-run or has no minimum gets one segment, its
    marginal cost. Any other follows the convex hull of its cost, from off unless it is must-run.
    """
    units, pieces = fleet.tables.units, fleet.tables.pieces
    conditions = plain_conditions(conditions, len(units))
    counts = np.empty(len(units), dtype=np.int64)
    counts[units["column"]] = units["n_offers"]
    unit = np.repeat(np.arange(len(units)), counts)
    mw, price_from, price_to = np.empty((3, len(conditions.out), len(unit)))
    curves = CostCurves(unit, mw, price_from, price_to, np.zeros(conditions.out.shape))
    curve, stack = np.empty((2, len(pieces) + 1), SEGMENT)
    fuelled = hourly_pieces(fleet.tables, conditions.fuel_cost)
    _write_curves(units, fuelled, conditions, counts.cumsum() - counts, curve, stack, curves)
    return curves


@kernel
def _write_curves(
    units: Records,
    fuelled: Records,
    conditions: Conditions,
    first_offer: Ints,
    curve: Records,
    stack: Records,
    curves: CostCurves,
) -> None:
    for hour in range(len(conditions.out)):
        carbon_price, pieces = conditions.carbon_price[hour], fuelled[hour]
        for k in range(len(units)):
            unit, u = units[k], units[k].column
            now, count = unit_hour(conditions, hour, u), 0
            if can_run(unit, now):
                count = _write_offer(unit, pieces, now, carbon_price, curve, stack)
                if must_run(unit, now):
                    curves.floor_mw[hour, u] = least_mw(unit, now)
            own = slice(first_offer[u], first_offer[u] + unit.n_offers)
            row = curves.mw[hour, own], curves.price_from[hour, own], curves.price_to[hour, own]
            copy_segments(stack, count, first_price(unit, pieces, carbon_price), *row)


@inlined
def first_price(unit: Record, pieces: Records, carbon_price: float) -> float:
    """Return the marginal cost of a unit's first MW."""
    return pieces[unit.first_piece].slope + carbon_price * unit.co2_t_per_mwh


@inlined
def copy_segments(
    stack: Records, count: int, idle: float, mw: Floats, price_from: Floats, price_to: Floats
) -> None:
    """Copy `stack[:count]` to one unit's (segments,) arrays, and fill the rest with 0 MW.

    Those take the last price before them, or `idle` if the unit has no MW at all.
    """
    price = _snap_to_decimal(stack[0].price_from if count else idle)
    for at in range(len(mw)):
        used = at < count
        mw[at] = stack[at].mw if used else 0.0
        price = max(price, _snap_to_decimal(stack[at].price_from)) if used else price
        price_from[at] = price
        price = max(price, _snap_to_decimal(stack[at].price_to)) if used else price
        price_to[at] = price


@inner
def _write_offer(
    unit: Record,
    pieces: Records,
    now: UnitHour,
    carbon_price: float,
    curve: Records,
    stack: Records,
) -> int:
    """Write one unit's segments into `stack`, and return how many there are."""
    low, available_mw = least_mw(unit, now), now.available_mw
    end = write_curve(unit, pieces, low, available_mw, carbon_price, curve, as_int(0))
    count, block_mw = as_int(0), low
    if unit.offers_block and not must_run(unit, now):
        cost = unit_cost(unit, pieces, low, carbon_price)
        block_mw, price = cheapest_block(low, cost, curve, as_int(0), end)
        block_mw = min(block_mw, available_mw)
        if block_mw > 0:
            set_segment(stack[0], block_mw, price, price, unit.column)
            count = 1
    return write_above(block_mw - low, curve, as_int(0), end, stack, count)


@inlined
def _snap_to_decimal(price: float) -> float:
    """Remove rounding from a price that is a short decimal, so that equal costs tie."""
    short = np.rint(price * 1e6) / 1e6
    return short if abs(short - price) <= SAME_COST * abs(price) else price
