"""Pose some hours of a committed site as a problem for the interior-point method."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, spliced
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.unit_cost import write_curve
from marketsim.scheduling.dispatch.interior_point import OUTPUT, VARIABLE, add_variable, solve
from marketsim.scheduling.merit_order import SEGMENT
from marketsim.scheduling.operating_limits import CELL, Outlook
from marketsim.scheduling.records import Record, Records, as_int, record_type

# A narrower range than this, in MW, is one output.
_FIXED_MW = 1e-9

# The method starts with slack x multiplier at this share of the penalty on a mean unit's output.
_CENTRE = 1e-2

HOUR = record_type(price=float, joined=bool, solved=bool)  # `joined` is to the hour before


class Room(NamedTuple):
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


def new_room(outlook: Outlook) -> Room:
    n, n_hours = outlook.slots.shape
    n_pieces = outlook.n_pieces
    return Room(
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


@spliced
def solve_window(
    outlook: Outlook, first: int, end: int, load: Floats, penalty: float, room: Room
) -> None:
    """Dispatch hours `first:end` together: to their `load`, or at `room.hours.price` if none."""
    n_outputs, n_variables = _pose(outlook, first, end, load, penalty, room)
    if n_variables:
        outputs, variables = room.outputs[:n_outputs], room.variables[:n_variables]
        solve(outputs, variables, load, room.matrix, room.shift[: end - first])
        _read(first, end, n_outputs - len(load), room)


@inner
def _pose(
    outlook: Outlook, first: int, end: int, load: Floats, penalty: float, room: Room
) -> tuple[int, int]:
    """Write the outputs and their variables, and return how many of each there are."""
    cells, outputs, variables = room.cells, room.outputs, room.variables
    size_mw = _group_twins(outlook, cells, first, end, room)
    centre = _CENTRE * penalty * size_mw / len(cells)
    n_outputs = n_variables = 0
    for k in range(len(cells)):
        for hour in range(first, end if room.copies[k] else first):
            if cells[k, hour].on:
                output = outputs[n_outputs]
                output.unit, output.hour, output.first = k, hour - first, n_variables
                n_variables = _add_output(outlook, cells[k], hour, centre, room, output)
                n_outputs += 1
    for at in range(len(load)):
        # Imbalance is one more unit, which charges the penalty to take power or to give it.
        output, width = outputs[n_outputs], size_mw + abs(load[at])
        output.hour, output.base, output.linked = at, -width, False
        output.first, output.end = n_variables, n_variables + 2
        price = room.hours[first + at].price
        add_variable(variables[n_variables], width, -penalty, 0.0, price, centre)
        add_variable(variables[n_variables + 1], width, penalty, 0.0, price, centre)
        n_outputs, n_variables = n_outputs + 1, n_variables + 2
    return n_outputs, n_variables


@inlined
def _read(first: int, end: int, n_outputs: int, room: Room) -> None:
    for at in range(n_outputs):
        output = room.outputs[at]
        room.mw[first + output.hour, output.unit] = output.mw / room.copies[output.unit]
    for hour in range(first, end):
        for k in range(len(room.cells)):
            room.mw[hour, k] = room.mw[hour, room.leader[k]]


@inlined
def _group_twins(outlook: Outlook, cells: Records, first: int, end: int, room: Room) -> float:
    """Let one unit stand for those that are like it in these hours. Returns the site's size."""
    size_mw = 1.0
    for k in range(len(cells)):
        size_mw += abs(outlook.units[k].max_mw) + abs(outlook.units[k].min_mw)
        leader = outlook.members[k].twin
        while leader < k and not (room.copies[leader] and _alike(cells, leader, k, first, end)):
            leader += 1
        room.leader[k], room.copies[k] = leader, 0
        room.copies[leader] += 1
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
    outlook: Outlook, cells: Records, hour: int, centre: float, room: Room, output: Record
) -> int:
    """Add an output's variables from `output.first` on, its ramp leading. Returns their end."""
    cell, copies, at = cells[hour], room.copies[output.unit], output.first
    output.base, output.linked = copies * cell.low, False
    movable = cell.high - cell.low > _FIXED_MW
    if movable and output.hour and cells[hour - 1].high - cells[hour - 1].low > _FIXED_MW:
        before = cells[hour - 1]
        if cell.rise < cell.high - before.low or cell.fall < before.high - cell.low:
            width = copies * max(cell.rise + cell.fall, _FIXED_MW)
            add_variable(room.variables[at], width, 0.0, 0.0, 0.0, centre)
            output.linked, output.fall = True, copies * cell.fall
            at += 1
    output.first = at
    if movable:
        unit, carbon_price = outlook.units[output.unit], outlook.carbon_price[hour]
        count = write_curve(
            unit, outlook.pieces, cell.low, cell.high, carbon_price, room.stack, as_int(0)
        )
        for s in range(count):
            segment, price = room.stack[s], room.hours[hour].price
            width = copies * segment.mw
            curvature = (segment.price_to - segment.price_from) / width
            add_variable(room.variables[at], width, segment.price_from, curvature, price, centre)
            at += 1
    output.end = at
    return at
