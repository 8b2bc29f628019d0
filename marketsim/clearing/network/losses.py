"""Marginal losses, by repeated linearisation with fictitious nodal demand.

Each round draws every line's loss half at each end, and weighs the balance by 1 - loss factor.
That alone can cycle: of two nearly tied blocks, the one that runs raises its own loss factor and
so loses to the other. The answer has both part-loaded, and only the curvature of the losses can
find it. So when a round fails to shrink the step, the curvature met along that step is added as
a cost on moving away from the last dispatch (a symmetric rank-one update). It is one more row
with a quadratic cost on its slack, and it vanishes at the fixed point.

Where full lines pin the dispatch, no cost can steer it, and rounds may still swing or creep. So
late rounds are linearised short of the latest flows, or beyond them (Aitken's relaxation).
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.network.constraints import (
    LOSS_CURVE,
    SPARE,
    Constraints,
    Flows,
    bound_row,
    write_row,
)
from marketsim.clearing.network.power_flow import Network, solve_angles
from marketsim.clearing.solver.program import ROWS, Program, dot, first_row_slack
from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats

_NO_BOUND = 1e6
_LEAST_LOSS_PRICE = 1e-3
"""Keeps the added cost sloped when energy is free."""
_NEW_SHARE = 1e-3
"""Curvature is added only if this share of what a step met is not yet known."""
_LEAST_STRIDE = 1e-4
_LONGEST_STEP = 0.2
"""The most that a lengthened step moves a flow, as a share of the largest flow."""
_STEADY_FACTOR = 1e-9


class Losses(NamedTuple):
    """The point at which losses were last linearised."""

    flow: Floats  # (lines,)
    gap: Floats  # (lines,) in a late round, the dispatch's flows less those assumed
    injection: Floats  # (buses,)
    factor: Floats  # (buses,)
    demand: Floats  # (buses,) fictitious
    step: Floats  # (buses,) the last change in injection
    step_curvature: Floats  # (buses,) loss Hessian @ step: the change in loss factors
    row_curvature: Floats  # (R,) a curvature row's second derivative of losses


def new_losses(network: Network, rows: int) -> Losses:
    injection, factor, demand, step, step_curvature = np.zeros((5, len(network.island)))
    flow, gap = np.zeros((2, len(network.limit)))
    return Losses(flow, gap, injection, factor, demand, step, step_curvature, np.zeros(rows))


@inner
def drop_losses(constraints: Constraints, losses: Losses, rows: int) -> None:
    """Reset to a lossless grid, so that no result depends on the case cleared before it."""
    for line in range(len(losses.flow)):
        losses.flow[line] = 0.0
    for bus in range(len(losses.factor)):
        constraints.fixed[bus] += losses.demand[bus]
        losses.injection[bus] = losses.factor[bus] = losses.demand[bus] = 0.0
    for row in range(rows):
        if constraints.kind[row] == LOSS_CURVE:
            constraints.kind[row] = SPARE
            for bus in range(len(losses.factor)):
                constraints.weight[row, bus] = 0.0


@inlined
def flow_change(flows: Flows, losses: Losses) -> float:
    change = 0.0
    for line in range(len(flows.mw)):
        change = max(change, abs(flows.mw[line] - losses.flow[line]))
    return change


@inner
def has_steady_factors(network: Network, flows: Flows, losses: Losses) -> bool:
    """Whether the last round left every line's marginal loss as it was, to nine decimals."""
    for line in range(len(flows.mw)):
        if abs(2.0 * network.loss[line] * (flows.mw[line] - losses.flow[line])) > _STEADY_FACTOR:
            return False
    return True


@inner
def relax(flows: Flows, losses: Losses, stride: float, first: bool) -> float:
    """Replace `flows` by the point a new stride of the way to them, and return that stride.

    It is where the secant through the last two gaps says that the gap will close.
    """
    along = squared = largest = widest = 0.0
    for line in range(len(flows.mw)):
        gap, last = flows.mw[line] - losses.flow[line], losses.gap[line]
        along, squared = along + last * (last - gap), squared + (last - gap) ** 2
        largest, widest = max(largest, abs(flows.mw[line])), max(widest, abs(gap))
        losses.gap[line] = gap
    if not first:
        stride *= along / squared if along > 0.0 else 2.0
    stride = min(max(stride, _LEAST_STRIDE), max(_LONGEST_STEP * largest / widest, 1.0))
    for line in range(len(flows.mw)):
        flows.mw[line] = losses.flow[line] + stride * losses.gap[line]
    for bus in range(len(flows.injection)):
        flows.injection[bus] += (stride - 1.0) * (flows.injection[bus] - losses.injection[bus])
    return stride


