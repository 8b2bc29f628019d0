"""Sloped segments in a linear program: each one's curvature is held up by tangents."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, share
from marketsim.scheduling.system.program import Program

_FIRST_POINTS = (0.25, 0.5, 0.75, 1.0)
_NO_ERROR = 1e-10


class Tangents:
    """A column `area` stands for x^2 / (2 width gate): the tight, perspective form of the square.

    Any cost found with it is a lower bound.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._sloped = np.flatnonzero(program.columns["curvature"] > 0)
        sloped = program.columns[self._sloped]
        self._gate, self._width = sloped["gate"], sloped["high"]
        self._rise = sloped["curvature"] * self._width
        every = np.ones(len(sloped), bool)
        self._area = program.add_columns(every, high=self._width, cost=self._rise)
        for point in _FIRST_POINTS:
            self._add(every, np.full(len(sloped), point))

    def exact(self, x: Floats) -> Floats:
        """The same solution with its true areas, so that its linear cost is its true cost."""
        x = x.copy()
        x[self._area] = 0.5 * x[self._sloped] * self._point(x)
        return x

    def refine(self, x: Floats, allowed: float) -> bool:
        """Add tangents if they leave the cost of `x` short by more than is allowed."""
        short = (self.exact(x) - x)[self._area]
        error = short * self._rise
        wanted = (error > allowed / max(len(error), 1)) & (short > _NO_ERROR * self._width + 2e-8)
        if error.sum() <= allowed or not wanted.any():
            return False
        self._add(wanted, self._point(x))
        return True

    def _point(self, x: Floats) -> Floats:
        return share(x[self._sloped], self._width * x[self._gate]).clip(0, 1)

    def _add(self, where: Bools, point: Floats) -> None:
        tangent = (self._sloped, -point), (self._gate, 0.5 * self._width * point**2)
        self._program.add_rows(where, (self._area, 1), *tangent, low=0)
