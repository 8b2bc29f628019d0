"""The library solvers that take over when an answer fails its check."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats

_TOLERANCE = 1e-9


class _Problem(NamedTuple):
    rows: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    curvature: Floats


def solve_with_library(
    matrix: Floats,
    lower: Floats,
    upper: Floats,
    cost: Floats,
    curvature: Floats,
    rows: int,
    end: int,
    x: Floats,
    y: Floats,
) -> bool:
    """Solve a program's first `rows` rows and `end` columns into x and y; False if infeasible."""
    part = _Problem(matrix[:rows, :end], lower[:end], upper[:end], cost[:end], curvature[:end])
    # HiGHS's own QP solver stalls on ties, so it gets only linear programs.
    answer = _solve_quadratic(part) if part.curvature.any() else _solve_linear(part)
    if answer is None:
        return False
    x[:end], y[:rows] = answer
    return True


def _solve_linear(program: _Problem) -> tuple[Floats, Floats] | None:
    import highspy
    from scipy.sparse import csr_array

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
    highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
    rows, columns = program.rows.shape
    matrix, zero = csr_array(program.rows), np.zeros(rows)
    highs.addVars(columns, program.lower, program.upper)
    highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), program.cost)
    highs.addRows(rows, zero, zero, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def _solve_quadratic(program: _Problem) -> tuple[Floats, Floats] | None:
    import daqp

    # DAQP is dense, so columns that cannot move are taken out first.
    moves = program.lower < program.upper
    x = np.where(moves, 0.0, program.lower)
    needed = -program.rows @ x
    equality = 5
    sense = np.repeat([0, equality], [int(moves.sum()), len(needed)]).astype(np.intc)
    x[moves], _, flag, info = daqp.solve(
        np.diag(program.curvature[moves]),
        program.cost[moves],
        np.ascontiguousarray(program.rows[:, moves]),
        np.concatenate([program.upper[moves], needed]),
        np.concatenate([program.lower[moves], needed]),
        sense,
        eps_prox=-1,  # blocks make the Hessian singular; this regularises it as needed
        eta_prox=10 * _TOLERANCE,
        primal_tol=10 * _TOLERANCE,
        iter_limit=100_000,
    )
    return (x, -info["lam"][moves.sum() :]) if flag > 0 else None
