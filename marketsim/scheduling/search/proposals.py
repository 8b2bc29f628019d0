"""Propose new hours for one unit, while the others keep theirs and adjust their output."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats
from marketsim.scheduling.objective import imbalance_charge
from marketsim.scheduling.operating_limits import CELL, FULL, OperatingLimits
from marketsim.scheduling.physics import start_mw, stop_mw
from marketsim.scheduling.records import Records, record_type
from marketsim.scheduling.search.aggregate import AggregateCommitment
from marketsim.scheduling.search.cost_grid import (
    OFF,
    CostGrid,
    Span,
    span_of,
    span_of_cell,
    value_within,
)
from marketsim.scheduling.search.runs import STAGE

# The inputs for which a unit's costs in one hour were last computed. They are reused if equal.
PRICED_FOR = record_type(version=np.int64, target=float, penalty=float)


class Proposal(NamedTuple):
    target: Floats
    """(H,) the output that the site should be able to give."""
    cost: Floats
    """(n, H, ranges) what each range costs the site, against the unit being off."""
    priced_for: Records
    """(n, H)."""
    stages: Records
    """(H + 1,)."""
    cells: Records
    """(H,) the hours proposed."""


def new_proposal(limits: OperatingLimits) -> Proposal:
    n_hours = limits.slots.shape[1]
    return Proposal(
        np.empty(n_hours),
        np.empty(limits.ranges.shape),
        np.full(limits.slots.shape, np.array((-1, 0, 0), PRICED_FOR)),
        np.zeros(n_hours + 1, STAGE),
        np.zeros(n_hours, CELL),
    )


@inner
def price_hours(
    limits: OperatingLimits,
    grid: CostGrid,
    aggregate: AggregateCommitment,
    k: int,
    penalty: float,
    ladder: Records,
    proposal: Proposal,
) -> None:
    """Bring unit k's `proposal.cost` up to date.

    A miss is charged `penalty` a MW, and by the (H, steps) `ladder` if that has any steps.
    """
    member = limits.members[k]
    for hour in range(len(proposal.target)):
        total, priced_for, target = (
            aggregate.totals[hour],
            proposal.priced_for[k, hour],
            proposal.target[hour],
        )
        if (
            priced_for.version == total.version
            and priced_for.target == target
            and priced_for.penalty == penalty
        ):
            continue
        priced_for.version, priced_for.target, priced_for.penalty = total.version, target, penalty
        cell, ranges, cost = (
            aggregate.cells[k, hour],
            limits.ranges[k, hour],
            proposal.cost[k, hour],
        )
        held = span_of_cell(limits.units[k], limits.pieces[hour], cell, limits.carbon_price[hour])
        curve = grid.curve[k, hour]
        rows = grid.price, grid.mw[curve], grid.value[curve], aggregate.value[hour]
        off, full_mw, i = 0.0, inf, total.price
        for at in range(-1, member.tail + member.n_tail):
            span = span_of(ranges[at]) if at >= FULL else OFF
            if at > FULL and span.low == ranges[FULL].low and span.high >= full_mw:
                cost[at] = cost[FULL]
                continue
            mw = min(
                max(target, total.low - held.low + span.low), total.high - held.high + span.high
            )
            first = i if at > FULL else total.price
            best, i = _maximise_dual(*rows, held, span, mw, first)
            if ladder.shape[1]:
                best += imbalance_charge(ladder[hour], mw - target)
            best += penalty * abs(mw - target)
            if at < FULL:
                off = best
            else:
                cost[at] = best - off
            if at == FULL:
                full_mw = grid.mw[curve, min(i + 1, len(grid.price) - 1)]


@inlined
def _maximise_dual(
    price: Floats,
    free_mw: Floats,
    free_value: Floats,
    value: Floats,
    was: Span,
    now: Span,
    mw: float,
    first: int,
) -> tuple[float, int]:
    """Return the cost of `mw` with one unit's span changed, and the place of its price.

    The cost is the top of a concave function of price, climbed from `first` upward or downward.
    """
    best, top, i, heading = -inf, first, first, 1
    while True:
        here = -inf
        if 0 <= i < len(price):
            free = price[i], free_mw[i], free_value[i]
            here = value[i] + price[i] * mw + value_within(now, *free) - value_within(was, *free)
        if here > best:
            best, top = here, i
        elif top == first and heading > 0:
            i, heading = first, -1
        else:
            return best, top
        i += heading


@inner
def price_ramps(
    limits: OperatingLimits,
    aggregate: AggregateCommitment,
    k: int,
    penalty: float,
    proposal: Proposal,
) -> None:
    """Charge `penalty` for each MW by which the site could not ramp between hourly targets."""
    unit, totals = limits.units[k], aggregate.totals
    was = limits.ranges[k, 0, FULL]
    target_was = min(max(proposal.target[0], totals[0].low), totals[0].high)
    for hour in range(1, len(totals)):
        total, cell, stage = totals[hour], aggregate.cells[k, hour], proposal.stages[hour]
        now, target = (
            limits.ranges[k, hour, FULL],
            min(max(proposal.target[hour], total.low), total.high),
        )
        up = target - target_was - (total.rise - cell.rise)
        down = target_was - target - (total.fall - cell.fall)
        stage.stay = stage.start = stage.stop = stage.second = stage.last = 0.0
        if max(up, down) > -unit.min_mw:
            begin, finish = start_mw(unit), stop_mw(unit)
            rise = min(unit.ramp_up_mw, now.high - was.low)
            fall = max(min(unit.ramp_down_mw, was.high - now.low), was.high - now.high)
            off, stay = _ramp_shortfall(up, down, 0.0, 0.0), _ramp_shortfall(up, down, rise, fall)
            stage.stay = penalty * (stay - off)
            stage.start = penalty * (
                _ramp_shortfall(up, down, min(begin, now.high), -now.low) - off
            )
            stage.stop = penalty * (
                _ramp_shortfall(up, down, -was.low, min(finish, was.high)) - off
            )
            stage.second = penalty * (
                _ramp_shortfall(up, down, rise, min(fall, begin - now.low)) - stay
            )
            stage.last = penalty * (
                _ramp_shortfall(up, down, min(rise, finish - was.low), fall) - stay
            )
        was, target_was = now, target


@inlined
def _ramp_shortfall(up: float, down: float, rise: float, fall: float) -> float:
    return max(max(up - rise, down - fall), 0.0)
