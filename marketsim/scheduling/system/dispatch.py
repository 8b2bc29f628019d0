"""The exact dispatch of a commitment, with ties shared."""

from math import inf

import numpy as np

from marketsim.core.arrays import Floats, Ints, share
from marketsim.scheduling.system.highs import Optimum, Simplex
from marketsim.scheduling.system.model import NO_MW, Model
from marketsim.scheduling.system.program import ZERO, values_of
from marketsim.scheduling.system.quadratic import Quadratic, minimise

TIED = 1e-7
"""A reduced cost or a dual below this is 0, where a typical price is about 30."""


class Dispatcher:
    """Works on a model whose binaries, if it has any, are held at given values."""

    def __init__(self, model: Model, integers: Ints, value: Floats) -> None:
        self._model, self._program = model, model.program
        self.low, self.high = (model.program.columns[name].copy() for name in ("low", "high"))
        self.low[integers] = self.high[integers] = value
        self.cost = model.program.columns["cost"].copy()
        self.simplex = Simplex(model.program)
        self.simplex.set_bounds(integers, value, value)
        self.least_cost = -inf
        self.load_first = np.zeros(len(model.shed), bool)
        """(H,) the hours in which shedding was made dearer, lest it be done to hold reserve."""

    def run(self) -> Floats:
        x, vertex = self._least_cost()
        self.least_cost = self._program.cost_of(x)
        while self._put_load_first(x, vertex):
            x, vertex = self._least_cost()
        while True:
            shared = self._share_ties(x, vertex)
            if not self._model.add_broken_limits(shared):
                return shared

    def _least_cost(self) -> tuple[Floats, Optimum]:
        program, curvature = self._program, self._program.columns["curvature"]
        while True:
            x = None
            if curvature.any():
                bounds = self.low, self.high, program.matrix(), program.row_low, program.row_high
                x = minimise(Quadratic(self.cost, curvature, *bounds))
                if x is None:
                    self.simplex.solve()  # which says so, if the limits cannot be kept
                    raise RuntimeError("Clarabel failed to dispatch the sloped offers")
                if self._model.add_broken_limits(x):
                    continue
            self.simplex.set_costs(self.cost if x is None else self.cost + curvature * x)
            vertex = self.simplex.solve()
            if x is not None or not self._model.add_broken_limits(vertex.x):
                return vertex.x if x is None else x, vertex

    def _put_load_first(self, x: Floats, vertex: Optimum) -> bool:
        model = self._model
        shed, held = (values_of(x, z).sum(axis=1) > NO_MW for z in (model.shed, model.reserve))
        dear = values_of(vertex.dual, model.reserve_rows) > TIED
        hours = shed & held & dear & ~self.load_first
        self.load_first |= hours
        columns = model.shed[hours]
        self.cost[columns[columns != ZERO]] += model.inputs.reserve.shortage_price
        return bool(hours.any())

    def _share_ties(self, x: Floats, vertex: Optimum) -> Floats:
        """Among the dispatches of least cost, take the least rank, and then the most even one."""
        program, columns = self._program, self._program.columns
        face = Quadratic(
            columns["rank"], share(1.0, columns["size"]), self.low, self.high,
            program.matrix(), program.row_low, program.row_high,
        )  # fmt: skip
        face = _optimal_face(face, x, vertex, also=columns["curvature"] > 0)
        if face.cost[face.low < face.high].any():
            ranked = Simplex(program)
            ranked.set_costs(face.cost.copy())
            ranked.set_bounds(np.arange(len(x)), face.low, face.high)
            ranked.set_row_bounds(np.arange(len(face.row_low)), face.row_low, face.row_high)
            vertex = ranked.solve()
            x = vertex.x
            face = _optimal_face(face, x, vertex)
        scale = np.median(columns["size"][columns["size"] > 0]) if face.curvature.any() else 1.0
        curvature = scale * face.curvature
        shared = minimise(face._replace(cost=curvature * columns["offset"], curvature=curvature))
        return x if shared is None else shared


def _optimal_face(
    problem: Quadratic, x: Floats, vertex: Optimum, also: np.ndarray | bool = False
) -> Quadratic:
    """Hold where they are in `x` the columns with a reduced cost, and the rows with a dual."""
    held = (np.abs(vertex.reduced_cost) > TIED) | also
    binds = np.abs(np.pad(vertex.dual, (0, len(problem.row_low) - len(vertex.dual)))) > TIED
    activity = problem.matrix @ x
    kept = np.where(np.arange(len(binds)) < len(vertex.dual), activity, np.nan)
    binds |= problem.row_low == problem.row_high
    return problem._replace(
        low=np.where(held, x, problem.low),
        high=np.where(held, x, problem.high),
        row_low=np.where(binds, activity, np.fmin(problem.row_low, kept)),
        row_high=np.where(binds, activity, np.fmax(problem.row_high, kept)),
    )
