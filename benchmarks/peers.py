"""The fastest ways found to repeat a DC optimal power flow with a library solver."""

import highspy
import numpy as np

from marketsim import Grid, Unit
from marketsim.core.arrays import Floats


class ShiftFactorModel:
    """A one-island grid as dense shift factors on its generators, which start at their minimums."""

    def __init__(self, grid: Grid, units: list[Unit], load_mw: dict[str, float]) -> None:
        number = grid.bus_index
        incidence = np.zeros((len(grid.lines), len(grid.buses)))
        for row, line in enumerate(grid.lines):
            incidence[row, [number[line.from_bus], number[line.to_bus]]] = 1, -1
        susceptance = np.array([1 / (line.reactance * line.tap) for line in grid.lines])
        by_angle = susceptance[:, None] * incidence[:, 1:]
        factors = np.zeros_like(incidence)
        factors[:, 1:] = by_angle @ np.linalg.inv(incidence[:, 1:].T @ by_angle)
        shift = -susceptance * np.radians([line.shift_deg for line in grid.lines]) * grid.base_mva

        bus = [number[unit.bus] for unit in units]
        fixed = np.array([-load_mw.get(x, 0) - grid.shunt_mw.get(x, 0) for x in grid.buses], float)
        np.add.at(fixed, bus, [unit.min_mw for unit in units])
        self.demand = -fixed.sum()
        self.width = np.array([unit.max_mw - unit.min_mw for unit in units])
        self.factors = np.ascontiguousarray(factors[:, bus])
        self.base_flow = factors @ (fixed - incidence.T @ shift) + shift
        self.limit = np.array([line.limit_mw for line in grid.lines])

    def overloaded(self, mw: Floats) -> list[int]:
        over = np.abs(self.factors @ mw + self.base_flow) > self.limit + 1e-6
        return np.flatnonzero(over).tolist() if over.any() else []


class WarmHighs:
    """Keeps its basis between clearings, and adds lines only as they bind."""

    def __init__(self, model: ShiftFactorModel) -> None:
        self._model, self._highs = model, highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        count = self._count = len(model.width)
        self._columns = np.arange(count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), model.width)
        self._highs.addRow(model.demand, model.demand, count, self._columns, np.ones(count))

    def clear(self, price: Floats) -> Floats:
        """Return the MW of each block."""
        model, highs = self._model, self._highs
        highs.changeColsCost(self._count, self._columns, price)
        while True:
            highs.run()
            mw = np.array(highs.getSolution().col_value)
            lines = model.overloaded(mw)
            if not lines:
                return mw
            for line in lines:
                room = np.array([-1, 1]) * model.limit[line] - model.base_flow[line]
                highs.addRow(*room, self._count, self._columns, model.factors[line])
