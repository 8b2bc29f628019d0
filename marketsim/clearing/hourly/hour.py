"""One clearing, from loaded offers to dispatch and prices."""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.hourly.pricing import (
    Pricing,
    choose_prices,
    new_pricing,
    prices_are_unique,
)
from marketsim.clearing.hourly.ties import Ties, has_ties, new_ties, pose_ties
from marketsim.clearing.network.constraints import (
    Constraints,
    Flows,
    Paired,
    monitor_limit,
    new_constraints,
    new_flows,
    run_power_flow,
    worst_unmonitored_limit,
    worst_unmonitored_line,
)
from marketsim.clearing.network.losses import (
    Losses,
    drop_losses,
    flow_change,
    has_steady_factors,
    learn_curvature,
    linearise,
    new_losses,
    relax,
    write_loss_rows,
)
from marketsim.clearing.network.power_flow import Network
from marketsim.clearing.solver.active_set import solve
from marketsim.clearing.solver.basis import mark_rows_changed
from marketsim.clearing.solver.program import (
    FIRST_COLUMN,
    OUT_OF_ROWS,
    ROWS,
    SOLVED,
    STALLED,
    Basis,
    Program,
    Scratch,
    new_basis,
    new_program,
    new_scratch,
)
from marketsim.compiled.jit import inner
from marketsim.compiled.simd import lanes
from marketsim.core.arrays import Floats, Ints

_SETTLED_MW = 1e-7
"""Losses have converged when no flow moves by more than this in a round."""
_PATIENCE = 200
"""Losses do not settle if so many rounds fail to halve the step."""
_LATE = 20
"""After so many rounds, steps that swing are shortened and those that creep are lengthened."""
_VERY_LATE = 60
"""Then steady losses are enough. Where energy is free, rounding can move tied MW for ever."""
_SLOW = 0.25
"""A round whose step is above this share of the last one's adds a row for loss curvature."""
_FEW_LINES = 16
"""With more line rows than this, ties are shared only once the unshared dispatch fits the grid."""
_ROWS_PER_ADDED_LINE = 8
"""With many line rows, a round adds several overloaded lines: one for each this many rows."""


class Rules(NamedTuple):
    """How to clear."""

    line_limits: bool
    losses: bool
    price_cap: float


class ClearingWorkspace(NamedTuple):
    """All that is written while clearing. It stays warm from one case of a chunk to the next."""

    program: Program
    basis: Basis
    scratch: Scratch
    constraints: Constraints
    flows: Flows
    ties: Ties
    pricing: Pricing
    losses: Losses
    mw: Floats  # (segments,) the dispatch
    multiplier: Floats  # (R,) the rows' duals: energy prices, then shadow prices


def new_clearing_workspace(
    network: Network, bus: Ints, paired: Paired, rank: Floats, rows: int
) -> ClearingWorkspace:
    """Allocate `rows` rows over segments that have the given buses and tie ranks."""
    program = new_program(rows, len(bus))
    constraints = new_constraints(network, bus.copy(), paired, rows)
    program.size[ROWS] = network.islands
    pricing = new_pricing(program, network.island, bus, paired)
    most_rows, columns = pricing.program.rows.shape
    work = ClearingWorkspace(
        program=program,
        basis=new_basis(program),
        scratch=new_scratch(most_rows, max(columns, len(program.cost))),
        constraints=constraints,
        flows=new_flows(network),
        ties=new_ties(program, rank.copy()),
        pricing=pricing,
        losses=new_losses(network, rows),
        mw=np.zeros(len(bus)),
        multiplier=np.zeros(rows),
    )
    set_columns(work, network, bus, rank)
    return work


def set_columns(work: ClearingWorkspace, network: Network, bus: Ints, rank: Floats) -> None:
    """Give the segments of an unused workspace their buses and tie ranks."""
    work.constraints.bus[:], work.ties.rank[:] = bus, rank
    balances = work.constraints.weight[: network.islands]
    work.program.rows[: network.islands, : len(bus)] = balances.take(bus, axis=1)


@inner
def dispatch(network: Network, rules: Rules, work: ClearingWorkspace) -> int:
    """Find `work.mw`. Without losses there is only the first round."""
    program, constraints, losses = work.program, work.constraints, work.losses
    if rules.losses:
        drop_losses(constraints, losses, program.size[ROWS])
    last_change, target, stride = np.inf, np.inf, 1.0
    rounds, last_round = 0, _PATIENCE
    while rounds < last_round:
        if rules.losses:
            write_loss_rows(network, constraints, program, losses, work.basis.y)
            mark_rows_changed(work.basis)
            mark_rows_changed(work.ties.basis)
        status = _dispatch_within_limits(network, rules, work)
        if status != SOLVED or not rules.losses:
            return status
        change = flow_change(work.flows, losses)
        if change <= _SETTLED_MW:
            return SOLVED
        if rounds > _VERY_LATE and has_steady_factors(network, work.flows, losses):
            return SOLVED
        rounds += 1
        if change < target:
            target, last_round = change / 2, rounds + _PATIENCE
        if rounds >= _LATE:
            stride = relax(work.flows, losses, stride, rounds == _LATE)
        linearise(network, constraints, work.flows, losses)
        slow, last_change = change > _SLOW * last_change, change
        if slow and not learn_curvature(network, constraints, program, losses):
            return OUT_OF_ROWS
    return STALLED


@inner
def _dispatch_within_limits(network: Network, rules: Rules, work: ClearingWorkspace) -> int:
    """Constraint generation: solve, and add the most overloaded line, until none is left."""
    program, basis, ties = work.program, work.basis, work.ties
    fits = False
    while True:
        status, x = solve(program, basis, work.scratch), basis.x
        tied = status == SOLVED and has_ties(program, basis)
        shared = tied and (fits or program.size[ROWS] <= network.islands + _FEW_LINES)
        for stage in range(1 + shared * ties.stages):
            if stage > 0:
                pose_ties(program, basis, ties, x, stage == 2)
                # Should even the library fail here, the unshared dispatch is still an optimal one.
                if solve(ties.program, ties.basis, work.scratch) != SOLVED:
                    break
                x = ties.basis.x
            for j in lanes(0, len(work.mw)):
                work.mw[j] = min(max(x[j], program.lower[j]), program.upper[j])
        if status != SOLVED or not rules.line_limits:
            return status
        run_power_flow(network, work.constraints, work.mw, program.size[FIRST_COLUMN], work.flows)
        limit = worst_unmonitored_limit(network, work.constraints, work.flows, program.size[ROWS])
        fits = limit < 0
        if fits and shared == tied:
            return SOLVED
        more = (program.size[ROWS] - network.islands - _FEW_LINES) // _ROWS_PER_ADDED_LINE
        while limit >= 0:
            if program.size[ROWS] == len(program.rows):
                return OUT_OF_ROWS
            monitor_limit(network, work.constraints, work.flows, program, limit)
            limit, more = worst_unmonitored_line(work.flows) if more > 0 else -1, more - 1


@inner
def price(network: Network, rules: Rules, work: ClearingWorkspace) -> int:
    """Find `work.multiplier` for the dispatch just made."""
    program, basis, pricing, y = work.program, work.basis, work.pricing, work.multiplier
    for row in range(program.size[ROWS]):
        y[row] = basis.y[row]
    if prices_are_unique(program, basis, work.scratch):
        return SOLVED
    return choose_prices(
        program, basis, work.constraints, pricing, work.scratch, work.mw, rules.price_cap, y
    )
