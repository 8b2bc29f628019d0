"""The operating limits of one site's units in each hour, worked out once for a whole batch."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats
from marketsim.scheduling.costs.unit_cost import unit_cost
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import (
    Past,
    can_run,
    least_mw,
    may_be_off,
    may_be_on,
    range_when_on,
    start_mw,
    step,
    stop_mw,
)
from marketsim.scheduling.real_time.kernels import StateArrays, past_of
from marketsim.scheduling.records import (
    Conditions,
    Record,
    Records,
    UnitState,
    plain_state,
    record_type,
)

# A unit's ranges in one hour: in mid-run; if on in every hour so far; then, from EDGE on, in the
# first hours of a run and in its last, while its ramps hold it below full output.
FULL, FIRST_RUN, EDGE = 0, 1, 2
RANGE = record_type(low=float, high=float, low_cost=float, high_cost=float)

SLOT = record_type(
    can_run=bool,
    first_stop=bool,  # whether it may be off now, after being on in every hour so far
    first_start=float,  # the cost of starting now, after being off in every hour so far; or inf
)

MEMBER = record_type(
    past_on=bool,
    past_hours=np.int64,
    past_mw=float,
    n_head=np.int64,  # hour a of a run has the range EDGE + a, for a < n_head
    n_tail=np.int64,  # hour b from its end has the range tail + b, for b < n_tail
    tail=np.int64,
    twin=np.int64,  # the first of the adjacent units from which it cannot be told apart
)

# One unit in one hour of a commitment. `rise` and `fall` bound the move from the hour before.
CELL = record_type(on=bool, low=float, high=float, rise=float, fall=float)


class OperatingLimits(NamedTuple):
    """What each of a site's n units may do in each of H hours, and what that costs."""

    units: Records
    members: Records
    """(n,), as are the units."""
    pieces: Records
    carbon_price: Floats
    slots: Records
    """(n, H)."""
    ranges: Records
    """(n, H, ranges)."""

    @property
    def n_pieces(self) -> int:
        return int(self.units["end_piece"][-1] - self.units["first_piece"][0])


def operating_limits(
    fleet: Fleet, site: int, conditions: Conditions, state: UnitState
) -> OperatingLimits:
    """Find the output ranges, and the starts and stops, open to each unit of a site."""
    pieces, site_start = fleet.tables.pieces, fleet.tables.site_start
    units = fleet.tables.units[site_start[site] : site_start[site + 1]]
    shape = len(units), len(conditions.out)
    members = np.empty(len(units), MEMBER)
    n_ranges = _describe_members(units, conditions, plain_state(state, len(fleet.units)), members)
    slots, ranges = np.empty(shape, SLOT), np.empty((*shape, n_ranges), RANGE)
    limits = OperatingLimits(units, members, pieces, conditions.carbon_price, slots, ranges)
    _describe_hours(limits, conditions)
    return limits


@kernel
def _describe_members(
    units: Records, conditions: Conditions, state: StateArrays, members: Records
) -> int:
    """Returns the most ranges that any unit has."""
    n_hours, n_ranges = len(conditions.out), EDGE
    for k in range(len(units)):
        unit, member = units[k], members[k]
        member.past_on, member.past_hours, member.past_mw = past_of(state, unit.column)
        member.n_head = _hours_to_full(unit, start_mw(unit), unit.ramp_up_mw, n_hours)
        member.n_tail = _hours_to_full(unit, stop_mw(unit), unit.ramp_down_mw, n_hours)
        member.tail = EDGE + (0 if unit.ramp_up_mw == unit.ramp_down_mw else member.n_head)
        n_ranges = max(n_ranges, member.tail + member.n_tail)
        member.twin = k
        if k and unit.kind == units[k - 1].kind and _same_past(member, members[k - 1]):
            member.twin = members[k - 1].twin
            u, v = unit.column, units[k - 1].column
            for hour in range(n_hours):
                available, out = conditions.available_mw[hour], conditions.out[hour]
                if available[u] != available[v] or out[u] != out[v]:
                    member.twin = k
    return n_ranges


