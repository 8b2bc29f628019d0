"""A problem as HiGHS, DAQP and Clarabel each take it. None of their answers is trusted."""

from typing import NamedTuple

import clarabel
import daqp
import highspy
import numpy as np
from scipy import sparse

from marketsim.clearing.fallback.problem import Answer, Problem
from marketsim.core.arrays import Bools, Floats

_TOLERANCE = 1e-9
_DAQP_EQUALITY = 5


def least_violation(problem: Problem) -> float:
    """By how many MW in all the rows must be broken, or NaN if HiGHS cannot tell."""
    rows, columns = problem.rows.shape
    matrix = np.hstack([problem.rows, np.eye(rows), -np.eye(rows)])
    lower = np.pad(problem.lower, (0, 2 * rows))
    upper = np.pad(problem.upper, (0, 2 * rows), constant_values=np.inf)
    cost = np.repeat([0.0, 1.0], [columns, 2 * rows])
    answer = with_highs(Problem(matrix, lower, upper, cost, 0 * cost))
    return np.nan if answer is None else float(cost @ answer.x)


def with_highs(problem: Problem) -> Answer | None:
    """The simplex method, which leaves out the curvature."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
    highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
    highs.setOptionValue("small_matrix_value", 1e-12)
    rows, columns = problem.rows.shape
    matrix, zero = sparse.csr_array(problem.rows), np.zeros(rows)
    highs.addVars(columns, problem.lower, problem.upper)
    highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), problem.cost)
    highs.addRows(rows, zero, zero, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return Answer(np.array(solution.col_value), np.array(solution.row_dual))


class Reduced(NamedTuple):
    """Only the columns that move, under independent equations and under ranges.

    Held rows can outnumber the columns, and then agree only up to rounding. That stalls a solver.
    """

    problem: Problem
    moves: Bools
    """(columns,) false for the slacks of `ranged` rows too."""
    ranged: Bools
    """(rows,) those whose slack is free of cost, and can move."""
    combine: Floats
    """(equations, other rows) each equation as a sum of rows."""
    matrix: Floats
    """The equations, and then the ranged rows."""
    low: Floats
    high: Floats

    @classmethod
    def of(cls, problem: Problem, implied: float) -> "Reduced":
        """Equations whose singular value is below `implied` are taken to follow from the rest."""
        rows, lower, upper, cost, curvature = problem
        moves, slacks = lower < upper, slice(-len(rows), None)
        ranged = (moves & (cost == 0) & (curvature == 0))[slacks]
        held = rows @ np.where(moves, 0.0, lower)
        moves[slacks] &= ~ranged
        left, size, right = np.linalg.svd(rows[~ranged][:, moves], full_matrices=False)
        kept = size > implied
        combine = left.T[kept] / size[kept, None]
        needed = -combine @ held[~ranged]
        matrix = np.vstack([right[kept], rows[ranged][:, moves]])
        low, high = (np.concatenate([needed, (x[slacks] - held)[ranged]]) for x in (lower, upper))
        return cls(problem, moves, ranged, combine, matrix, low, high)

    def answer(self, moved: Floats, duals: Floats) -> Answer:
        rows, equations = self.problem.rows, len(self.combine)
        x, y = self.problem.lower.copy(), np.zeros(len(rows))
        x[self.moves] = moved
        x[-len(rows) :] += (rows @ x) * self.ranged
        y[~self.ranged], y[self.ranged] = duals[:equations] @ self.combine, duals[equations:]
        return Answer(x, y)


def with_daqp(reduced: Reduced) -> Answer:
    """A dense active-set method: exact, and quick on few columns."""
    _, lower, upper, cost, curvature = reduced.problem
    moves, count = reduced.moves, int(reduced.moves.sum())
    sense = np.zeros(count + len(reduced.low), np.intc)
    sense[count : count + len(reduced.combine)] = _DAQP_EQUALITY
    x, _, _, info = daqp.solve(
        np.diag(curvature[moves]),
        cost[moves],
        np.ascontiguousarray(reduced.matrix),
        np.concatenate([upper[moves], reduced.high]),
        np.concatenate([lower[moves], reduced.low]),
        sense,
        eps_prox=-1,  # blocks make the Hessian singular; this regularises it as needed
        eta_prox=10 * _TOLERANCE,
        primal_tol=10 * _TOLERANCE,
        iter_limit=1000 + 10 * len(sense),
    )
    return reduced.answer(x, -info["lam"][count:])


def with_clarabel(reduced: Reduced) -> Answer:
    """A sparse interior-point method, whose time does not depend on ties."""
    _, lower, upper, cost, curvature = reduced.problem
    moves, equations, rows = reduced.moves, len(reduced.combine), len(reduced.low)
    # A range gets a slack column, so that its dense row is written once and not for each side.
    count, ranges = int(moves.sum()), rows - equations
    matrix = sparse.csc_matrix(np.hstack([reduced.matrix, -np.eye(rows)[:, equations:]]))
    each = sparse.identity(count + ranges)
    needed = np.pad(reduced.high[:equations], (0, ranges))
    bounds = upper[moves], reduced.high[equations:], -lower[moves], -reduced.low[equations:]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    solution = clarabel.DefaultSolver(
        sparse.diags(np.pad(curvature[moves], (0, ranges)), format="csc"),
        np.pad(cost[moves], (0, ranges)),
        sparse.vstack([matrix, each, -each], format="csc"),
        np.concatenate([needed, *bounds]),
        [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(2 * (count + ranges))],
        settings,
    ).solve()
    return reduced.answer(np.array(solution.x)[:count], -np.array(solution.z)[:rows])
