"""A program on HiGHS, which keeps its basis between solves, and gives way to Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from math import inf
from threading import Thread
from typing import NamedTuple, TypeVar

import highspy
import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.exact.milp import InfeasibleError
from marketsim.scheduling.system.program import Program

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "random_seed": 0,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": 1e-7,
    "mip_abs_gap": 0.0,
    "mip_rel_gap": 0.0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex
    "presolve": "off",  # it pays only in a MILP, where most binaries are held
}
_MILP_OPTIONS = {"presolve": "on", "mip_heuristic_run_feasibility_jump": False}
_ENDS = _Status.kOptimal, _Status.kObjectiveTarget, _Status.kSolutionLimit
_WAKE_S, _WIND_DOWN_S = 0.1, 1.0

_T = TypeVar("_T")


class Optimum(NamedTuple):
    x: Floats
    cost: float
    reduced_cost: Floats
    dual: Floats
    activity: Floats
    """The value of each row."""


class Branched(NamedTuple):
    x: Floats | None
    bound: float
    cut_short: bool
    """By the limit on nodes."""


class Simplex:
    """The program without its curvature and integrality. Additions are picked up at each solve."""

    def __init__(self, program: Program) -> None:
        self._program, self.highs = program, highspy.Highs()
        for name, value in _OPTIONS.items():
            self.highs.setOptionValue(name, value)

    def set_costs(self, cost: Floats) -> None:
        self._catch_up()
        self.highs.changeColsCost(len(cost), _first(len(cost)), cost)

    def set_bounds(self, columns: Ints, low: Floats, high: Floats) -> None:
        self._catch_up()
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), low, high)

    def set_row_bounds(self, rows: Ints, low: Floats, high: Floats) -> None:
        self._catch_up()
        for bounds in zip(rows.tolist(), low.tolist(), high.tolist(), strict=True):
            self.highs.changeRowBounds(*bounds)

    def solve(self) -> Optimum:
        status = self._run()
        if status != _Status.kOptimal:  # a warm start can leave it short of its tolerances
            self.highs.clearSolver()
            status = self._run()
        if status != _Status.kOptimal:
            raise self._failure(status)
        found = self.highs.getSolution()
        x, *rest = map(np.array, (found.col_value, found.col_dual, found.row_dual, found.row_value))
        return Optimum(x, self.highs.getInfo().objective_function_value, *rest)

    def branch(self, start: Floats | None, **options: float) -> Branched:
        """Solve it as a MILP."""
        self._catch_up()
        integers = np.flatnonzero(self._program.columns["integer"]).astype(np.int32)
        kinds = np.full(len(integers), highspy.HighsVarType.kInteger)
        self.highs.changeColsIntegrality(len(integers), integers, kinds)
        for name, value in (_MILP_OPTIONS | options).items():
            self.highs.setOptionValue(name, value)
        if start is not None:
            self.highs.setSolution(len(start), _first(len(start)), start)
        status = self._run()
        if status == _Status.kInfeasible:
            return Branched(None, inf, False)
        if status not in _ENDS:
            raise self._failure(status)
        found = self.highs.getSolution()
        x = np.array(found.col_value) if found.value_valid else None
        return Branched(x, self.highs.getInfo().mip_dual_bound, status == _Status.kSolutionLimit)

    def _catch_up(self) -> None:
        program, highs = self._program, self.highs
        new, first = program.columns[highs.getNumCol() :], highs.getNumRow()
        if len(new):
            none = np.zeros(0, np.int32)
            cost, low, high = (new[name].copy() for name in ("cost", "low", "high"))
            highs.addCols(len(new), cost, low, high, 0, none, none, np.zeros(0))
        if first < len(program.row_low):
            rows, bounds = (
                program.matrix(first),
                (program.row_low[first:], program.row_high[first:]),
            )
            highs.addRows(rows.shape[0], *bounds, rows.nnz, rows.indptr, rows.indices, rows.data)

    def _run(self) -> highspy.HighsModelStatus:
        self._catch_up()
        interruptible(self.highs.run, lambda: self.highs.setOptionValue("time_limit", 0.0))
        return self.highs.getModelStatus()

    def _failure(self, status: highspy.HighsModelStatus) -> RuntimeError:
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return InfeasibleError("no dispatch keeps within the limits of the grid")
        return RuntimeError(f"HiGHS failed: {self.highs.modelStatusToString(status)}")


def interruptible(work: Callable[[], _T], cancel: Callable[[], object]) -> _T:
    """Do the work in another thread, since Python handles signals only between its own steps."""
    outcome: Future[_T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    try:
        Thread(target=run, daemon=True).start()
        while not wait([outcome], _WAKE_S).done:
            pass
    except BaseException:
        cancel()
        wait([outcome], _WIND_DOWN_S)
        raise
    return outcome.result()


def _first(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int32)
