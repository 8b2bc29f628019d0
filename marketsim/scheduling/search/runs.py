"""The best hours for one unit to be on, by dynamic programming over its runs.

The caller prices each of the unit's ranges in each hour, against being off. A run costs the sum
over its hours, with the dearer range where its first and last hours overlap.
"""

from math import inf

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats
from marketsim.scheduling.objective import all_day_value, overnight_value
from marketsim.scheduling.operating_limits import (
    EDGE,
    FIRST_RUN,
    FULL,
    OperatingLimits,
    past_of_member,
)
from marketsim.scheduling.physics import start_cost
from marketsim.scheduling.records import Record, Records, as_int, record_type

# Hours that save less than this on each MW of the unit, in the site's own money, are tied with
# those found before them. Otherwise rounding would choose, as between idling at 0 MW and stopping.
_TIED = 1e-7

# Row t of H + 1 stands between hours t - 1 and t.
STAGE = record_type(
    stay=float,  # given: what it costs to be on in both hours, against being off in both
    start=float,  # given: the same for a start
    stop=float,  # given: the same for a stop
    second=float,  # given: added to `stay` if the unit started an hour ago
    last=float,  # given: added to `stay` if it stops in an hour
    total=float,  # the cost of being in mid-run through all earlier hours
    first_total=float,  # the same, in the range FIRST_RUN
    started=float,  # the least cost so far that leads to a start here
    stopped=float,  # and to a stop
    last_stop=np.int64,  # where the gap before that start began; 0 if it has never been on
    last_start=np.int64,  # where the run before that stop began
)


@inner
def best_runs(
    limits: OperatingLimits, k: int, cost: Floats, stages: Records, cells: Records
) -> None:
    """Write the cheapest `cells.on` that keeps unit k's timing, given its (H, ranges) costs.

    Its starts, its stops and its overnight value are counted too.
    """
    unit, member, slots = limits.units[k], limits.members[k], limits.slots[k]
    n_hours = len(slots)
    if unit.must_run:
        for hour in range(n_hours):
            cells[hour].on = slots[hour].can_run
        return
    overnight, past = limits.overnight[k], past_of_member(member)
    idle_cost, tied = _idle_cost(unit, member, slots[0]), _tied(unit)
    stages[0].total = stages[0].first_total = 0.0
    stages[0].started, stages[0].last_stop = slots[0].first_start, 0
    # Long runs, and long gaps, all end alike: only the best beginning of each need be kept.
    long_run = max(unit.min_up_h, member.n_head + member.n_tail, 2)
    long_gap = max(unit.min_down_h, unit.cold_start_h + 1)
    earliest, run_from, run_cost, gap_from = 0, 0, inf, as_int(0)
    earliest_gap = as_int(1)  # a gap cannot span a must-run hour
    for t in range(1, n_hours + 1):
        stage, before = stages[t], stages[t - 1]
        stage.total = before.total + cost[t - 1, FULL] + before.stay
        stage.first_total = before.first_total + cost[t - 1, FIRST_RUN] + before.stay
        if not slots[t - 1].can_run:
            earliest, run_cost = t, inf
        if slots[t - 1].must_run:
            earliest_gap, gap_from, idle_cost = t, 0, inf
        s = t - long_run
        if s >= max(earliest, 1):
            opened = stages[s].started - stages[s].total + stages[s + 1].second
            opened += _edges(member, cost, s, t, as_int(0))
            if opened < run_cost - tied:
                run_from, run_cost = s, opened
        chosen = t < n_hours and slots[t].can_run
        n_tail = member.n_tail if chosen else 0
        last = before.last if chosen else 0.0
        best = run_cost + stage.total + last + _tail(member, cost, FULL, t, n_tail)
        best_from, first_short = run_from, max(t - long_run + 1, earliest, 1)
        valued = t == n_hours and overnight.shape[1] > 0
        if valued:  # the value of the last run depends on its length, however long
            best, first_short = inf, max(earliest, 1)
        for s in range(first_short, t - (max(unit.min_up_h, 1) if chosen else 1) + 1):
            run = stages[s].started - stages[s].total + stage.total
            run += _edges(member, cost, s, t, n_tail)
            run += stages[s + 1].second + last if t - s > 1 else 0.0
            if valued:
                run -= overnight_value(overnight, True, t - s)
            if run < best - tied:
                best, best_from = run, s
        if earliest == 0 and (not chosen or slots[t].first_stop):
            run = stages[0].started + stage.first_total + last
            run += _tail(member, cost, FIRST_RUN, t, n_tail)
            if valued:
                run -= all_day_value(overnight, past, True, n_hours)
            if run < best - tied:
                best, best_from = run, 0
        stage.stopped, stage.last_start = best + stage.stop, best_from
        if chosen:
            stage.stopped += unit.stop_cost if slots[t].may_stop else inf
        e = t - long_gap
        to_beat = stages[gap_from].stopped - tied
        if e >= earliest_gap and (gap_from == 0 or stages[e].stopped < to_beat):
            gap_from = e
        if t < n_hours:
            first_gap, never_on = max(e + 1, earliest_gap), slots[t].first_start + idle_cost
            _best_start(unit, slots, stages, t, first_gap, gap_from, never_on)
    idle_cost -= all_day_value(overnight, past, False, n_hours)
    _trace(stages, idle_cost, tied, earliest_gap, overnight, cells)


