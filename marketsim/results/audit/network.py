"""The audit's own DC power flow."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from marketsim.core.arrays import Floats, Ints
from marketsim.core.grid import Grid
from marketsim.results.audit.groups import Grouping


class DcPowerFlow:
    """MATPOWER's DC model: flow = (angle at from - angle at to - shift) / (reactance x tap)."""

    def __init__(self, grid: Grid) -> None:
        lines, buses = grid.lines, len(grid.buses)
        island = {bus: index for index, members in enumerate(grid.islands) for bus in members}
        self.bus_island = Grouping([island[bus] for bus in grid.buses], len(grid.islands))
        self.references = np.array([grid.bus_index[members[0]] for members in grid.islands])
        self.limit = np.array([line.limit_mw for line in lines])
        self._from = Grouping([grid.bus_index[line.from_bus] for line in lines], buses)
        self._to = Grouping([grid.bus_index[line.to_bus] for line in lines], buses)
        self._resistance = np.array([line.resistance for line in lines]) / grid.base_mva
        self.loss_factor_per_mw = 2 * float(np.abs(self._resistance).sum())
        """The most that a bus's loss factor moves when each flow moves by 1 MW."""
        self._susceptance = np.array(grid.susceptances)
        shift = np.radians([line.shift_deg for line in lines])
        self._shifted_mw = (grid.base_mva * self._susceptance * shift)[None]

        start, end, b = self._from.index, self._to.index, self._susceptance
        places = np.r_[start, end, start, end], np.r_[start, end, end, start]
        laplacian = sparse.csc_array((np.r_[b, b, -b, -b], places), (buses, buses))
        self._free = np.setdiff1d(np.arange(buses), self.references)
        self._factors = splu(laplacian[self._free][:, self._free].tocsc()) if lines else None

    def flows(self, injection: Floats) -> Floats:
        """(hours, buses) to (hours, lines). Each reference bus takes up its island's imbalance."""
        angle = self._solve(injection + self._outflow(self._shifted_mw))
        drop = self._from.spread(angle) - self._to.spread(angle)
        return self._susceptance * drop - self._shifted_mw

    def flows_across(self, lines: Ints) -> Floats:
        """Return (some lines, lines): the flows that 1 MW sent between each one's ends adds."""
        angle = self._solve(self._outflow((lines[:, None] == np.arange(len(self.limit))) * 1.0))
        return self._susceptance * (self._from.spread(angle) - self._to.spread(angle))

    def sensitivity(self, weights: Floats) -> Floats:
        """Return how the weighted sum of flows grows when a bus sends 1 MW to its reference bus.

        (hours, lines) to (hours, buses).
        """
        return self._solve(self._outflow(self._susceptance * weights))

    def loss_demand(self, flows: Floats) -> Floats:
        """Return each bus's fictitious demand: half the loss of each of its lines."""
        half = self._resistance * flows**2 / 2
        return self._from.sum(half) + self._to.sum(half)

    def loss_factors(self, flows: Floats) -> Floats:
        return self.sensitivity(2 * self._resistance * flows)

    def _outflow(self, flows: Floats) -> Floats:
        return self._from.sum(flows) - self._to.sum(flows)

    def _solve(self, injection: Floats) -> Floats:
        angle = np.zeros(injection.shape)
        if self._factors is not None and len(injection):
            angle[:, self._free] = self._factors.solve(injection[:, self._free].T).T
        return angle
