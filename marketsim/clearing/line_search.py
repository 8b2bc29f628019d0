"""The exact line search: walk the merit order along a direction until the market balances.

As y moves, each column's price moves at its own rate. A block jumps to its other bound when its
price passes its cost, and a sloped column slides between two breakpoints. Each MW moved lowers
the slope of the dual, and the search stops where that reaches zero.
"""

from marketsim.clearing.basis import move, pin
from marketsim.clearing.program import (
    FIRST_COLUMN,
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
    end_column,
    index,
)
from marketsim.core.jit import inlined, inner

_NO_BLOCK = -1


@inner
def line_search(program: Program, basis: Basis, scratch: Scratch, slope: float) -> int:
    """Move along `scratch.direction`, on which the dual first rises at `slope`."""
    rows, first, end = program.size[ROWS], program.size[FIRST_COLUMN], end_column(program)
    combine_rows(program.rows, scratch.direction, rows, first, end, scratch.rate)
    events = _list_breakpoints(program, basis, scratch)
    step, events, block, balanced = _walk(program, basis, scratch, slope, events)
    for row in range(rows):
        basis.y[row] += step * scratch.direction[row]
    for j in range(index(first), index(end)):
        basis.price[j] += step * scratch.rate[j]
    for event in range(events):
        if scratch.event_column[event] < 0:
            _slide(program, basis, scratch, ~scratch.event_column[event], step)
    if block != _NO_BLOCK:
        move(program, basis, block, 0.0)  # the residual leaves pinned columns out
        return SOLVED if pin(program, basis, scratch, block) else STALLED
    return SOLVED if balanced else INFEASIBLE


@inlined
def _far_bound(program: Program, scratch: Scratch, j: int) -> float:
    return float(program.upper[j] if scratch.rate[j] > 0.0 else program.lower[j])


@inner
def _list_breakpoints(program: Program, basis: Basis, scratch: Scratch) -> int:
    """Make a heap of the step at which each column that has room starts to move."""
    first, end, steps = index(program.size[FIRST_COLUMN]), index(end_column(program)), scratch.entry
    # Two passes, and no branches: the first runs on vectors, and neither can be mispredicted.
    for j in range(first, end):
        rate, mw, lower, upper = scratch.rate[j], basis.x[j], program.lower[j], program.upper[j]
        has_room = ((rate > PIVOT_TOLERANCE) & (mw < upper)) | (
            (rate < -PIVOT_TOLERANCE) & (mw > lower)
        )
        gap = program.cost[j] + program.curvature[j] * mw - basis.price[j]
        step = 0.0 if (lower < mw) & (mw < upper) else max(gap / rate, 0.0)
        steps[j] = step if has_room & (not basis.is_pinned[j]) else -1.0
    count = 0
    for j in range(first, end):
        scratch.event_step[index(count)], scratch.event_column[index(count)] = steps[j], j
        count += steps[j] >= 0.0
    for parent in range(count // 2 - 1, -1, -1):
        _sift_down(scratch, parent, count)
    return count


@inner
def _walk(
    program: Program, basis: Basis, scratch: Scratch, slope: float, events: int
) -> tuple[float, int, int, bool]:
    """Return the step, the events left, the block stopped at, and whether the slope ran out.

    A sloped column that has started to move is in the heap as ~j, at the step where it stops.
    """
    step, bend, sliding = 0.0, 0.0, 0
    while events > 0:
        reached, j = scratch.event_step[0], scratch.event_column[0]
        if sliding > 0:
            if slope <= bend * (reached - step):
                return step + slope / bend, events, _NO_BLOCK, True
            slope -= bend * (reached - step)
        step, stops = reached, j < 0
        j = ~j if stops else j
        rate, curvature = scratch.rate[j], program.curvature[j]
        bound = _far_bound(program, scratch, j)
        if curvature > 0.0 and not stops:
            sliding, bend = sliding + 1, bend + rate * rate / curvature
            scratch.event_step[0] = step + curvature * (bound - basis.x[j]) / rate
            scratch.event_column[0] = ~j
        else:
            if stops:
                sliding -= 1
                bend = bend - rate * rate / curvature if sliding > 0 else 0.0
            else:
                slope -= rate * (bound - basis.x[j])
                if slope <= 0.1 * MW_TOLERANCE * abs(rate):
                    return step, events, j, True
            move(program, basis, j, bound)
            events -= 1
            scratch.event_step[0] = scratch.event_step[events]
            scratch.event_column[0] = scratch.event_column[events]
        if slope <= 0.1 * MW_TOLERANCE and stops:
            return step, events, _NO_BLOCK, True
        _sift_down(scratch, 0, events)
    return step, events, _NO_BLOCK, slope <= MW_TOLERANCE


@inlined
def _slide(program: Program, basis: Basis, scratch: Scratch, j: int, step: float) -> None:
    # From its old MW, not from its price: on a nearly flat segment the price has too few digits.
    mw = basis.x[j] + (step - scratch.entry[j]) * scratch.rate[j] / program.curvature[j]
    move(program, basis, j, min(max(mw, program.lower[j]), program.upper[j]))


@inlined
def _sift_down(scratch: Scratch, parent: int, count: int) -> None:
    steps, columns = scratch.event_step, scratch.event_column
    step, column = steps[index(parent)], columns[index(parent)]
    while 2 * parent + 1 < count:
        left, right = 2 * parent + 1, min(2 * parent + 2, count - 1)
        child = right if steps[index(right)] < steps[index(left)] else left
        if steps[index(child)] >= step:
            break
        steps[index(parent)], columns[index(parent)] = steps[index(child)], columns[index(child)]
        parent = child
    steps[index(parent)], columns[index(parent)] = step, column
