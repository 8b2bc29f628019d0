"""Pose some hours of a committed site as a problem for the interior-point method."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.unit_cost import write_curve
from marketsim.scheduling.dispatch.interior_point import OUTPUT, VARIABLE, add_variable, solve
from marketsim.scheduling.merit_order import SEGMENT
from marketsim.scheduling.operating_limits import CELL, OperatingLimits
from marketsim.scheduling.records import Record, Records, as_int, record_type

# An output whose range is narrower than this, in MW, is fixed.
_FIXED_MW = 1e-9

# The method starts with slack x multiplier at this share of the penalty on a mean unit's output.
_CENTRE = 1e-2

HOUR = record_type(price=float, joined=bool, solved=bool)  # `joined` is to the hour before


class DispatchWorkspace(NamedTuple):
    """A dispatch of n units over H hours, and the scratch arrays for making it."""

    cells: Records
    """(n, H) the commitment."""
    mw: Floats
    """(H, n) its dispatch."""
    hours: Records
    stack: Records
    outputs: Records
    variables: Records
    matrix: Floats
    shift: Floats
    low: Floats
    high: Floats
    leader: Ints
    copies: Ints


def new_dispatch_workspace(limits: OperatingLimits) -> DispatchWorkspace:
    n, n_hours = limits.slots.shape
    n_pieces = limits.n_pieces
    return DispatchWorkspace(
        np.empty((n, n_hours), CELL),
        np.empty((n_hours, n)),
        np.empty(n_hours, HOUR),
        np.empty(n_pieces, SEGMENT),
        np.empty((n + 1) * n_hours, OUTPUT),
        np.empty((n + n_pieces + 2) * n_hours, VARIABLE),
        np.empty((n_hours, n_hours)),
        np.empty(n_hours),
        np.empty(n),
        np.empty(n),
        np.empty(n, dtype=np.int64),
        np.empty(n, dtype=np.int64),
    )


@inner
def solve_window(
    limits: OperatingLimits,
    first: int,
    end: int,
    load: Floats,
    penalty: float,
    work: DispatchWorkspace,
) -> None:
    """Dispatch hours `first:end` together: to their `load`, or at `work.hours.price` if none."""
    n_outputs, n_variables = _pose(limits, first, end, load, penalty, work)
    if n_variables:
        outputs, variables = work.outputs[:n_outputs], work.variables[:n_variables]
        solve(outputs, variables, load, work.matrix, work.shift[: end - first])
        _read(first, end, n_outputs - len(load), work)


@inner
def _pose(
    limits: OperatingLimits,
    first: int,
    end: int,
    load: Floats,
    penalty: float,
    work: DispatchWorkspace,
) -> tuple[int, int]:
    """Write the outputs and their variables, and return how many of each there are."""
    cells, outputs, variables = work.cells, work.outputs, work.variables
    size_mw = _group_twins(limits, cells, first, end, work)
    centre = _CENTRE * penalty * size_mw / len(cells)
    n_outputs = n_variables = 0
    for k in range(len(cells)):
        for hour in range(first, end if work.copies[k] else first):
            if cells[k, hour].on:
                output = outputs[n_outputs]
                output.unit, output.hour, output.first = k, hour - first, n_variables
                n_variables = _add_output(limits, cells[k], hour, centre, work, output)
                n_outputs += 1
    for at in range(len(load)):
        # Imbalance is one more unit, which charges the penalty to take power or to give it.
        output, width = outputs[n_outputs], size_mw + abs(load[at])
        output.hour, output.base, output.linked = at, -width, False
        output.first, output.end = n_variables, n_variables + 2
        price = work.hours[first + at].price
        add_variable(variables[n_variables], width, -penalty, 0.0, price, centre)
        add_variable(variables[n_variables + 1], width, penalty, 0.0, price, centre)
        n_outputs, n_variables = n_outputs + 1, n_variables + 2
    return n_outputs, n_variables


@inlined
def _read(first: int, end: int, n_outputs: int, work: DispatchWorkspace) -> None:
    for at in range(n_outputs):
        output = work.outputs[at]
        work.mw[first + output.hour, output.unit] = output.mw / work.copies[output.unit]
    for hour in range(first, end):
        for k in range(len(work.cells)):
            work.mw[hour, k] = work.mw[hour, work.leader[k]]


@inlined
def _group_twins(
    limits: OperatingLimits, cells: Records, first: int, end: int, work: DispatchWorkspace
) -> float:
    """Merge units that are identical in these hours. Returns the site's size in MW."""
    size_mw = 1.0
    for k in range(len(cells)):
        size_mw += abs(limits.units[k].max_mw) + abs(limits.units[k].min_mw)
        leader = limits.members[k].twin
        while leader < k and not (work.copies[leader] and _alike(cells, leader, k, first, end)):
            leader += 1
        work.leader[k], work.copies[k] = leader, 0
        work.copies[leader] += 1
    return size_mw


@inlined
def _alike(cells: Records, a: int, b: int, first: int, end: int) -> bool:
    for hour in range(first, end):
        one, other = cells[a, hour], cells[b, hour]
        if one.on != other.on or one.low != other.low or one.high != other.high:
            return False
    return True


@inlined
def _add_output(
    limits: OperatingLimits,
    cells: Records,
    hour: int,
    centre: float,
    work: DispatchWorkspace,
    output: Record,
) -> int:
    """Add an output's variables from `output.first` on, its ramp leading. Returns their end."""
    cell, copies, at = cells[hour], work.copies[output.unit], output.first
    output.base, output.linked = copies * cell.low, False
    movable = cell.high - cell.low > _FIXED_MW
    if movable and output.hour and cells[hour - 1].high - cells[hour - 1].low > _FIXED_MW:
        before = cells[hour - 1]
        if cell.rise < cell.high - before.low or cell.fall < before.high - cell.low:
            width = copies * max(cell.rise + cell.fall, _FIXED_MW)
            add_variable(work.variables[at], width, 0.0, 0.0, 0.0, centre)
            output.linked, output.fall = True, copies * cell.fall
            at += 1
    output.first = at
    if movable:
        unit, carbon_price = limits.units[output.unit], limits.carbon_price[hour]
        count = write_curve(
            unit, limits.pieces[hour], cell.low, cell.high, carbon_price, work.stack, as_int(0)
        )
        for s in range(count):
            segment, price = work.stack[s], work.hours[hour].price
            width = copies * segment.mw
            curvature = (segment.price_to - segment.price_from) / width
            add_variable(work.variables[at], width, segment.price_from, curvature, price, centre)
            at += 1
    output.end = at
    return at
