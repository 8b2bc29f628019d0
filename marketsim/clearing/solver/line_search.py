"""The exact line search: walk the merit order along a direction until the market balances.

As y moves, each column's price moves at its own rate. A block jumps to its other bound when its
price passes its cost, and a sloped column slides between two breakpoints. Each MW moved lowers
the slope of the dual, and the search stops where that reaches zero.
"""

import numpy as np

from marketsim.clearing.solver.basis import enter_basis, move
from marketsim.clearing.solver.program import (
    FIRST_COLUMN,
    GROUP,
    INFEASIBLE,
    MW_TOLERANCE,
    PIVOT_TOLERANCE,
    ROWS,
    SOLVED,
    STALLED,
    Basis,
    Program,
    Scratch,
    combine_rows,
    dot,
    end_column,
    index,
)
from marketsim.compiled.jit import inlined, inner
from marketsim.compiled.simd import (
    all_lanes,
    in_use,
    lanes,
    least_of,
    place_of_least,
    places,
    sum_of,
    where,
)
from marketsim.core.arrays import Floats

_NONE = -1


@inner
def line_search(program: Program, basis: Basis, scratch: Scratch, slope: float) -> int:
    """Move along `scratch.direction`, on which the dual first rises at `slope`."""
    rows, first, end = program.size[ROWS], program.size[FIRST_COLUMN], end_column(program)
    combine_rows(program.rows, scratch.direction, rows, first, end, scratch.rate)
    _list_breakpoints(program, basis, scratch)
    step, block, balanced = _pass_breakpoints(program, basis, scratch, slope)
    for row in lanes(0, rows):
        basis.y[row] += step * scratch.direction[row]
    _advance(program, basis, scratch, step)
    if block != _NONE:
        move(program, basis, block, 0.0)  # the residual leaves basic columns out
        return SOLVED if enter_basis(program, basis, scratch, block) else STALLED
    return SOLVED if balanced else INFEASIBLE


@inlined
def _list_breakpoints(program: Program, basis: Basis, scratch: Scratch) -> None:
    """Find each column's first event. A part-loaded sloped column is already sliding."""
    for j in lanes(program.size[FIRST_COLUMN], end_column(program)):
        rate, mw, curvature = scratch.rate[j], basis.x[j], program.curvature[j]
        lower, upper = program.lower[j], program.upper[j]
        headroom = where(rate > 0.0, upper, lower) - mw
        moves = (abs(rate) > PIVOT_TOLERANCE) & (headroom * rate > 0.0) & (basis.is_basic[j] == 0.0)
        inside = (lower < mw) & (mw < upper)
        sliding = moves & inside & (curvature > 0.0)
        gap = where(inside, curvature * headroom, program.cost[j] + curvature * mw - basis.price[j])
        scratch.entry[j] = 0.0
        scratch.event[j] = where(moves, max(gap / rate, 0.0), np.inf)
        scratch.dual_curvature[j] = where(sliding, rate * rate / curvature, 0.0)


@inlined
def _nearest(event: Floats, curvature: Floats, start: int, stop: int) -> tuple[float, int, float]:
    """The least step that has an event, its place, and the dual's curvature until then."""
    nearest, place, total = all_lanes(np.inf), all_lanes(0.0), all_lanes(0.0)
    for j in lanes(start, stop):
        step = where(in_use(j), event[j], np.inf)
        place = where(step < nearest, places(j), place)
        nearest = min(step, nearest)
        total += curvature[j]
    return least_of(nearest), place_of_least(nearest, place), sum_of(total)


@inlined
def _next_event(program: Program, scratch: Scratch, changed: int) -> tuple[float, int, float]:
    """As `_nearest`, over all columns. Of many, only the `changed` one's group is read again."""
    first, end = program.size[FIRST_COLUMN], end_column(program)
    if end - first <= 2 * GROUP:
        return _nearest(scratch.event, scratch.dual_curvature, first, end)
    groups, own = (end - first - 1) // GROUP + 1, (changed - first) // GROUP
    for group in range(groups) if changed == _NONE else range(own, own + 1):
        start = first + group * GROUP
        found = _nearest(scratch.event, scratch.dual_curvature, start, min(start + GROUP, end))
        scratch.group_event[group], scratch.group_column[group] = found[0], found[1]
        scratch.group_curvature[group] = found[2]
    step, group, curvature = _nearest(scratch.group_event, scratch.group_curvature, 0, groups)
    return step, scratch.group_column[group], curvature


@inlined
def _pass_breakpoints(
    program: Program, basis: Basis, scratch: Scratch, slope: float
) -> tuple[float, int, bool]:
    """The long-step ratio test. Return the step, the entering block, and if the slope hit 0."""
    step, column = 0.0, _NONE
    while True:
        reached, column, dual_curvature = _next_event(program, scratch, column)
        if dual_curvature > 0.0:
            if slope <= dual_curvature * (reached - step):
                return step + slope / dual_curvature, _NONE, True
            slope -= dual_curvature * (reached - step)
        if reached == np.inf:
            return step, _NONE, slope <= MW_TOLERANCE
        step, j = reached, index(column)
        rate, curvature, stops = (
            scratch.rate[j],
            program.curvature[j],
            scratch.dual_curvature[j] > 0.0,
        )
        bound = program.upper[j] if rate > 0.0 else program.lower[j]
        if curvature > 0.0 and not stops:
            scratch.entry[j], scratch.dual_curvature[j] = step, rate * rate / curvature
            scratch.event[j] = step + curvature * (bound - basis.x[j]) / rate
            continue
        if not stops:
            slope -= rate * (bound - basis.x[j])
            if slope <= 0.1 * MW_TOLERANCE * abs(rate):
                return step, column, True
        move(program, basis, column, bound)
        scratch.event[j], scratch.dual_curvature[j] = np.inf, 0.0
        if stops and slope <= 0.1 * MW_TOLERANCE:
            return step, _NONE, True


@inlined
def _advance(program: Program, basis: Basis, scratch: Scratch, step: float) -> None:
    """Move every price by the step, and the MW of the columns that are still sliding."""
    first, end, change = program.size[FIRST_COLUMN], end_column(program), scratch.event
    dual_curvature = all_lanes(0.0)
    for j in lanes(first, end):
        basis.price[j] += step * scratch.rate[j]
        dual_curvature += scratch.dual_curvature[j]
    if sum_of(dual_curvature) == 0.0:
        return
    for j in lanes(first, end):
        # From its old MW, not from its price: on a nearly flat segment that has too few digits.
        mw = basis.x[j] + (step - scratch.entry[j]) * scratch.rate[j] / program.curvature[j]
        mw = where(
            scratch.dual_curvature[j] > 0.0,
            min(max(mw, program.lower[j]), program.upper[j]),
            basis.x[j],
        )
        change[j], basis.x[j] = mw - basis.x[j], mw
    for row in range(index(program.size[ROWS])):
        basis.residual[row] -= dot(program.rows, row, change, first, end)
