"""The grid as arrays, and DC power flow on its sparse factors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.core.grid import Grid

Indices = NDArray[np.uint32]

_SINGULAR = 1e-13
"""A pivot this small, beside the largest susceptance, means that reactances cancel out."""


class Factors(NamedTuple):
    """The LU factors of the susceptance matrix, as one flat list of steps on a work vector.

    A reference bus enters at a place that no step reads, and leaves with a scale of 0.
    """

    enter: Indices  # (buses,) where each injection goes
    target: Indices  # (steps,) work[target] -= weight * work[source]
    source: Indices  # (steps,)
    weight: Floats  # (steps,)
    leave: Indices  # (buses,) where each angle ends up
    scale: Floats  # (buses,)


class Contingencies(NamedTuple):
    """The line outages that a dispatch has to survive (N-1)."""

    line: Indices  # (outages,)
    factors: Floats
    """(outages, lines) the share of the lost line's flow that each other line takes (LODFs)."""
    limit: Floats  # (lines,) after an outage


class Network(NamedTuple):
    """Buses and lines are in the grid's order. Buses that share an `island` share a balance."""

    factors: Factors
    island: Ints  # (buses,)
    islands: int
    from_bus: Indices  # (lines,)
    to_bus: Indices  # (lines,)
    susceptance: Floats  # (lines,)
    loop_flow: Floats  # (lines,) what phase shifters drive when nothing is injected
    limit: Floats  # (lines,)
    loss: Floats  # (lines,) MW lost per MW squared
    contingencies: Contingencies


def build_network(grid: Grid, used: Ints | None = None) -> Network:
    """Factorise a grid. The result is never written to, and serves any number of clearings.

    If only the `used` buses will inject or draw, the islands in which nothing can flow count as
    one, since each island takes a dense row of every clearing.
    """
    lines, number = grid.lines, grid.bus_index
    from_bus = np.array([number[line.from_bus] for line in lines], np.uint32)
    to_bus = np.array([number[line.to_bus] for line in lines], np.uint32)
    susceptance = np.array(grid.susceptances, float)
    island = np.zeros(len(grid.buses), np.int64)
    for label, buses in enumerate(grid.islands):
        island[[number[bus] for bus in buses]] = label
    if used is not None:
        shifters = from_bus[[line.shift_deg != 0 for line in lines]]
        island = _join_idle(island, np.concatenate([used, shifters]))
    others = np.setdiff1d(np.arange(len(island)), [number[buses[0]] for buses in grid.islands])
    incidence = sparse.csc_array(
        (
            np.repeat([1.0, -1.0], len(lines)),
            (np.tile(np.arange(len(lines)), 2), [*from_bus, *to_bus]),
        ),
        shape=(len(lines), len(island)),
    )[:, others]
    shift_flow = -susceptance * np.radians([line.shift_deg for line in lines]) * grid.base_mva
    factors, angle = _factorise(incidence, susceptance, others, -incidence.T @ shift_flow)
    return Network(
        factors=_place(factors, others, len(island)),
        island=island,
        islands=int(island.max()) + 1,
        from_bus=from_bus,
        to_bus=to_bus,
        susceptance=susceptance,
        loop_flow=shift_flow + susceptance * (incidence @ angle),
        limit=np.array([line.limit_mw for line in lines], float),
        loss=np.array([line.resistance / grid.base_mva for line in lines], float),
        contingencies=Contingencies(from_bus[:0], np.zeros((0, len(lines))), np.zeros(len(lines))),
    )


def with_balances(network: Network, balance: Ints) -> Network:
    """Give each bus another balance than its island's, such as its zone's.

    Entries beyond the last bus add buses that no line reaches, for trade that is not a flow.
    """
    factors, added = network.factors, (0, len(balance) - len(network.island))
    spare = np.count_nonzero(factors.scale)
    factors = factors._replace(
        enter=np.pad(factors.enter, added, constant_values=spare),
        leave=np.pad(factors.leave, added, constant_values=spare),
        scale=np.pad(factors.scale, added),
    )
    return network._replace(factors=factors, island=balance, islands=int(balance.max()) + 1)


def _join_idle(island: Ints, live: Ints) -> Ints:
    """Renumber each bus's island, so that all those without a `live` bus share one number."""
    idle = ~np.isin(island, island[live])
    if not idle.any():
        return island
    return np.unique(np.where(idle, island[idle].min(), island), return_inverse=True)[1]