@inlined
def _tied(unit: Record) -> float:
    return _TIED * max(abs(unit.max_mw), abs(unit.min_mw))


@inlined
def _idle_cost(unit: Record, member: Record, first: Record) -> float:
    """Return the cost of being off in the `first` slot, or inf if the unit may not be."""
    if not first.can_run:
        return 0.0
    if not first.first_stop:
        return inf
    return unit.stop_cost if member.past_on and member.past_hours > 0 else 0.0


@inlined
def _best_start(
    unit: Record,
    slots: Records,
    stages: Records,
    t: int,
    first_gap: int,
    gap_from: int,
    never_on: float,
) -> None:
    """Find the best way to a start at t: never on, a long gap, or one from `first_gap` on.

    A must-run hour ends a gap within the minimum down time only if the stop was forced.
    """
    best, best_from, tied = never_on, 0, _tied(unit)
    if gap_from and stages[gap_from].stopped + unit.cold_start_cost < best - tied:
        best, best_from = stages[gap_from].stopped + unit.cold_start_cost, gap_from
    down_h = max(unit.min_down_h, 1)
    for e in range(first_gap, t if slots[t].must_run else t - down_h + 1):
        gap = stages[e].stopped + start_cost(unit, t - e)
        if gap < best - tied and (t - e >= down_h or not slots[e].can_run):
            best, best_from = gap, e
    stages[t].started, stages[t].last_stop = best + stages[t].start - stages[t].stay, best_from


@inlined
def _edges(member: Record, cost: Floats, first: int, end: int, n_tail: int) -> float:
    """Return what the ramps at both ends add to a run."""
    extra = 0.0
    for hour in range(first, min(end, first + member.n_head)):
        edge = cost[hour, EDGE + hour - first]
        if end - 1 - hour < n_tail:
            edge = max(edge, cost[hour, member.tail + end - 1 - hour])
        extra += edge - cost[hour, FULL]
    return extra + _tail(member, cost, FULL, end, min(n_tail, end - first - member.n_head))


@inlined
def _tail(member: Record, cost: Floats, base: int, end: int, n_tail: int) -> float:
    extra = 0.0
    for left in range(min(n_tail, end)):
        hour = end - 1 - left
        extra += max(cost[hour, member.tail + left] - cost[hour, base], 0.0)
    return extra


@inlined
def _trace(
    stages: Records,
    idle_cost: float,
    tied: float,
    earliest_gap: int,
    overnight: Floats,
    cells: Records,
) -> None:
    best, end = idle_cost, 0
    for t in range(1, len(stages)):
        cells[t - 1].on = False
        total, hours_off = stages[t].stopped, len(cells) - t
        if hours_off:
            total -= overnight_value(overnight, False, hours_off)
        if t >= earliest_gap and total < best - tied:
            best, end = total, t
    while end:
        first = stages[end].last_start
        for hour in range(first, end):
            cells[hour].on = True
        end = stages[first].last_stop
