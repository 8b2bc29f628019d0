"""A mixed-integer linear program, written row by row and solved by HiGHS."""

from collections.abc import Iterable
from math import inf

import highspy
import numpy as np

from marketsim.core.arrays import Floats, Ints

Terms = Iterable[tuple[int, float]]


class InfeasibleError(RuntimeError):
    """No columns satisfy all the rows."""


class Milp:
    """Columns are numbered as they are added. Rows may still be added between solves."""

    def __init__(self) -> None:
        self.timed_out = False
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        self._integers: list[int] = []
        self.costs: list[float] = []

    def column(self, low: float, high: float, cost: float = 0.0, integer: bool = False) -> int:
        self._highs.addVar(low, high)
        self.costs.append(cost)
        if integer:
            self._integers.append(len(self.costs) - 1)
        return len(self.costs) - 1

    def row(self, terms: Terms, low: float = -inf, high: float = inf) -> None:
        """Hold the sum of (column, coefficient) terms between two bounds."""
        merged: dict[int, float] = {}
        for column, coefficient in terms:
            merged[column] = merged.get(column, 0.0) + coefficient
        columns = np.array(list(merged), dtype=np.int32)
        self._highs.addRow(low, high, len(merged), columns, np.array(list(merged.values())))

    def minimise(
        self, costs: Floats, gap: float, start: Floats | None, seconds: float
    ) -> tuple[Floats, float]:
        """Return the best columns found, and a bound: within a relative `gap`, if time allows."""
        self._set_costs(costs)
        self._set_integrality(highspy.HighsVarType.kInteger)
        self._highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        try:
            values = self._run(seconds)
        except TimeoutError:
            if start is None:
                raise
            return start, -inf
        info = self._highs.getInfo()
        return values, info.mip_dual_bound if self._integers else info.objective_function_value

    def minimise_holding(self, costs: Floats, values: Floats) -> Floats:
        """Return the best columns with the integer ones held at `values`."""
        columns: Ints = np.array(self._integers, dtype=np.int64)
        *_, low, high, _ = self._highs.getCols(len(columns), columns)
        held = values[columns].round()
        self._set_costs(costs)
        self._set_integrality(highspy.HighsVarType.kContinuous)
        self._highs.changeColsBounds(len(columns), columns, held, held)
        values = self._run(inf)
        self._highs.changeColsBounds(len(columns), columns, low, high)
        return values

    def _set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def _set_integrality(self, kind: object) -> None:
        count = len(self._integers)
        self._highs.changeColsIntegrality(count, np.array(self._integers), np.full(count, kind))

    def _run(self, seconds: float) -> Floats:
        self._highs.setOptionValue("time_limit", max(seconds, 0.0))
        self._highs.run()
        status, solution = self._highs.getModelStatus(), self._highs.getSolution()
        if status == highspy.HighsModelStatus.kTimeLimit:
            self.timed_out = True
            if not solution.value_valid:
                raise TimeoutError("HiGHS found no schedule within the time limit")
        elif status == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError("HiGHS failed: Infeasible")
        elif status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS failed: {self._highs.modelStatusToString(status)}")
        return np.array(solution.col_value)