def _factorise(
    incidence: sparse.csc_array, susceptance: Floats, others: Ints, injection: Floats
) -> tuple[Factors, Floats]:
    """Return the factors for the buses other than the references, and the angles of one case."""
    if not len(others):
        none = np.zeros(0, np.uint32)
        return Factors(none, none, none, np.zeros(0), none, np.zeros(0)), np.zeros(0)
    matrix = sparse.csc_array(incidence.T @ sparse.diags_array(susceptance) @ incidence)
    try:
        lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    except RuntimeError:
        lu = None
    if lu is None or np.abs(lu.U.diagonal()).min() < _SINGULAR * np.abs(susceptance).max():
        raise InputError("the grid's reactances cancel each other out, so flows are undefined.")
    pivots = lu.U.diagonal()
    down, up = sparse.tril(lu.L, -1, format="coo"), sparse.triu(lu.U, 1, format="coo")
    forward, back = np.argsort(down.col, kind="stable"), np.argsort(-up.col, kind="stable")
    factors = Factors(
        enter=lu.perm_r.astype(np.uint32),
        target=np.concatenate([down.row[forward], up.row[back]]).astype(np.uint32),
        source=np.concatenate([down.col[forward], up.col[back]]).astype(np.uint32),
        weight=np.concatenate([down.data[forward], (up.data / pivots[up.col])[back]]),
        leave=lu.perm_c.astype(np.uint32),
        scale=1 / pivots[lu.perm_c],
    )
    return factors, lu.solve(injection)


def _place(factors: Factors, others: Ints, buses: int) -> Factors:
    """Extend factors to all buses, sending the references to a spare place in the work vector."""
    enter, leave = np.full((2, buses), len(others), np.uint32)
    scale = np.zeros(buses)
    enter[others], leave[others], scale[others] = factors.enter, factors.leave, factors.scale
    return factors._replace(enter=enter, leave=leave, scale=scale)


@inner
def solve_angles(factors: Factors, injection: Floats, work: Floats, angle: Floats) -> None:
    """Solve B angle = injection, all (buses,). `angle` may be `injection` itself."""
    for bus in range(len(injection)):
        work[factors.enter[bus]] = injection[bus]
    for step in range(len(factors.weight)):
        work[factors.target[step]] -= factors.weight[step] * work[factors.source[step]]
    for bus in range(len(angle)):
        angle[bus] = work[factors.leave[bus]] * factors.scale[bus]


@inlined
def line_flows(network: Network, angle: Floats, flow: Floats) -> None:
    for line in range(len(flow)):
        drop = angle[network.from_bus[line]] - angle[network.to_bus[line]]
        flow[line] = network.susceptance[line] * drop + network.loop_flow[line]


def power_flows(network: Network, injection: Floats) -> Floats:
    """The (..., lines) flows of (..., buses) injections. Reference buses take up any imbalance."""
    cases = np.array(injection, float, order="C").reshape(-1, injection.shape[-1])
    flow = np.zeros((len(cases), len(network.limit)))
    _power_flows(network, cases, np.zeros(cases.shape[1]), flow)
    return flow.reshape(*injection.shape[:-1], len(network.limit))


@kernel
def _power_flows(network: Network, injection: Floats, work: Floats, flow: Floats) -> None:
    for case in range(len(flow)):
        solve_angles(network.factors, injection[case], work, injection[case])
        line_flows(network, injection[case], flow[case])


def shift_factors(network: Network, line: int) -> Floats:
    """A line's (buses,) PTDFs: its flow when 1 MW goes from each bus to the reference bus."""
    work, factors = np.zeros((2, len(network.island)))
    _shift_factors(network, line, work, factors)
    return factors


@kernel
def _shift_factors(network: Network, line: int, work: Floats, factors: Floats) -> None:
    add_line_ends(network, line, 1.0, factors)
    solve_angles(network.factors, factors, work, factors)


@inlined
def add_line_ends(network: Network, line: int, share: float, injection: Floats) -> None:
    """B is symmetric, so solving for a line's susceptance at its ends gives its PTDFs."""
    injection[network.from_bus[line]] += share * network.susceptance[line]
    injection[network.to_bus[line]] -= share * network.susceptance[line]
