"""A program of `solver/program.py` in plain numpy, with the check and the polish of an answer."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from marketsim.core.arrays import Floats

CHECK_MW = 1e-6
_CHECK_PRICE = 1e-7
_CHECK_PRICE_SHARE = 1e-10
_REGULARISATION = 1e-9
_REFINEMENTS = 5


class Answer(NamedTuple):
    x: Floats
    y: Floats


class Problem(NamedTuple):
    """Its last columns are the row slacks, one for each row."""

    rows: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    curvature: Floats

    def margin(self, answer: Answer) -> Floats:
        """Each column's price less its marginal cost."""
        return answer.y @ self.rows - self.cost - self.curvature * answer.x

    def is_optimal(self, answer: Answer) -> bool:
        """The KKT conditions. A price is a sum, and no more exact than its largest terms."""
        margin, above, below = self.margin(answer), self.upper - answer.x, answer.x - self.lower
        allowed = _CHECK_PRICE + _CHECK_PRICE_SHARE * (np.abs(answer.y) @ np.abs(self.rows))
        holds = (np.minimum(above, below) >= -CHECK_MW) & (
            ((margin <= allowed) | (above <= CHECK_MW))
            & ((margin >= -allowed) | (below <= CHECK_MW))
        )
        return bool(holds.all() and (np.abs(self.rows @ answer.x) <= CHECK_MW).all())

    def without_idle_multipliers(self, answer: Answer) -> Answer:
        """A line that is not full has a shadow price of exactly 0."""
        inside = np.minimum(self.upper - answer.x, answer.x - self.lower) > CHECK_MW
        idle = (inside & (self.cost == 0) & (self.curvature == 0))[-len(self.rows) :]
        return answer._replace(y=np.where(idle, 0.0, answer.y))

    def polished(self, answer: Answer) -> Answer:
        """Put the columns that seem to be at a bound there, and solve for the others exactly."""
        if not (np.isfinite(answer.x).all() and np.isfinite(answer.y).all()):
            return answer
        margin, (x, y) = self.margin(answer), answer
        at_upper = (self.upper - x <= margin) | (self.lower == self.upper)
        free = ~at_upper & (x - self.lower > -margin)
        x = np.where(free, x, np.where(at_upper, self.upper, self.lower))
        part, count = self.rows[:, free], int(free.sum())
        diagonal = np.diag(self.curvature[free] + _REGULARISATION)
        factors = lu_factor(
            np.block([[diagonal, -part.T], [part, _REGULARISATION * np.eye(len(y))]])
        )
        for _ in range(_REFINEMENTS):
            gaps = np.concatenate([self.margin(Answer(x, y))[free], -self.rows @ x])
            step = lu_solve(factors, gaps)
            x[free], y = x[free] + step[:count], y + step[count:]
        return Answer(x, y)
