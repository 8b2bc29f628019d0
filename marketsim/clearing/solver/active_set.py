"""A dual active-set solver, whose every answer is checked.

On blocks alone it is the dual simplex method with long steps. On sloped segments alone it is
Newton's method on the dual. Nothing is perturbed, so prices are exact.
"""

import numba

from marketsim.clearing.solver.basis import leave_basis, move, reset_basis, warm_start
from marketsim.clearing.solver.direction import edge_norm, find_direction
from marketsim.clearing.solver.library import solve_with_library
from marketsim.clearing.solver.line_search import line_search
from marketsim.clearing.solver.program import (
    FALLBACKS,
    FIRST_COLUMN,
    FREE,
    MW_TOLERANCE,
    ROWS,
    SOLVED,
    STALLED,
    WORK,
    Basis,
    Program,
    Scratch,
    combine_rows,
    dot,
    end_column,
    index,
)
from marketsim.compiled.jit import calls_python, inner
from marketsim.compiled.simd import all_lanes, lanes, sum_of, where

_CHECK_MW = 1e-6
_CHECK_PRICE = 1e-7
_CHECK_PRICE_SHARE = 1e-10
_LEAST_WORK, _WORK_PER_ROW = 4000, 50
"""The bound on a solve. A step takes a pass over the matrix for each free slot, and counts so."""


@inner
def solve(program: Program, basis: Basis, scratch: Scratch) -> int:
    """Leave an optimal x, y and every column's price in the basis, or return why there are none.

    It tries the last basis; then the same with the columns before FIRST_COLUMN, which are
    seldom needed; then a cold start; then a library solver. All share one bound on their work.
    """
    basis.counters[WORK] = 0
    for attempt in range(3):
        if attempt == 2:
            reset_basis(basis)
        if _dual_ascent(program, basis, scratch) == SOLVED and _is_optimal(program, basis):
            return SOLVED
        program.size[FIRST_COLUMN] = 0
    reset_basis(basis)
    status = _fall_back(program, basis)
    combine_rows(program.rows, basis.y, program.size[ROWS], 0, end_column(program), basis.price)
    return status


@inner
def _dual_ascent(program: Program, basis: Basis, scratch: Scratch) -> int:
    warm_start(program, basis, scratch)
    for _ in range(100 + 50 * program.size[ROWS]):
        if basis.counters[WORK] > _LEAST_WORK + _WORK_PER_ROW * program.size[ROWS]:
            break
        slope = find_direction(program, basis, scratch)
        if slope > 0.0:
            status = line_search(program, basis, scratch, slope)
            if status != SOLVED:
                return status
        elif not _drop_most_infeasible(program, basis, scratch):
            return SOLVED
    return STALLED


@inner
def _drop_most_infeasible(program: Program, basis: Basis, scratch: Scratch) -> bool:
    """Solve for the basic blocks' MW, and drop the one furthest out of bounds. False if none is.

    Distance is measured per unit of movement in y (steepest edge).
    """
    rows, count = program.size[ROWS], 0
    for slot in range(rows):
        j = basis.basic[slot]
        if j != FREE:
            mw = basis.x[index(j)] = dot(basis.inverse, slot, basis.residual, 0, rows)
            excess = max(mw - program.upper[index(j)], program.lower[index(j)] - mw)
            # Listed without a branch, which the processor could not predict.
            scratch.free[index(count)], scratch.weights[index(count)] = slot, excess
            count += excess > MW_TOLERANCE
    worst, furthest = FREE, MW_TOLERANCE
    for k in range(index(count)):
        distance = scratch.weights[k] / edge_norm(basis, scratch.free[k], rows)
        worst, furthest = scratch.free[k] if distance > furthest else worst, max(distance, furthest)
    if worst == FREE:
        return False
    j = basis.basic[worst]
    bound = min(max(basis.x[j], program.lower[j]), program.upper[j])
    leave_basis(basis, worst)
    basis.x[j] = 0.0
    move(program, basis, j, bound)
    return True


@inner
def _is_optimal(program: Program, basis: Basis) -> bool:
    """Check x and y against the KKT conditions, trusting nothing else in the basis.

    Those are feasibility, and complementary slackness between each column's bounds and its
    reduced cost (`-margin`). Row slacks are columns too, so this covers the line limits and the
    multipliers' signs.
    """
    rows, end, x = program.size[ROWS], end_column(program), basis.x
    feasible = True
    for row in range(rows):
        feasible &= abs(dot(program.rows, row, x, program.size[FIRST_COLUMN], end)) <= _CHECK_MW
    combine_rows(program.rows, basis.y, rows, 0, end, basis.price)
    violations = all_lanes(0.0)
    for j in lanes(0, end):
        margin = basis.price[j] - program.cost[j] - program.curvature[j] * x[j]
        allowed = _CHECK_PRICE + _CHECK_PRICE_SHARE * abs(basis.price[j])
        above, below = program.upper[j] - x[j], x[j] - program.lower[j]
        complementary = (above >= -_CHECK_MW) & (below >= -_CHECK_MW)
        complementary &= (margin <= allowed) | (above <= _CHECK_MW)
        complementary &= (margin + allowed >= 0.0) | (below <= _CHECK_MW)
        violations += where(complementary, 0.0, 1.0)
    return bool(feasible & (sum_of(violations) == 0.0))


@calls_python
def _fall_back(program: Program, basis: Basis) -> int:
    rows, end, x, y = program.size[ROWS], end_column(program), basis.x, basis.y
    matrix, lower, upper = program.rows, program.lower, program.upper
    cost, curvature = program.cost, program.curvature
    basis.counters[FALLBACKS] += 1
    with numba.objmode(status="int64"):
        status = solve_with_library(matrix, lower, upper, cost, curvature, rows, end, x, y)
    return status  # noqa: RET504 (an objmode block cannot return)
