"""Which way to move the multipliers: Newton's method within the free slots."""

import numpy as np

from marketsim.clearing.solver.program import (
    AT_BOUND_MW,
    FIRST_COLUMN,
    FREE,
    MW_TOLERANCE,
    PIVOT_TOLERANCE,
    ROWS,
    TIE_PRICE,
    WORK,
    Basis,
    Program,
    Scratch,
    combine_rows,
    dot,
    end_column,
    index,
)
from marketsim.compiled.jit import inlined, inner
from marketsim.compiled.simd import all_lanes, lanes, least_of, sum_of, where
from marketsim.core.arrays import Floats

_SINGULAR = 1e-11
"""A pivot that has shrunk to this share of its diagonal is rounding noise."""
_LEVEL = 1e-11
"""So is a slope of this many MW, along which no step would make progress."""


@inlined
def edge_norm(basis: Basis, slot: int, rows: int) -> float:
    """The norm of a slot's row of the inverse: its steepest-edge weight, and its error gain."""
    return float(np.sqrt(dot(basis.inverse, slot, basis.inverse[index(slot)], 0, rows)))


@inlined
def _list_free_slots(program: Program, basis: Basis, scratch: Scratch) -> int:
    count = 0
    for slot in range(program.size[ROWS]):
        if basis.basic[slot] == FREE:
            scratch.free[count] = slot
            count += 1
    return count


@inner
def find_direction(program: Program, basis: Basis, scratch: Scratch) -> float:
    """Set `scratch.direction` to a move that raises the dual, and return how steeply; 0 if none."""
    rows, step = program.size[ROWS], scratch.gradient
    count = _list_free_slots(program, basis, scratch)
    basis.counters[WORK] += count
    settled = True
    for k in range(count):
        slot = scratch.free[k]
        step[k] = dot(basis.inverse, slot, basis.residual, 0, rows)
        # A small one is kept as it is. Set to 0, it would give a level line a false slope.
        settled &= abs(step[k]) <= MW_TOLERANCE * max(1.0, edge_norm(basis, slot, rows))
    if settled:
        return 0.0
    if count > 1:  # along a single line, the line search finds the length by itself
        _factorise_hessian(program, basis, scratch, count, np.bool_(False))
        _newton_step(scratch, count)
    direction, largest, slope = scratch.direction, all_lanes(0.0), all_lanes(0.0)
    for row in lanes(0, rows):
        total = all_lanes(0.0)
        for k in range(index(count)):
            total += step[k] * basis.inverse[index(scratch.free[k])][row]
        direction[row], largest = total, max(largest, abs(total))
    scale = -least_of(0.0 - largest)
    if scale == 0.0:
        return 0.0
    for row in lanes(0, rows):
        scaled = direction[row] = direction[row] / scale
        slope += scaled * basis.residual[row]
    return float(sum_of(slope)) if sum_of(slope) > _LEVEL else 0.0


@inlined
def slopes_fix_free_slots(program: Program, basis: Basis, scratch: Scratch) -> bool:
    """Whether every move within the free slots would move a part-loaded sloped column."""
    count = _list_free_slots(program, basis, scratch)
    return count == 0 or _factorise_hessian(program, basis, scratch, count, np.bool_(True))


@inner
def _factorise_hessian(
    program: Program, basis: Basis, scratch: Scratch, count: int, strictly: np.bool_
) -> bool:
    """Leave L D L' of the dual's curvature in `scratch.hessian`; True if it is not singular.

    The curvature is the sum of w w' / curvature[j] over the part-loaded sloped columns, where w
    is how fast each free slot moves column j's price. Unless `strictly`, one that is about to
    leave its bound counts too. Steps would otherwise zigzag across it.
    """
    inside = _gather_part_loaded(program, basis, scratch, strictly)
    rates, curvature, weighted = scratch.slot_rates, scratch.entry, scratch.rate
    for a in range(count):
        weights = basis.inverse[index(scratch.free[a])]
        combine_rows(scratch.gathered, weights, program.size[ROWS], 0, inside, weighted)
        for k in lanes(0, inside):
            rate = rates[a][k] = where(abs(weighted[k]) > PIVOT_TOLERANCE, weighted[k], 0.0)
            weighted[k] = rate / curvature[k]
        for b in range(a + 1):
            scratch.hessian[a, b] = dot(rates, b, weighted, 0, inside)
    return _decompose(scratch, count)


@inlined
def _gather_part_loaded(
    program: Program, basis: Basis, scratch: Scratch, strictly: np.bool_
) -> int:
    """Count those columns, and copy them to `scratch.gathered`, their curvature to `entry`."""
    count = 0
    for j in range(index(program.size[FIRST_COLUMN]), index(end_column(program))):
        mw, lower, upper = basis.x[j], program.lower[j], program.upper[j]
        curvature, room = program.curvature[j], min(mw - lower, upper - mw)
        on_edge = (abs(basis.price[j] - program.cost[j] - curvature * mw) <= TIE_PRICE) & (
            lower < upper
        )
        inside = room > AT_BOUND_MW if strictly else (room > 0.0) | on_edge
        scratch.listed[index(count)], scratch.entry[index(count)] = j, curvature
        count += inside & (curvature > 0.0)
    for row in range(index(program.size[ROWS])):
        for k in range(index(count)):
            scratch.gathered[row, k] = program.rows[row, index(scratch.listed[k])]
    return count


@inner
def _decompose(scratch: Scratch, count: int) -> bool:
    """L D L' in place, in the lower triangle. A singular pivot is left as exactly 0."""
    hessian, scaled = scratch.hessian, scratch.weights
    regular = True
    for a in range(count):
        diagonal = hessian[a, a]
        for b in range(a):
            scaled[b] = hessian[a, b] - dot(hessian, b, scaled, 0, b)
            hessian[a, b] = scaled[b] / hessian[b, b] if hessian[b, b] > 0.0 else 0.0
            hessian[a, a] -= hessian[a, b] * scaled[b]
        if hessian[a, a] <= _SINGULAR * diagonal:
            hessian[a, a] = 0.0
            regular = False
    return regular


@inner
def _newton_step(scratch: Scratch, count: int) -> None:
    """Turn `scratch.gradient` into a step.

    Where the dual rises along a line on which it has no curvature, the step follows that line,
    which leads to the next block. Otherwise it is the Newton step.
    """
    hessian, step, newton = scratch.hessian, scratch.gradient, scratch.column
    flat, steepest, curved = -1, MW_TOLERANCE, False
    for a in range(count):
        step[a] -= dot(hessian, a, step, 0, a)
        newton[a] = step[a] / hessian[a, a] if hessian[a, a] > 0.0 else 0.0
        curved |= hessian[a, a] > 0.0 and abs(step[a]) > MW_TOLERANCE
        if hessian[a, a] == 0.0 and abs(step[a]) > steepest:
            flat, steepest = a, abs(step[a])
    if flat >= 0:
        for a in range(count):
            step[a] = step[a] if a == flat else 0.0
        length = _substitute_back(hessian, step, count)
        # Nearly dependent rows make the line long, and its slope no more than their rounding.
        if not curved or steepest * steepest > MW_TOLERANCE * length:
            return
    for a in range(count):
        step[a] = newton[a]
    _substitute_back(hessian, step, count)


@inlined
def _substitute_back(factors: Floats, step: Floats, count: int) -> float:
    """Solve with L' in place, and return the largest entry's size."""
    largest = 0.0
    for a in range(count - 1, -1, -1):
        largest = max(largest, abs(step[a]))
        for b in lanes(0, a):
            step[b] -= factors[index(a)][b] * step[index(a)]
    return largest
