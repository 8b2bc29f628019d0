"""Which way to move the multipliers: Newton's method within the free slots."""

import numpy as np

from marketsim.clearing.solver.program import (
    AT_BOUND_MW,
    FIRST_COLUMN,
    FREE,
    MW_TOLERANCE,
    PIVOT_TOLERANCE,
    ROWS,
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

_SINGULAR = 1e-11
"""A pivot that has shrunk to this share of its diagonal is rounding noise."""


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
        if abs(step[k]) > MW_TOLERANCE * max(1.0, edge_norm(basis, slot, rows)):
            settled = False
        else:
            step[k] = 0.0
    if settled:
        return 0.0
    if count > 1:  # along a single line, the line search finds the length by itself
        _factorise_hessian(program, basis, scratch, count, 0.0)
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
    return float(sum_of(slope))


@inlined
def slopes_fix_free_slots(program: Program, basis: Basis, scratch: Scratch) -> bool:
    """Whether every move within the free slots would move a part-loaded sloped column."""
    count = _list_free_slots(program, basis, scratch)
    return count == 0 or _factorise_hessian(program, basis, scratch, count, AT_BOUND_MW)


@inner
def _factorise_hessian(
    program: Program, basis: Basis, scratch: Scratch, count: int, margin: float
) -> bool:
    """Leave L D L' of the dual's curvature in `scratch.hessian`; True if it is not singular.

    The curvature is the sum of w w' / curvature[j] over the sloped columns that are more than
    `margin` inside their bounds, where w is how fast each free slot moves column j's price.
    """
    first, end, rates = program.size[FIRST_COLUMN], end_column(program), scratch.slot_rates
    sensitivity, weighted = scratch.entry, scratch.rate
    for j in lanes(first, end):
        inside = (program.lower[j] + margin < basis.x[j]) & (basis.x[j] < program.upper[j] - margin)
        sensitivity[j] = where(
            inside & (program.curvature[j] > 0.0), 1.0 / program.curvature[j], 0.0
        )
    for a in range(count):
        weights = basis.inverse[index(scratch.free[a])]
        combine_rows(program.rows, weights, program.size[ROWS], first, end, weighted)
        for j in lanes(first, end):
            rate = rates[a][j] = where(abs(weighted[j]) > PIVOT_TOLERANCE, weighted[j], 0.0)
            weighted[j] = rate * sensitivity[j]
        for b in range(a + 1):
            scratch.hessian[a, b] = dot(rates, b, weighted, first, end)
    return _decompose(scratch, count)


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
    hessian, step = scratch.hessian, scratch.gradient
    flat, steepest = -1, MW_TOLERANCE
    for a in range(count):
        step[a] -= dot(hessian, a, step, 0, a)
        if hessian[a, a] == 0.0 and abs(step[a]) > steepest:
            flat, steepest = a, abs(step[a])
    for a in range(count):
        if flat >= 0:
            step[a] = step[a] if a == flat else 0.0
        else:
            step[a] = step[a] / hessian[a, a] if hessian[a, a] > 0.0 else 0.0
    for a in range(count - 1, 0, -1):
        for b in range(a):
            step[b] -= hessian[a, b] * step[a]
