"""Propose new hours for one unit, while the others keep theirs and adjust their output."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats
from marketsim.scheduling.operating_limits import CELL, FULL, Outlook
from marketsim.scheduling.physics import start_mw, stop_mw
from marketsim.scheduling.records import Records, record_type
from marketsim.scheduling.search.aggregate import Tally
from marketsim.scheduling.search.cost_grid import (
    OFF,
    Span,
    Supply,
    span_of,
    span_of_cell,
    value_within,
)
from marketsim.scheduling.search.runs import STAGE

# What a unit's costs in one hour were last worked out for.
BASIS = record_type(version=np.int64, aim=float, penalty=float)


class Proposal(NamedTuple):
    aim: Floats
    """(H,) the output that the site should be able to give."""
    cost: Floats
    """(n, H, ranges) what each range costs the site, against the unit being off."""
    basis: Records
    """(n, H)."""
    stages: Records
    """(H + 1,)."""
    cells: Records
    """(H,) the hours proposed."""


def new_proposal(outlook: Outlook) -> Proposal:
    n_hours = outlook.slots.shape[1]
    return Proposal(
        np.empty(n_hours),
        np.empty(outlook.ranges.shape),
        np.full(outlook.slots.shape, np.array((-1, 0, 0), BASIS)),
        np.zeros(n_hours + 1, STAGE),
        np.zeros(n_hours, CELL),
    )


@inner
def price_hours(
    outlook: Outlook, supply: Supply, tally: Tally, k: int, penalty: float, proposal: Proposal
) -> None:
    """Bring unit k's `proposal.cost` up to date, with `penalty` on each MW off the aim."""
    member = outlook.members[k]
    for hour in range(len(proposal.aim)):
        total, basis, aim = tally.totals[hour], proposal.basis[k, hour], proposal.aim[hour]
        if basis.version == total.version and basis.aim == aim and basis.penalty == penalty:
            continue
        basis.version, basis.aim, basis.penalty = total.version, aim, penalty
        cell, ranges, cost = tally.cells[k, hour], outlook.ranges[k, hour], proposal.cost[k, hour]
        held = span_of_cell(outlook.units[k], outlook.pieces, cell, outlook.carbon_price[hour])
        curve = supply.curve[k, hour]
        rows = supply.price, supply.mw[curve], supply.value[curve], tally.value[hour]
        off, full_mw, i = 0.0, inf, total.price
        for at in range(-1, member.tail + member.n_tail):
            span = span_of(ranges[at]) if at >= FULL else OFF
            if at > FULL and span.low == ranges[FULL].low and span.high >= full_mw:
                cost[at] = cost[FULL]
                continue
            mw = min(max(aim, total.low - held.low + span.low), total.high - held.high + span.high)
            first = i if at > FULL else total.price
            best, i = _climb(*rows, held, span, mw, first)
            best += penalty * abs(mw - aim)
            if at < FULL:
                off = best
            else:
                cost[at] = best - off
            if at == FULL:
                full_mw = supply.mw[curve, min(i + 1, len(supply.price) - 1)]


@inlined
def _climb(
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
def price_ramps(outlook: Outlook, tally: Tally, k: int, penalty: float, proposal: Proposal) -> None:
    """Charge `penalty` for each MW by which the site could not ramp from aim to aim."""
    unit, totals = outlook.units[k], tally.totals
    was = outlook.ranges[k, 0, FULL]
    aim_was = min(max(proposal.aim[0], totals[0].low), totals[0].high)
    for hour in range(1, len(totals)):
        total, cell, stage = totals[hour], tally.cells[k, hour], proposal.stages[hour]
        now, aim = (
            outlook.ranges[k, hour, FULL],
            min(max(proposal.aim[hour], total.low), total.high),
        )
        up = aim - aim_was - (total.rise - cell.rise)
        down = aim_was - aim - (total.fall - cell.fall)
        stage.stay = stage.start = stage.stop = stage.second = stage.last = 0.0
        if max(up, down) > -unit.min_mw:
            begin, finish = start_mw(unit), stop_mw(unit)
            rise = min(unit.ramp_up_mw, now.high - was.low)
            fall = max(min(unit.ramp_down_mw, was.high - now.low), was.high - now.high)
            off, stay = _lack(up, down, 0.0, 0.0), _lack(up, down, rise, fall)
            stage.stay = penalty * (stay - off)
            stage.start = penalty * (_lack(up, down, min(begin, now.high), -now.low) - off)
            stage.stop = penalty * (_lack(up, down, -was.low, min(finish, was.high)) - off)
            stage.second = penalty * (_lack(up, down, rise, min(fall, begin - now.low)) - stay)
            stage.last = penalty * (_lack(up, down, min(rise, finish - was.low), fall) - stay)
        was, aim_was = now, aim


@inlined
def _lack(up: float, down: float, rise: float, fall: float) -> float:
    return max(max(up - rise, down - fall), 0.0)
