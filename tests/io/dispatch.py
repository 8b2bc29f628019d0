"""A plain DC optimal power flow on SciPy, to judge a network without the clearing engine."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, diags_array, hstack


class Dispatch(NamedTuple):
    cost: float
    prices: dict[str, float]
    binding: list[str]


def least_cost(network, load_factor=1.0):
    """Solve for blocks and angles. A quadratic cost is cut into 100 blocks."""
    grid, index = network.grid, network.grid.bus_index
    demand = np.array(
        [load_factor * network.loads.get(bus, 0) + grid.shunt_mw.get(bus, 0) for bus in grid.buses]
    )
    base, widths, prices, buses = 0.0, [], [], []
    for unit in network.generators:
        mw = np.linspace(unit.min_mw, unit.max_mw, 101 if unit.cost_quadratic else 2)
        points = np.array(unit.cost_points or [(0, 0)]).T
        mw = np.unique([*mw, *np.clip(points[0], unit.min_mw, unit.max_mw)])
        cost = np.polyval([unit.cost_quadratic, unit.cost_linear, unit.cost_fixed], mw)
        cost += np.interp(mw, *points)
        if unit.cost_points:
            slope = np.diff(points[1])[-1] / np.diff(points[0])[-1]
            cost += slope * np.maximum(mw - points[0, -1], 0)
        base += cost[0]
        demand[index[unit.bus]] -= unit.min_mw
        widths += list(np.diff(mw))
        prices += list(np.diff(cost) / np.diff(mw))
        buses += [index[unit.bus]] * (len(mw) - 1)

    at_bus = diags_array(np.ones(len(index))).tocsr()
    ends = at_bus[[index[x.from_bus] for x in grid.lines]]
    ends -= at_bus[[index[x.to_bus] for x in grid.lines]]
    susceptance = np.array([grid.base_mva / (x.reactance * x.tap) for x in grid.lines])
    flow = diags_array(susceptance) @ ends
    shifted = susceptance * np.radians([x.shift_deg for x in grid.lines])
    limits = np.minimum([x.limit_mw for x in grid.lines], 1e6)
    flows = hstack([csr_array((len(limits), len(buses))), flow]).toarray()
    solved = linprog(
        [*prices, *[0] * len(index)],
        A_ub=csr_array(np.vstack([flows, -flows])),
        b_ub=np.concatenate([limits + shifted, limits - shifted]),
        A_eq=hstack([at_bus[buses].T, -ends.T @ flow]),
        b_eq=demand - ends.T @ shifted,
        bounds=[(0, width) for width in widths] + [(None, None)] * len(index),
    )
    assert solved.success, solved.message
    shadow = solved.ineqlin.marginals.reshape(2, -1).sum(axis=0)
    return Dispatch(
        base + solved.fun,
        dict(zip(grid.buses, solved.eqlin.marginals, strict=True)),
        [line.name for line, price in zip(grid.lines, shadow, strict=True) if price < -1e-6],
    )
