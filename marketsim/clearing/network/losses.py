"""Marginal losses, by repeated linearisation with fictitious nodal demand.

Each round draws every line's loss half at each end, and weighs the balance by 1 - loss factor.
That alone can cycle: of two nearly tied blocks, the one that runs raises its own loss factor and
so loses to the other. The answer has both part-loaded, and only the curvature of the losses can
find it. So when a round fails to shrink the step, the curvature met along that step is added as
a cost on moving away from the last dispatch (a symmetric rank-one update). It is one more row
with a quadratic cost on its slack, and it vanishes at the fixed point.

That cost is valued at the last energy price, which is too little where congestion makes the price
swing. So it grows with each late round that still swings back.

Rounds can also creep, where only small differences in losses decide among tied blocks. Their steps
then form a geometric series, and the next round starts from its sum (Aitken's extrapolation).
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
_LEAST_DECAY = 1e-4
"""Steps that shrink by less than this share are summed as if they shrank by it."""
_LONGEST_LEAP = 0.2
"""A share of the largest flow."""
_STEADY_FACTOR = 1e-9
_UNSEEN_PRICE = 5e-7


class Losses(NamedTuple):
    """The point at which losses were last linearised."""

    flow: Floats  # (lines,)
    injection: Floats  # (buses,)
    factor: Floats  # (buses,)
    demand: Floats  # (buses,) fictitious
    step: Floats  # (buses,) the last change in injection
    step_curvature: Floats  # (buses,) loss Hessian @ step: the change in loss factors
    row_curvature: Floats  # (R,) a curvature row's second derivative of losses


def new_losses(network: Network, rows: int) -> Losses:
    injection, factor, demand, step, step_curvature = np.zeros((5, len(network.island)))
    flow = np.zeros(len(network.limit))
    return Losses(flow, injection, factor, demand, step, step_curvature, np.zeros(rows))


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
def curvature_moves_prices(constraints: Constraints, program: Program, y: Floats) -> bool:
    """Whether the cost on moving shows in the prices, as heavy damping can make it."""
    added = 0.0
    for row in range(program.size[ROWS]):
        added += abs(y[row]) * (constraints.kind[row] == LOSS_CURVE)
    return added > _UNSEEN_PRICE


@inlined
def is_creeping(ratio: float, last_ratio: float) -> bool:
    """Whether the last two steps were each about the same large share of the one before."""
    return 0.5 < ratio < 1.01 and abs(ratio - last_ratio) < 0.1 * max(1.0 - ratio, 0.01)


@inner
def leap_ahead(flows: Flows, losses: Losses, change: float, ratio: float) -> None:
    """Move `flows` on to where steps that shrink by `ratio` would end. The last was `change`."""
    largest = 0.0
    for line in range(len(flows.mw)):
        largest = max(largest, abs(flows.mw[line]))
    steps = min(ratio / max(1.0 - ratio, _LEAST_DECAY), _LONGEST_LEAP * largest / change)
    for line in range(len(flows.mw)):
        flows.mw[line] += steps * (flows.mw[line] - losses.flow[line])
    for bus in range(len(flows.injection)):
        flows.injection[bus] += steps * (flows.injection[bus] - losses.injection[bus])


@inner
def linearise(network: Network, constraints: Constraints, flows: Flows, losses: Losses) -> bool:
    """Take the fictitious demand and loss factors from the flows. True if those swung back."""
    factor, along = flows.angle, 0.0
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
        along += losses.step[bus] * (factor[bus] - losses.factor[bus])
        losses.step[bus] = flows.injection[bus] - losses.injection[bus]
        losses.step_curvature[bus] = factor[bus] - losses.factor[bus]
        losses.injection[bus], losses.factor[bus] = flows.injection[bus], factor[bus]
    return along < 0.0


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
    network: Network,
    constraints: Constraints,
    program: Program,
    losses: Losses,
    y: Floats,
    damping: float,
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
            program.curvature[row_slack] = damping * loss_price * losses.row_curvature[row]
        if constraints.kind[row] < 0:
            write_row(constraints, program, row)
        bound_row(constraints, program, row)


@inlined
def _island_of(network: Network, constraints: Constraints, row: int) -> int:
    for bus in range(len(network.island)):
        if constraints.weight[row, bus] != 0.0:
            return int(network.island[bus])
    return 0
