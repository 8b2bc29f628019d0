"""The rows of a clearing: each island's balance, and the lines that have been found to bind.

Every row bounds a weighted sum of the buses' net injections. A line's weights are its shift
factors (its row of the PTDF matrix):

    |weight @ injection - centre| <= half_width
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.network.power_flow import (
    Network,
    add_line_ends,
    line_flows,
    solve_angles,
)
from marketsim.clearing.network.security import worst_unmonitored_outage
from marketsim.clearing.solver.program import (
    AT_BOUND_MW,
    ROWS,
    Program,
    dot,
    first_row_slack,
    index,
)
from marketsim.compiled.jit import inlined, inner
from marketsim.compiled.simd import all_lanes, in_use, lanes, place_of_least, places, where
from marketsim.core.arrays import Floats, Ints

BALANCE, LOSS_CURVE, SPARE = -1, -2, -3
"""What a row is for, where it is not for a line."""

_NOISE = 1e-12
"""A shift factor (PTDF) below this is rounding error from the sparse solve, and is set to 0."""


class Paired(NamedTuple):
    """The columns that act at a second bus too, as links do."""

    column: Ints
    bus: Ints
    gain: Floats
    """The MW injected there for each MW of the column."""


class Constraints(NamedTuple):
    """The first rows are the islands' balances, in order."""

    bus: Ints  # (segments,)
    paired: Paired
    kind: Ints  # (R,) a line, a limit after an outage, or one of the kinds above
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
    unmonitored_limit: Floats  # (lines,) infinite for a line that has a row


def new_constraints(network: Network, bus: Ints, paired: Paired, rows: int) -> Constraints:
    weight = np.zeros((rows, len(network.island)))
    weight[network.island, np.arange(len(network.island))] = 1.0
    kind = np.full(rows, BALANCE)
    paired = paired._replace(gain=np.zeros(len(paired.column)))
    return Constraints(bus, paired, kind, weight, np.zeros(rows), np.zeros(rows), weight[0] * 0.0)


def new_flows(network: Network) -> Flows:
    injection, angle, work = np.zeros((3, len(network.island)))
    return Flows(injection, angle, work, np.zeros_like(network.limit), network.limit.copy())


@inner
def write_row(constraints: Constraints, program: Program, row: int) -> None:
    """Give each segment the weight of its bus."""
    for j in range(len(constraints.bus)):
        program.rows[row, j] = constraints.weight[row, index(constraints.bus[j])]
    paired = constraints.paired
    for k in range(len(paired.column)):
        j = paired.column[k]
        weight = program.rows[row, j] + paired.gain[k] * constraints.weight[row, paired.bus[k]]
        program.rows[row, j] = weight if abs(weight) > _NOISE else 0.0


@inner
def bound_row(constraints: Constraints, program: Program, row: int) -> None:
    """Set a row's bounds: its limits, less the contribution of the fixed injections."""
    used = dot(constraints.weight, row, constraints.fixed, 0, len(constraints.fixed))
    row_slack, centre = first_row_slack(program) + row, constraints.centre[row] - used
    program.lower[row_slack] = centre - constraints.half_width[row]
    program.upper[row_slack] = centre + constraints.half_width[row]
    program.cost[row_slack] = -program.curvature[row_slack] * centre


@inner
def run_power_flow(
    network: Network, constraints: Constraints, mw: Floats, first: int, flows: Flows
) -> None:
    """Find the flows when the segments take `mw`, which is 0 before `first`."""
    for bus in lanes(0, len(flows.injection)):
        flows.injection[bus] = constraints.fixed[bus]
    for j in range(index(first), index(len(mw))):
        flows.injection[index(constraints.bus[j])] += mw[j]
    paired = constraints.paired
    for k in range(index(len(paired.column))):
        flows.injection[index(paired.bus[k])] += paired.gain[k] * mw[index(paired.column[k])]
    solve_angles(network.factors, flows.injection, flows.work, flows.angle)
    line_flows(network, flows.angle, flows.mw)


@inner
def worst_unmonitored_line(flows: Flows) -> int:
    """The line without a row that is furthest past its limit, or -1.

    One that is exactly full counts too, since it may bear on which prices are valid.
    """
    least, worst = all_lanes(AT_BOUND_MW), all_lanes(-1.0)
    for line in lanes(0, len(flows.mw)):
        headroom = where(in_use(line), flows.unmonitored_limit[line] - abs(flows.mw[line]), np.inf)
        least, worst = min(headroom, least), where(headroom < least, places(line), worst)
    return place_of_least(least, worst)


@inlined
def worst_unmonitored_limit(
    network: Network, constraints: Constraints, flows: Flows, rows: int
) -> int:
    """As `worst_unmonitored_line`. Outages are looked at once the intact grid is within limits."""
    line = worst_unmonitored_line(flows)
    if line >= 0 or len(network.contingencies.line) == 0:
        return line
    return worst_unmonitored_outage(network.contingencies, flows.mw, constraints.kind, rows)


@inner
def monitor_limit(
    network: Network, constraints: Constraints, flows: Flows, program: Program, limit: int
) -> None:
    """Enforce a limit from now on, by adding a row of its shift factors (PTDFs)."""
    row, factors, after = program.size[ROWS], flows.angle, network.contingencies
    outage, line = limit // len(flows.mw) - 1, limit % len(flows.mw)
    for bus in range(len(factors)):
        factors[bus] = 0.0
    add_line_ends(network, line, 1.0, factors)
    constraints.kind[row] = limit
    constraints.centre[row] = -network.loop_flow[line]
    if outage < 0:
        constraints.half_width[row] = network.limit[line]
        flows.unmonitored_limit[line] = np.inf
    else:
        lost, share = np.int64(after.line[outage]), after.factors[outage, line]
        add_line_ends(network, int(lost), share, factors)
        constraints.centre[row] -= share * network.loop_flow[lost]
        constraints.half_width[row] = after.limit[line]
    solve_angles(network.factors, factors, flows.work, factors)
    for bus in range(len(factors)):
        constraints.weight[row, bus] = factors[bus] if abs(factors[bus]) > _NOISE else 0.0
    program.size[ROWS] += 1
    write_row(constraints, program, row)
    bound_row(constraints, program, row)
