"""The cheapest way for one site to give some MW in one hour, by branch and bound.

A unit that is still undecided stands in the merit order as the convex hull of its cost, which
begins with a block from off. If no such block is fractional, the dispatch is feasible.
"""

from functools import lru_cache
from math import inf
from threading import get_ident
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.scheduling.costs.unit_cost import (
    SAME_COST,
    cheapest_block,
    unit_cost,
    write_above,
    write_curve,
)
from marketsim.scheduling.merit_order import SEGMENT, area, find_margin, set_segment, taken
from marketsim.scheduling.physics import TOLERANCE_MW
from marketsim.scheduling.records import Record, Records, as_int, record_type
from marketsim.scheduling.unit_tables import PIECE, UnitTables

OFF, ON, UNDECIDED = 0, 1, 2

# Once it has an answer, the search stops after this many dispatches.
_MAX_NODES = 200

# What one unit may do in the hour.
OPTION = record_type(
    status=np.int64,
    must_run=bool,
    kind=np.int64,
    slope=float,  # of its first piece, which tells apart units of one kind on different fuels
    low=float,
    high=float,
    low_cost=float,
    block_mw=float,
    block_price=float,
    enough_mw=float,  # the least output at which the hull is the true cost
    first=np.int64,  # its curve from low to high is segments[first:end]
    end=np.int64,
)

# One unit's state in the search. Row d also holds the branch taken at depth d.
CHOICE = record_type(
    on=bool,  # with `mw`, the answer
    mw=float,
    status=np.int64,
    depth=np.int64,  # where its status was decided
    trial_mw=float,
    branch=np.int64,
    branch_on=bool,
    last_try=bool,
)


class HourWorkspace(NamedTuple):
    """Scratch arrays for one hour's branch and bound, large enough for any site of a fleet."""

    options: Records
    segments: Records
    choices: Records
    stack: Records
    pieces: Records


def new_hour_workspace(tables: UnitTables) -> HourWorkspace:
    """Return scratch for one call of a kernel. It may be the one that this thread had before."""
    return _workspace(len(tables.units), len(tables.pieces), get_ident())


@lru_cache(maxsize=64)
def _workspace(n_units: int, n_pieces: int, _thread: int) -> HourWorkspace:
    return HourWorkspace(
        np.empty(n_units, OPTION),
        np.empty(n_pieces, SEGMENT),
        np.empty(n_units + 1, CHOICE),
        np.empty(n_units + n_pieces, SEGMENT),
        np.empty(n_pieces, PIECE),
    )


@inner
def set_option(
    option: Record,
    unit: Record,
    pieces: Records,
    status: int,
    low: float,
    high: float,
    carbon_price: float,
    segments: Records,
) -> None:
    """Describe a unit, and write its curve into `segments` at the places of its pieces."""
    option.status, option.kind = status, unit.kind
    option.must_run, option.slope = status == ON, pieces[unit.first_piece].slope
    option.low, option.high = low, high
    option.first = option.end = unit.first_piece
    if status == OFF:
        return
    option.low_cost = cost = unit_cost(unit, pieces, low, carbon_price)
    option.end = write_curve(unit, pieces, low, high, carbon_price, segments, option.first)
    if status == ON:
        return
    if low == 0 and cost <= 0:
        option.status = ON
    elif high <= 0:
        option.status = OFF
    else:
        mw, price = cheapest_block(low, cost, segments, option.first, option.end)
        option.block_mw, option.block_price = mw, price
        option.enough_mw = low if cost - price * low <= SAME_COST * abs(cost) else mw


