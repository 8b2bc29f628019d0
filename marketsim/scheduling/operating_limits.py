"""The operating limits of one site's units in each hour, worked out once for a whole batch."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats
from marketsim.scheduling.costs.hourly_costs import hourly_costs
from marketsim.scheduling.costs.unit_cost import unit_cost
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import (
    TOLERANCE_MW,
    Past,
    can_run,
    is_rested,
    least_mw,
    may_be_off,
    must_run,
    range_when_on,
    start_mw,
    step,
    stop_mw,
    unit_hour,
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
    must_run=bool,
    may_stop=bool,  # not if it must run, or is still ramping down from a must-run floor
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
    """(H, the fleet's pieces), with fuel."""
    carbon_price: Floats
    slots: Records
    """(n, H)."""
    ranges: Records
    """(n, H, ranges)."""
    overnight: Floats
    """(n, 2, L) the value of ending off or on after 1 to L hours. L is 0 if there is none."""

    @property
    def n_pieces(self) -> int:
        return int(self.units["end_piece"][-1] - self.units["first_piece"][0])


class FleetLimits:
    """The operating limits of a fleet's sites, each worked out when it is first asked for.

    `conditions` are plain, and `overnight` is (U, 2, L) in the order of `fleet.tables`.
    """

    def __init__(
        self,
        fleet: Fleet,
        conditions: Conditions,
        state: UnitState,
        overnight: Floats | None = None,
    ) -> None:
        self.fleet, self.conditions = fleet, conditions
        self.costs = hourly_costs(fleet, conditions)
        self.pieces = self.costs.pieces
        self._state = plain_state(state, len(fleet.units))
        self._overnight = overnight
        self._sites: dict[int, OperatingLimits] = {}

    def of(self, site: int) -> OperatingLimits:
        """Return the output ranges, and the starts and stops, open to each unit of a site."""
        if site not in self._sites:
            self._sites[site] = self._describe(site)
        return self._sites[site]

    def _describe(self, site: int) -> OperatingLimits:
        tables, conditions = self.fleet.tables, self.conditions
        own = slice(tables.site_start[site], tables.site_start[site + 1])
        units = tables.units[own]
        shape = len(units), len(conditions.out)
        members = np.empty(len(units), MEMBER)
        n_ranges = _describe_members(units, conditions, self._state, members)
        slots, ranges = np.empty(shape, SLOT), np.empty((*shape, n_ranges), RANGE)
        overnight = np.empty((len(units), 2, 0))
        if self._overnight is not None and self._overnight[own].any():
            overnight = self._overnight[own]
        prices = self.pieces, conditions.carbon_price
        limits = OperatingLimits(units, members, *prices, slots, ranges, overnight)
        _describe_hours(limits, conditions)
        return limits


@kernel
def price_level(limits: OperatingLimits) -> float:
    """Return a site's scale of money per MWh: about its dearest MWh, with a start and a stop."""
    level = 0.0
    for k in range(len(limits.units)):
        unit, dearest = limits.units[k], 0.0
        size_mw = max(abs(unit.max_mw), abs(unit.min_mw))
        for hour in range(len(limits.pieces)):
            pieces, carbon_price = limits.pieces[hour], limits.carbon_price[hour]
            dearest = max(dearest, abs(unit_cost(unit, pieces, unit.max_mw, carbon_price)))
            dearest = max(dearest, abs(pieces[unit.end_piece - 1].slope) * size_mw)
        switching = max(unit.hot_start_cost, unit.cold_start_cost) + unit.stop_cost
        if size_mw > 0:
            level = max(level, (dearest + switching) / size_mw)
    return level if level > 0 else 1.0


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
                same_fuel = conditions.fuel_cost[hour, u] == conditions.fuel_cost[hour, v]
                if not same_fuel or unit_hour(conditions, hour, u) != unit_hour(
                    conditions, hour, v
                ):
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
    for k in range(len(limits.units)):
        _describe_idling(limits.units[k], limits.members[k], conditions, limits.slots[k])
        _describe_running(limits, k, conditions)


@inlined
def _describe_idling(unit: Record, member: Record, conditions: Conditions, slots: Records) -> None:
    """Write when a unit can and must run, and its first starts, into its (H,) `slots`."""
    idle = past_of_member(member)
    for hour in range(len(slots)):
        slot, now = slots[hour], unit_hour(conditions, hour, unit.column)
        slot.can_run, slot.must_run = can_run(unit, now), must_run(unit, now)
        # A must-run hour cuts a minimum down time short, but no plan stops a unit counting on it.
        overrides = slot.must_run and not (member.past_on and slots[0].can_run)
        allowed = slot.can_run and (is_rested(unit, idle) or overrides)
        slot.first_start = step(unit, idle, True, inf, True, True)[1] if allowed else inf
        idle = step(unit, idle, False, 0.0, True, False)[0]


@inlined
def _describe_running(limits: OperatingLimits, k: int, conditions: Conditions) -> None:
    """Write unit k's stops and ranges, from its paths when always at minimum and at maximum."""
    unit, member = limits.units[k], limits.members[k]
    lowest = highest = past_of_member(member)
    floor = -inf  # the least output of any run, which falls from a must-run floor by the ramp
    for hour in range(len(conditions.out)):
        slot, now = limits.slots[k, hour], unit_hour(conditions, hour, unit.column)
        slot.first_stop = may_be_off(unit, lowest, now)
        slot.may_stop = not slot.must_run and floor <= stop_mw(unit) + TOLERANCE_MW
        least, most = range_when_on(unit, lowest, now)[0], range_when_on(unit, highest, now)[1]
        lowest = step(unit, lowest, True, least, True, slot.must_run)[0]
        highest = step(unit, highest, True, most, True, slot.must_run)[0]
        low = max(least_mw(unit, now), min(floor - unit.ramp_down_mw, now.available_mw))
        floor = low if slot.can_run else -inf
        pieces, carbon_price = limits.pieces[hour], conditions.carbon_price[hour]
        for at in range(member.tail + member.n_tail):
            span = limits.ranges[k, hour, at]
            span.low, span.high = low, max(min(now.available_mw, _cap(unit, member, at)), low)
            if at == FIRST_RUN:
                span.low, span.high = least, most
            span.low_cost = unit_cost(unit, pieces, span.low, carbon_price)
            span.high_cost = unit_cost(unit, pieces, span.high, carbon_price)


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