@inner
def linearise(network: Network, constraints: Constraints, flows: Flows, losses: Losses) -> None:
    """Take the fictitious demand and the loss factors from the latest flows."""
    factor = flows.angle
    for bus in range(len(factor)):
        constraints.fixed[bus] += losses.demand[bus]
        losses.demand[bus] = factor[bus] = 0.0
    for line in range(len(flows.mw)):
        mw = losses.flow[line] = flows.mw[line]
        start, end = network.from_bus[line], network.to_bus[line]
        losses.demand[start] += 0.5 * network.loss[line] * mw * mw
        losses.demand[end] += 0.5 * network.loss[line] * mw * mw
        factor[start] += 2.0 * network.loss[line] * mw * network.susceptance[line]
        factor[end] -= 2.0 * network.loss[line] * mw * network.susceptance[line]
    solve_angles(network.factors, factor, flows.work, factor)
    for bus in range(len(factor)):
        constraints.fixed[bus] -= losses.demand[bus]
        losses.step[bus] = flows.injection[bus] - losses.injection[bus]
        losses.step_curvature[bus] = factor[bus] - losses.factor[bus]
        losses.injection[bus], losses.factor[bus] = flows.injection[bus], factor[bus]


@inner
def learn_curvature(
    network: Network, constraints: Constraints, program: Program, losses: Losses
) -> bool:
    """Add a row for the curvature that the last step met in each island. False if out of rows."""
    buses, step_curvature = len(losses.step), losses.step_curvature
    met = 0.0
    for bus in range(buses):
        met += step_curvature[bus] * losses.step[bus]
    for row in range(program.size[ROWS]):
        if constraints.kind[row] == LOSS_CURVE:
            along = losses.row_curvature[row] * dot(constraints.weight, row, losses.step, 0, buses)
            for bus in range(buses):
                step_curvature[bus] -= along * constraints.weight[row, bus]
    for island in range(network.islands):
        unknown, largest = 0.0, 0.0
        for bus in range(buses):
            if network.island[bus] == island:
                unknown += step_curvature[bus] * losses.step[bus]
                largest = max(largest, abs(step_curvature[bus]))
        if unknown <= _NEW_SHARE * abs(met):
            continue
        row = _spare_row(constraints, program)
        if row < 0:
            return False
        constraints.kind[row], constraints.half_width[row] = LOSS_CURVE, _NO_BOUND
        losses.row_curvature[row] = largest * largest / unknown
        for bus in range(buses):  # scaled so that the row is in MW, as the tolerances are
            constraints.weight[row, bus] = (
                (network.island[bus] == island) * step_curvature[bus] / largest
            )
    return True


@inlined
def _spare_row(constraints: Constraints, program: Program) -> int:
    rows = int(program.size[ROWS])
    for row in range(rows):
        if constraints.kind[row] == SPARE:
            return row
    if rows == len(program.rows):
        return -1
    program.size[ROWS] += 1
    return rows


@inner
def write_loss_rows(
    network: Network, constraints: Constraints, program: Program, losses: Losses, y: Floats
) -> None:
    """Centre the balances and the curvature on the point in `losses`."""
    buses = len(losses.factor)
    for island in range(network.islands):
        constraints.centre[island] = 0.0
    for bus in range(buses):
        constraints.weight[network.island[bus], bus] = 1.0 - losses.factor[bus]
        constraints.centre[network.island[bus]] -= losses.factor[bus] * losses.injection[bus]
    for row in range(program.size[ROWS]):
        row_slack = first_row_slack(program) + row
        program.curvature[row_slack] = 0.0
        if constraints.kind[row] == SPARE:
            constraints.centre[row] = 0.0
        elif constraints.kind[row] == LOSS_CURVE:
            constraints.centre[row] = dot(constraints.weight, row, losses.injection, 0, buses)
            loss_price = max(abs(y[_island_of(network, constraints, row)]), _LEAST_LOSS_PRICE)
            program.curvature[row_slack] = loss_price * losses.row_curvature[row]
        if constraints.kind[row] < 0:
            write_row(constraints, program, row)
        bound_row(constraints, program, row)


@inlined
def _island_of(network: Network, constraints: Constraints, row: int) -> int:
    for bus in range(len(network.island)):
        if constraints.weight[row, bus] != 0.0:
            return int(network.island[bus])
    return 0