@inner
def choose(
    options: Records, segments: Records, target: float, choices: Records, stack: Records
) -> tuple[float, float]:
    """Set `choices[k].on` and `.mw` for each option: least imbalance first, then least cost.

    Returns the |imbalance|, and the cost on the hulls of the nearest output within the site's
    whole range.
    """
    for k in range(len(options)):
        choices[k].status, choices[k].depth = options[k].status, -1
    best_miss = best_cost = hull_cost = price = inf
    depth = nodes = as_int(0)
    while nodes < _MAX_NODES or best_miss == inf:
        miss, cost, price = _relax(options, segments, target, price, choices, stack)
        hull_cost = hull_cost if nodes else cost
        nodes += 1
        cheaper = cost < best_cost - SAME_COST * abs(cost)
        as_near = miss <= best_miss + TOLERANCE_MW
        if best_miss == inf or miss < best_miss - TOLERANCE_MW or (as_near and cheaper):
            if _pick_branch(options, choices, choices[depth]):
                _decide(options, choices, depth)
                depth += 1
                continue
            best_miss, best_cost = miss, cost
            _keep(options, choices)
        while depth and choices[depth - 1].last_try:
            depth -= 1
        if not depth:
            break
        fork = choices[depth - 1]
        fork.branch_on, fork.last_try = not fork.branch_on, True
        _decide(options, choices, depth - 1)
    return best_miss, hull_cost


@inlined
def _relax(
    options: Records,
    segments: Records,
    target: float,
    guess: float,
    choices: Records,
    stack: Records,
) -> tuple[float, float, float]:
    """Dispatch into `trial_mw`. Returns the |imbalance|, the cost and the marginal price."""
    count, cost = as_int(0), 0.0
    for k in range(len(options)):
        option, choice = options[k], choices[k]
        choice.trial_mw = skip_mw = 0.0
        if choice.status == OFF:
            continue
        first = count
        if choice.status == ON:
            choice.trial_mw = option.low
            target -= option.low
            cost += option.low_cost
        else:
            set_segment(stack[count], option.block_mw, option.block_price, option.block_price, k)
            skip_mw = option.block_mw - option.low
            count += 1
        count = write_above(skip_mw, segments, option.first, option.end, stack, count)
        for at in range(first, count):
            stack[at].owner = k
    margin = find_margin(stack, count, target, guess)
    for at in range(count):
        mw = taken(stack[at], margin)
        choices[stack[at].owner].trial_mw += mw
        target -= mw
        cost += area(stack[at], mw)
    return abs(target), cost, margin.low


@inlined
def _are_twins(a: Record, b: Record) -> bool:
    return a.kind == b.kind and a.slope == b.slope and a.low == b.low and a.high == b.high


@inlined
def _pick_branch(options: Records, choices: Records, fork: Record) -> bool:
    """Pick a fractional unit to branch on: among identical units (twins), the marginal one."""
    for k in range(len(options)):
        mw = choices[k].trial_mw
        if choices[k].status == UNDECIDED and TOLERANCE_MW < mw < options[k].enough_mw - 1e-9:
            twins = 0
            for j in range(k, len(options)):
                twins += choices[j].status == UNDECIDED and _are_twins(options[j], options[k])
            needed = twins * mw / options[k].block_mw
            for j in range(k, len(options)):
                if choices[j].status == UNDECIDED and _are_twins(options[j], options[k]):
                    fork.branch, fork.branch_on, fork.last_try = j, needed >= 0.5, False
                    needed -= 1
                    if needed <= 0:
                        break
            return True
    return False


@inner
def _decide(options: Records, choices: Records, depth: int) -> None:
    """Take the branch at a depth, forgetting deeper ones. Twins come on in their listed order."""
    branch, on = choices[depth].branch, choices[depth].branch_on
    for k in range(len(options)):
        choice = choices[k]
        if choice.depth >= depth:
            choice.status, choice.depth = UNDECIDED, -1
        follows = k <= branch if on else k >= branch
        if choice.status == UNDECIDED and follows and _are_twins(options[k], options[branch]):
            choice.status, choice.depth = ON if on else OFF, depth


@inlined
def _keep(options: Records, choices: Records) -> None:
    for k in range(len(options)):
        choice = choices[k]
        choice.on = choice.status == ON or choice.trial_mw > TOLERANCE_MW
        choice.mw = min(max(choice.trial_mw, options[k].low), options[k].high) if choice.on else 0.0
