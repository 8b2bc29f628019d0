"""Flows after the loss of one line (N-1), from the audit's own outage distribution factors."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.grid import Grid
from marketsim.core.scenario import MarketRules
from marketsim.results.audit.findings import MW
from marketsim.results.audit.groups import Axis
from marketsim.results.audit.network import DcPowerFlow


class Limits(NamedTuple):
    """Some limits on a `line` after an `outage`, which counts among the contingencies."""

    hour: Ints
    line: Ints
    outage: Ints


class Security:
    """With line k lost, line l carries its own flow plus `factors[k, l]` x that of k."""

    def __init__(self, grid: Grid, rules: MarketRules, network: DcPowerFlow) -> None:
        names = [line.name for line in grid.lines]
        every = rules.contingencies == "all"
        listed = set(names) - grid.bridges if every else set(rules.contingencies)
        self.lost = np.flatnonzero([name in listed for name in names])
        self.outages = Axis('line "{}"', ((names[line],) for line in self.lost))
        self.limit = rules.emergency_factor * network.limit
        self._network = network
        # Losing a line is like sending just so much across it that all of its flow is that.
        each = np.arange(len(self.lost))
        across = network.flows_across(self.lost)
        self.factors = across / (1 - across[each, self.lost, None])
        self.factors[each, self.lost] = -1

    def heaviest(self, flow: Floats) -> Floats:
        """Return (hours, lines): the most that each line carries after any one loss."""
        most = np.zeros_like(flow)
        for lost, factors in zip(self.lost, self.factors, strict=True):
            np.maximum(most, np.abs(flow + flow[:, [lost]] * factors), out=most)
        return most

    def flow_at(self, flow: Floats, limits: Limits) -> Floats:
        hour, line, outage = limits
        return flow[hour, line] + self.factors[outage, line] * flow[hour, self.lost[outage]]

    def on_lines(self, limits: Limits, weight: Floats, hours: int) -> Floats:
        """Turn weights on flows after a loss into (hours, lines) weights on the intact flows."""
        hour, line, outage = limits
        weights = np.zeros((hours, len(self.limit)))
        np.add.at(weights, (hour, line), weight)
        np.add.at(weights, (hour, self.lost[outage]), weight * self.factors[outage, line])
        return weights

    def headroom(self, flow: Floats) -> Floats:
        """Return (hours, 1): the MW to the nearest limit, intact or after a loss."""
        room = np.minimum(self._network.limit - np.abs(flow), self.limit - self.heaviest(flow))
        least: Floats = room.min(axis=1, keepdims=True, initial=np.inf)
        return least

    def relief(self, flow: Floats) -> Floats:
        """Return (full limits, buses) for one hour's flows: the room that 1 MW injected makes."""
        full = np.flatnonzero(np.abs(flow) >= self._network.limit - MW)
        intact = np.sign(flow) * (full[:, None] == np.arange(len(flow)))
        after = flow + flow[self.lost, None] * self.factors
        outage, line = np.nonzero(np.abs(after) >= self.limit - MW)
        each = Limits(np.arange(len(line)), line, outage)
        weights = self.on_lines(each, np.sign(after[outage, line]), len(line))
        return -self._network.sensitivity(np.vstack([intact, weights]))
