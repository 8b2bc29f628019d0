"""Choosing the binaries: the relaxation, and then MILPs over what it leaves in doubt."""

from contextlib import suppress
from math import inf

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.exact.milp import InfeasibleError
from marketsim.scheduling.system.highs import Branched, Optimum, Simplex
from marketsim.scheduling.system.model import Model
from marketsim.scheduling.system.problem import Effort
from marketsim.scheduling.system.program import ONE
from marketsim.scheduling.system.pruning import penalties
from marketsim.scheduling.system.tangents import Tangents

LEAST_GAP = 1e-8
_WHOLE = 1e-6
_NO_COST = 1e-3
_TANGENT_SHARE = 0.05
"""The share of the gap that tangents may take up."""
_NEAR_SHARE, _NEAR_NODES = 0.1, 50
"""The first MILP is solved to this share of the gap, or for this many nodes."""


class Search:
    """`best` is the cheapest solution so far with whole binaries, and `bound` is proven."""

    def __init__(self, model: Model, effort: Effort) -> None:
        self._model, self._program = model, model.program
        self._gap, self._nodes = max(effort.gap, LEAST_GAP), effort.nodes
        self._tangents, self.simplex = Tangents(self._program), Simplex(self._program)
        self.bound, self.cut_short = -inf, False

    def relax(self, error: float) -> Optimum:
        """Solve the linear program within all limits, and within this share of its true cost."""
        while True:
            found = self.simplex.solve()
            if not self._tighten(found.x, error):
                return found

    def run(self) -> Floats:
        """Search afresh, as the model now stands."""
        self._integers = np.flatnonzero(self._program.columns["integer"])
        self._low, self._high = (self._program.columns[x][self._integers] for x in ("low", "high"))
        self.best, self._cost = np.zeros(0), inf
        self._mended = self.best
        root = self.relax(_TANGENT_SHARE * self._gap)
        self.bound = max(self.bound, root.cost)
        if _is_split(root.x[self._integers]).any():
            self._branch_near(root)
        else:
            self._keep(root.x)
            self._mended = self.best  # which nothing beats
        self._mend_shortages()
        if not self._is_done():
            penalty = self._penalties(root)
            while self._branch_on_all(root, penalty):
                pass
            self._mend_shortages()
        if not len(self.best):
            raise InfeasibleError("no schedule was found that keeps within the limits of the grid")
        return self.best

    def _is_done(self) -> bool:
        return self._cost - self.bound <= self._allowed()

    def _allowed(self) -> float:
        return self._gap * self._model.stakes(self.best) if len(self.best) else 0.0

    def _tighten(self, x: Floats, error: float) -> bool:
        refined = self._tangents.refine(x, error * self._model.stakes(x))
        return self._model.add_broken_limits(x) or refined

    def _penalties(self, root: Optimum) -> Floats:
        """(2, binaries) the least rise in cost above the relaxation's, with each at 0 and at 1."""
        on, found = self._model.generation.on, np.zeros((2, len(root.x)))
        if self._model.generation.chooses:
            found[:, on[on > ONE]] = penalties(self._model, root)[:, on > ONE]
        found = np.maximum(found, [-root.reduced_cost, root.reduced_cost])
        return found[:, self._integers]

    def _branch_near(self, root: Optimum) -> None:
        """Hold the units where the relaxation has them, but for the hours beside a change."""
        on, doubtful = self._model.generation.on, np.ones(len(root.x), bool)
        share = root.x[on] * (on >= ONE)
        changes = np.pad(np.abs(np.diff(share, axis=0)) > _WHOLE, ((1, 1), (0, 0)))
        doubtful[on[on > ONE]] = (_is_split(share) | changes[1:] | changes[:-1])[on > ONE]
        held, value = ~doubtful[self._integers], root.x[self._integers].round()
        allowed = (1 - 2 * _TANGENT_SHARE) * self._gap * self._model.stakes(root.x)
        self._branch(
            np.stack([held & (value == 1), held & (value == 0)]),
            mip_abs_gap=_NEAR_SHARE * allowed,
            objective_target=root.cost + allowed,
            mip_max_nodes=min(_NEAR_NODES, self._nodes),
        )

    def _mend_shortages(self) -> None:
        """Try more units around a shortage: one that is within the gap still sets the price."""
        made = self._model.generation
        if not (len(self.best) and made.chooses) or self._mended is self.best:
            return
        cost = self._model.shortage_cost(self.best)
        short = np.flatnonzero(cost > _NO_COST)
        if len(short):
            away = np.abs(np.arange(len(cost))[:, None] - short).min(axis=1)[:, None]
            near = away <= np.maximum(made.units.min_up_h, 1)
            value = self.best[self._integers].round()
            held = np.zeros(len(self.best), bool)
            held[made.on[(made.on > ONE) & (made.is_on(self.best) | ~near)]] = True
            held = held[self._integers]
            self._branch(
                np.stack([held & (value == 1), held & (value == 0)]),
                mip_abs_gap=_NEAR_SHARE * min(cost[short].min(), self._allowed()),
                mip_max_nodes=min(_NEAR_NODES, self._nodes),
            )
        self._mended = self.best

    def _branch_on_all(self, root: Optimum, penalty: Floats) -> bool:
        """Bar only what could not beat the best by the gap. Return whether to go again."""
        rows, allowed = len(self._program.row_low), (1 - 2 * _TANGENT_SHARE) * self._allowed()
        barred = root.cost + penalty > self._cost - allowed
        if len(self.best):  # which has to stay open, to be started from
            barred &= self.best[self._integers].round() != np.arange(2)[:, None]
        found = self._branch(
            barred,
            mip_rel_gap=0.0 if len(self.best) else _NEAR_SHARE * self._gap,
            mip_abs_gap=allowed,
            mip_max_nodes=self._nodes,
        )
        elsewhere = root.cost + penalty[barred].min(initial=inf)
        self.bound = max(self.bound, min(found.bound, elsewhere, self._cost))
        self.cut_short = found.cut_short and not self._is_done()
        return not (found.cut_short or self._is_done()) and len(self._program.row_low) > rows

    def _branch(self, barred: Bools, **options: float) -> Branched:
        """`barred` is (2, binaries): which may not be 0, and which may not be 1."""
        milp = Simplex(self._program)
        low, high = np.maximum(self._low, barred[0]), np.minimum(self._high, ~barred[1])
        milp.set_bounds(self._integers, low, high)
        found = milp.branch(self.best if len(self.best) else None, **options)
        if found.x is not None:
            if self._tighten(found.x, _TANGENT_SHARE * self._gap):
                self._try(found.x[self._integers].round())
            else:
                self._keep(found.x)
        return found

    def _try(self, value: Floats) -> None:
        self.simplex.set_bounds(self._integers, value, value)
        with suppress(InfeasibleError):
            self._keep(self.relax(_TANGENT_SHARE * self._gap).x)
        self.simplex.set_bounds(self._integers, self._low, self._high)

    def _keep(self, x: Floats) -> None:
        x = self._tangents.exact(x)
        cost = float((self._program.columns["cost"] * x).sum())
        if cost < self._cost:
            self.best, self._cost = x, cost


def _is_split(value: Floats) -> Bools:
    return np.asarray(np.abs(value - value.round()) > _WHOLE)
