"""A convex program with separable quadratic costs, by Clarabel, polished on its active set."""

from contextlib import suppress
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.system.highs import interruptible

_FEASIBLE_MW = 1e-8
_REGULAR = 1e-8
_REFINEMENTS, _POLISHES = 8, 6
_WITHOUT_PIVOTING = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
}
_SOLVED = ("Solved", "AlmostSolved")


class Quadratic(NamedTuple):
    """Minimise cost x + curvature x^2 / 2, with x and matrix @ x between bounds."""

    cost: Floats
    curvature: Floats
    low: Floats
    high: Floats
    matrix: sparse.csr_array
    row_low: Floats
    row_high: Floats


def minimise(problem: Quadratic) -> Floats | None:
    """Return None if Clarabel finds no solution."""
    cost, curvature, low, high, matrix, row_low, row_high = problem
    moves = low < high
    x = np.where(moves, 0.0, low)
    if not moves.any():
        return x
    held, matrix = matrix @ x, matrix[:, moves]
    row_low, row_high, low, high = row_low - held, row_high - held, low[moves], high[moves]
    middle, swing = matrix @ (low + high) / 2, abs(matrix) @ (high - low) / 2
    has_low, has_high = row_low > middle - swing, row_high < middle + swing
    equal = (row_low == row_high) & (swing > 0)
    has_low, has_high = (side & ~equal & (swing > 0) for side in (has_low, has_high))
    each = sparse.eye_array(len(low), format="csr")
    rows = [matrix[equal], matrix[has_high], -matrix[has_low], each, -each]
    limit = np.concatenate([row_high[equal], row_high[has_high], -row_low[has_low], high, -low])
    cone = _Cone(cost[moves], curvature[moves], sparse.vstack(rows, "csr"), limit, int(equal.sum()))
    moved = cone.solve()
    if moved is None:
        return None
    x[moves] = moved.clip(low, high)
    return x


class _Cone(NamedTuple):
    """matrix @ x <= limit, with equality in the first rows."""

    cost: Floats
    curvature: Floats
    matrix: sparse.csr_array
    limit: Floats
    equations: int

    def solve(self) -> Floats | None:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.direct_solve_method = False, "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        inequalities = len(self.limit) - self.equations
        solver = clarabel.DefaultSolver(
            sparse.diags(self.curvature, format="csc"),
            self.cost,
            sparse.csc_matrix(self.matrix),
            self.limit,
            [clarabel.ZeroConeT(self.equations), clarabel.NonnegativeConeT(inequalities)],
            settings,
        )
        found = interruptible(solver.solve, lambda: None)
        x, dual, slack = map(np.array, (found.x, found.z, found.s))
        if not np.isfinite(x).all():
            return None
        rough = x if str(found.status) in _SOLVED else None
        active = (dual > slack) | (np.arange(len(dual)) < self.equations)
        for _ in range(_POLISHES):
            polished, multiplier = self._on_active_set(active, x, dual)
            excess = self.matrix @ polished - self.limit
            broken, idle = excess > _FEASIBLE_MW, multiplier < -1e-7
            idle[: self.equations] = False
            if not broken.any() and (excess[active] > -_FEASIBLE_MW).all():
                if not idle.any():
                    return polished
                if rough is not None and self._cost(polished) <= self._cost(rough):
                    rough = polished
            active = (active | broken) & ~idle
        return rough

    def _on_active_set(self, active: Bools, x: Floats, dual: Floats) -> tuple[Floats, Floats]:
        """Solve the KKT equations, which may be singular, by refining a regularised solution."""
        rows, count = self.matrix[active], len(x)
        blocks: Any = [[sparse.diags_array(self.curvature), rows.T], [rows, None]]
        exact: Any = sparse.block_array(blocks)
        shift = np.repeat([_REGULAR, -_REGULAR], [count, rows.shape[0]])
        regular = sparse.csc_array(exact + sparse.diags_array(shift))
        wanted, start = np.append(-self.cost, self.limit[active]), np.append(x, dual[active])

        def refined(**options: Any) -> Floats:
            factors, point = splu(regular, **options), start
            for _ in range(_REFINEMENTS):
                point = point + factors.solve(wanted - exact @ point)
            return point

        def miss(point: Floats) -> float:
            return float(np.abs(wanted - exact @ point).max())

        point = None
        with suppress(RuntimeError), np.errstate(over="ignore", invalid="ignore"):
            fast = refined(**_WITHOUT_PIVOTING)
            point = fast if miss(fast) <= miss(start) + _FEASIBLE_MW else None
        if point is None:  # rounding cancelled the shift
            point = refined()
        multiplier = np.zeros(len(dual))
        multiplier[active] = point[count:]
        return point[:count], multiplier

    def _cost(self, x: Floats) -> float:
        return float(((self.cost + 0.5 * self.curvature * x) * x).sum())
