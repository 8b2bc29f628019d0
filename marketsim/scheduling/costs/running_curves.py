"""What each unit can give while it is on, and what that costs, as plain arrays."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.curves import copy_segments, first_price
from marketsim.scheduling.costs.unit_cost import hourly_pieces, unit_cost, write_curve
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.merit_order import SEGMENT
from marketsim.scheduling.physics import can_run, least_mw, must_run, unit_hour
from marketsim.scheduling.records import Conditions, Records, as_int, plain_conditions


class RunningCurves(NamedTuple):
    """Each hour taken by itself. Where a unit cannot run, its MW and `low_cost` are 0."""

    can_run: Bools
    """(H, U), as are the next four."""
    must_run: Bools
    """False on outage."""
    low: Floats
    high: Floats
    low_cost: Floats
    """The cost of an hour on at `low`, with fuel and carbon."""
    mw: Floats
    """(H, S) segments from `low` to `high`, as are the prices. Unused ones have 0 MW."""
    price_from: Floats
    price_to: Floats
    first: Ints
    """(U + 1,): unit u has the rising segments `first[u] : first[u + 1]`, at least one."""


def running_curves(fleet: Fleet, conditions: Conditions) -> RunningCurves:
    """Return the units' ranges and marginal costs. A non-convex cost follows its convex hull."""
    units = fleet.tables.units
    conditions = plain_conditions(conditions, len(units))
    first = np.zeros(len(units) + 1, dtype=np.int64)
    first[units["column"] + 1] = units["n_running"]
    first = first.cumsum()
    shape = conditions.out.shape
    able, obliged = np.empty((2, *shape), dtype=bool)
    low, high, low_cost = np.zeros((3, *shape))
    mw, price_from, price_to = np.empty((3, shape[0], first[-1]))
    curves = RunningCurves(able, obliged, low, high, low_cost, mw, price_from, price_to, first)
    fuelled = hourly_pieces(fleet.tables, conditions.fuel_cost)
    _write_running_curves(units, fuelled, conditions, np.empty(fuelled.shape[1], SEGMENT), curves)
    return curves


@kernel
def _write_running_curves(
    units: Records, fuelled: Records, conditions: Conditions, stack: Records, curves: RunningCurves
) -> None:
    for hour in range(len(fuelled)):
        carbon_price, pieces = conditions.carbon_price[hour], fuelled[hour]
        for k in range(len(units)):
            unit, u = units[k], units[k].column
            now, count = unit_hour(conditions, hour, u), as_int(0)
            curves.can_run[hour, u] = can_run(unit, now)
            curves.must_run[hour, u] = must_run(unit, now)
            if curves.can_run[hour, u]:
                low, high = least_mw(unit, now), now.available_mw
                curves.low[hour, u], curves.high[hour, u] = low, high
                curves.low_cost[hour, u] = unit_cost(unit, pieces, low, carbon_price)
                count = write_curve(unit, pieces, low, high, carbon_price, stack, count)
            own = slice(curves.first[u], curves.first[u + 1])
            row = curves.mw[hour, own], curves.price_from[hour, own], curves.price_to[hour, own]
            copy_segments(stack, count, first_price(unit, pieces, carbon_price), *row)