@inlined
def _hours_to_full(unit: Record, mw: float, ramp: float, n_hours: int) -> int:
    hours = 0
    while mw < unit.max_mw and hours < n_hours:
        mw += ramp
        hours += 1
    return hours


@inlined
def _same_past(a: Record, b: Record) -> bool:
    same_mw = a.past_mw == b.past_mw or (np.isnan(a.past_mw) and np.isnan(b.past_mw))
    return same_mw and a.past_on == b.past_on and a.past_hours == b.past_hours


@kernel
def _describe_hours(limits: OperatingLimits, conditions: Conditions) -> None:
    """Write slots and ranges from three trajectories: always off, at minimum and at maximum."""
    for k in range(len(limits.units)):
        unit, member = limits.units[k], limits.members[k]
        idle = lowest = highest = past_of_member(member)
        for hour in range(len(conditions.out)):
            slot, ranges = limits.slots[k, hour], limits.ranges[k, hour]
            high = conditions.available_mw[hour, unit.column]
            out = conditions.out[hour, unit.column]
            slot.can_run = can_run(unit, high, out)
            slot.first_stop = may_be_off(unit, lowest)
            allowed = may_be_on(unit, idle, high, out)
            slot.first_start = step(unit, idle, True, inf)[1] if allowed else inf
            least, most = (
                range_when_on(unit, lowest, high)[0],
                range_when_on(unit, highest, high)[1],
            )
            idle = step(unit, idle, False, 0.0)[0]
            lowest = step(unit, lowest, True, least)[0]
            highest = step(unit, highest, True, most)[0]
            for at in range(member.tail + member.n_tail):
                span = ranges[at]
                span.low, span.high = least_mw(unit, high), min(high, _cap(unit, member, at))
                if at == FIRST_RUN:
                    span.low, span.high = least, most
                carbon_price = conditions.carbon_price[hour]
                span.low_cost = unit_cost(unit, limits.pieces, span.low, carbon_price)
                span.high_cost = unit_cost(unit, limits.pieces, span.high, carbon_price)


@inlined
def past_of_member(member: Record) -> Past:
    return Past(member.past_on, member.past_hours, member.past_mw)


@inlined
def _cap(unit: Record, member: Record, at: int) -> float:
    if at >= member.tail:
        return stop_mw(unit) + (at - member.tail) * unit.ramp_down_mw
    return start_mw(unit) + (at - EDGE) * unit.ramp_up_mw if at >= EDGE else inf


@inner
def bound_cells(unit: Record, slots: Records, ranges: Records, cells: Records) -> None:
    """From one unit's (H,) `cells.on`, tighten each hour's bounds by the ramp limits."""
    n_hours, first_run = len(cells), True
    for hour in range(n_hours):
        cell = cells[hour]
        first_run &= cell.on
        span = ranges[hour, FIRST_RUN if first_run else FULL]
        cell.low, cell.high = (span.low, span.high) if cell.on else (0.0, 0.0)
        if cell.on and not first_run:
            before = cells[hour - 1]
            reach = before.high + unit.ramp_up_mw if before.on else start_mw(unit)
            cell.high = max(min(cell.high, reach), cell.low)
    reach = inf
    for hour in range(n_hours - 1, -1, -1):
        cell = cells[hour]
        if cell.on:
            cell.high = max(min(cell.high, reach), cell.low)
            pressed = cell.high >= ranges[hour, FULL].high
            reach = inf if pressed else cell.high + unit.ramp_down_mw
        else:
            reach = stop_mw(unit) if slots[hour].can_run else inf
    cells[0].rise = cells[0].fall = 0.0
    for hour in range(1, n_hours):
        before, cell = cells[hour - 1], cells[hour]
        cell.rise, cell.fall = cell.high - before.low, before.high - cell.low
        if before.on and cell.on:
            available = ranges[hour, FULL].high
            cell.rise = min(cell.rise, max(unit.ramp_up_mw, cell.low - before.low))
            cell.fall = min(cell.fall, max(unit.ramp_down_mw, before.high - available))
