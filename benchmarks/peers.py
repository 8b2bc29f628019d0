"""The fastest ways found to repeat a DC optimal power flow with a library solver."""

import daqp
import highspy
import numpy as np

from marketsim import Grid, Unit
from marketsim.core.arrays import Floats


def dense_shift_factors(grid: Grid) -> tuple[Floats, Floats]:
    """The (lines, buses) PTDFs of a one-island grid, and its incidence matrix."""
    number, incidence = grid.bus_index, np.zeros((len(grid.lines), len(grid.buses)))
    for row, line in enumerate(grid.lines):
        incidence[row, [number[line.from_bus], number[line.to_bus]]] = 1, -1
    susceptance = np.array([1 / (line.reactance * line.tap) for line in grid.lines])
    by_angle = susceptance[:, None] * incidence[:, 1:]
    factors = np.zeros_like(incidence)
    factors[:, 1:] = by_angle @ np.linalg.inv(incidence[:, 1:].T @ by_angle)
    return factors, incidence


class ShiftFactorModel:
    """A one-island grid as dense shift factors on its generators, which start at their minimums."""

    def __init__(self, grid: Grid, units: list[Unit], load_mw: dict[str, float]) -> None:
        number = grid.bus_index
        factors, incidence = dense_shift_factors(grid)
        susceptance = np.array([1 / (line.reactance * line.tap) for line in grid.lines])
        shift = -susceptance * np.radians([line.shift_deg for line in grid.lines]) * grid.base_mva

        bus = [number[unit.bus] for unit in units]
        fixed = np.array([-load_mw.get(x, 0) - grid.shunt_mw.get(x, 0) for x in grid.buses], float)
        np.add.at(fixed, bus, [unit.min_mw for unit in units])
        self.demand = -fixed.sum()
        width = np.array([unit.max_mw - unit.min_mw for unit in units])
        self.movable = width > 0
        self.width = width[self.movable]
        on_units = factors[:, bus][:, self.movable]
        base_flow = factors @ (fixed - incidence.T @ shift) + shift
        limit = np.array([line.limit_mw for line in grid.lines])
        # Lines that no dispatch could fill need never be checked.
        reach = np.maximum(
            base_flow + on_units.clip(0) @ self.width, -base_flow + (-on_units).clip(0) @ self.width
        )
        self.factors = np.ascontiguousarray(on_units[reach > limit])
        self.low, self.high = (
            (-limit - base_flow)[reach > limit],
            (limit - base_flow)[reach > limit],
        )
        self._middle, self._room = (self.low + self.high) / 2, (self.high - self.low) / 2 + 1e-6

    def overloaded(self, mw: Floats) -> list[int]:
        over = np.abs(self.factors @ mw - self._middle) > self._room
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
                room = model.low[line], model.high[line]
                highs.addRow(*room, self._count, self._columns, model.factors[line])


class WarmDaqp:
    """Keeps its factors and active set between clearings, and adds lines only as they bind."""

    def __init__(self, model: ShiftFactorModel, rise: Floats) -> None:
        self._model, self._hessian, self._lines = model, np.diag(rise / model.width), list[int]()
        self._set_up(np.zeros(len(rise)))

    def _set_up(self, price: Floats) -> None:
        model, lines, count = self._model, self._lines, len(price)
        rows = np.vstack([np.ones(count), model.factors[lines]])
        upper = np.concatenate([model.width, [model.demand], model.high[lines]])
        lower = np.concatenate([np.zeros(count), [model.demand], model.low[lines]])
        sense = np.zeros(len(upper), np.intc)
        sense[count] = 5  # an equality
        self._solver = daqp.Model()
        self._solver.setup(self._hessian, price, rows, upper, lower, sense)

    def clear(self, price: Floats) -> Floats:
        """Return the MW of each segment, given the prices at which they start."""
        self._solver.update(f=price)
        while True:
            mw: Floats = self._solver.solve()[0]
            lines = self._model.overloaded(mw)
            if not lines:
                return mw
            self._lines += lines
            self._set_up(price)
