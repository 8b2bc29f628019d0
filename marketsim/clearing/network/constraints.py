"""The rows of a clearing: each island's balance, and the lines that have been found to bind.

Every row weighs the net injection at each bus, and holds the sum near a centre:

    |weight @ injection - centre| <= half_width
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.network.power_flow import (
    Network,
    find_shift_factors,
    line_flows,
    solve_angles,
)
from marketsim.clearing.solver.program import AT_BOUND_MW, ROWS, Program, dot, first_slack, index
from marketsim.compiled.jit import inner
from marketsim.compiled.simd import all_lanes, in_use, lanes, place_of_least, places, where
from marketsim.core.arrays import Floats, Ints

BALANCE, LOSS_CURVE, SPARE = -1, -2, -3
"""What a row is for, where it is not for a line."""

_NOISE = 1e-12
"""A shift factor below this is a zero that the sparse solve has blurred."""


class Constraints(NamedTuple):
    """The first rows are the islands' balances, in order."""

    bus: Ints  # (segments,)
    kind: Ints  # (R,) a line, or one of the kinds above
    weight: Floats  # (R, buses)
    centre: Floats  # (R,)
    half_width: Floats  # (R,)
    fixed: Floats  # (buses,) net injection when every segment is at 0


class Flows(NamedTuple):
    """The power flow of the latest dispatch."""

    injection: Floats  # (buses,)
    angle: Floats  # (buses,)
    work: Floats  # (buses,)
    mw: Floats  # (lines,)
    unwatched_limit: Floats  # (lines,) infinite for a line that has a row


def new_constraints(network: Network, bus: Ints, rows: int) -> Constraints:
    weight = np.zeros((rows, len(network.island)))
    weight[network.island, np.arange(len(network.island))] = 1.0
    kind = np.full(rows, BALANCE)
    return Constraints(bus, kind, weight, np.zeros(rows), np.zeros(rows), weight[0] * 0.0)


def new_flows(network: Network) -> Flows:
    injection, angle, work = np.zeros((3, len(network.island)))
    return Flows(injection, angle, work, np.zeros_like(network.limit), network.limit.copy())


@inner
def write_row(constraints: Constraints, program: Program, row: int) -> None:
    """Give each segment the weight of its bus."""
    for j in range(len(constraints.bus)):
        program.rows[row, j] = constraints.weight[row, index(constraints.bus[j])]


@inner
def bound_row(constraints: Constraints, program: Program, row: int) -> None:
    """Leave to the segments what the fixed injections have not used of a row."""
    used = dot(constraints.weight, row, constraints.fixed, 0, len(constraints.fixed))
    slack, centre = first_slack(program) + row, constraints.centre[row] - used
    program.lower[slack] = centre - constraints.half_width[row]
    program.upper[slack] = centre + constraints.half_width[row]
    program.cost[slack] = -program.curvature[slack] * centre


@inner
def run_power_flow(
    network: Network, constraints: Constraints, mw: Floats, first: int, flows: Flows
) -> None:
    """Find the flows when the segments take `mw`, which is 0 before `first`."""
    for bus in lanes(0, len(flows.injection)):
        flows.injection[bus] = constraints.fixed[bus]
    for j in range(index(first), index(len(mw))):
        flows.injection[index(constraints.bus[j])] += mw[j]
    solve_angles(network.factors, flows.injection, flows.work, flows.angle)
    line_flows(network, flows.angle, flows.mw)


@inner
def worst_unwatched_line(flows: Flows) -> int:
    """The line without a row that is furthest past its limit, or -1.

    One that is exactly full counts too, since it may bear on which prices are valid.
    """
    least, worst = all_lanes(AT_BOUND_MW), all_lanes(-1.0)
    for line in lanes(0, len(flows.mw)):
        room = where(in_use(line), flows.unwatched_limit[line] - abs(flows.mw[line]), np.inf)
        least, worst = min(room, least), where(room < least, places(line), worst)
    return place_of_least(least, worst)


@inner
def watch_line(
    network: Network, constraints: Constraints, flows: Flows, program: Program, line: int
) -> None:
    """Add a row that holds a line's shift factors."""
    row, factors = program.size[ROWS], flows.angle
    find_shift_factors(network, line, flows.work, factors)
    for bus in range(len(factors)):
        constraints.weight[row, bus] = factors[bus] if abs(factors[bus]) > _NOISE else 0.0
    constraints.kind[row] = line
    constraints.centre[row] = -network.loop_flow[line]
    constraints.half_width[row] = network.limit[line]
    flows.unwatched_limit[line] = np.inf
    program.size[ROWS] += 1
    write_row(constraints, program, row)
    bound_row(constraints, program, row)
