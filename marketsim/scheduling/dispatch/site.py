"""The outputs of a committed site over all its hours.

Each hour is first dispatched by itself. Hours between which that breaks a ramp are joined into
windows and solved together, until no ramp is broken.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel, spliced
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.costs.unit_cost import unit_cost, write_curve
from marketsim.scheduling.dispatch.windows import Room, new_room, solve_window
from marketsim.scheduling.merit_order import Margin, find_margin, taken
from marketsim.scheduling.operating_limits import Outlook, bound_cells, past_of_member
from marketsim.scheduling.physics import Past, range_when_on, step
from marketsim.scheduling.records import as_int
from marketsim.scheduling.search.local_search import PENALTY, Shortlists

# The interior-point method stops just short of the bounds. Nearer than this is put on them.
_SNAP_MW = 1e-6

# Imbalance costs this many times the dearest MWh: more than any chain of ramps could save by it,
# yet little enough to leave the interior-point method its accuracy.
_PENALTY_OVER_PRICE = 200


class _Job(NamedTuple):
    outlook: Outlook
    room: Room
    found: Shortlists
    loads: Floats
    prices: Floats
    on: Bools
    mw: Floats


def dispatch_best(
    outlook: Outlook, found: Shortlists, hourly: Floats, priced: bool, dearest: float
) -> tuple[Bools, Floats]:
    """Dispatch each row's shortlist, and return the (B, H, n) `on` and `mw` of its best.

    `hourly` holds (B, H) loads to meet or, if `priced`, prices at which to sell.
    """
    shape = len(hourly), *outlook.slots.shape[::-1]
    nothing = np.empty((len(hourly), 0))
    loads, prices = (nothing, hourly) if priced else (hourly, nothing)
    job = _Job(
        outlook, new_room(outlook), found, loads, prices, np.zeros(shape, bool), np.zeros(shape)
    )
    _dispatch_rows(job, _PENALTY_OVER_PRICE * (1 + dearest))
    return job.on, job.mw


@kernel
def _dispatch_rows(whole: _Job, penalty: float) -> None:
    job = by_reference(whole)
    outlook, room = job.outlook, job.room
    for row in range(len(job.mw)):
        best, load = inf, job.loads[row]
        for _ in range(job.found.score.shape[1]):
            place = _next_hope(job.found.score[row], best)
            if place < 0:
                break
            _load_cells(outlook, job.found.on[row, place], room)
            _dispatch(outlook, load, job.prices[row], penalty, room)
            _keep_to_limits(outlook, load, room)
            now = _true_score(outlook, load, room)
            if now < best:
                best = now
                _copy_out(room, job.on[row], job.mw[row])


@inlined
def _next_hope(scores: Floats, best: float) -> int:
    """Strike out the lowest score and return its place, or -1 if it is not below `best`."""
    place = -1
    for at in range(len(scores)):
        if scores[at] < best:
            place, best = at, scores[at]
    if place >= 0:
        scores[place] = inf
    return place


@spliced
def _load_cells(outlook: Outlook, on: Bools, room: Room) -> None:
    for k in range(len(on)):
        for hour in range(on.shape[1]):
            room.cells[k, hour].on = on[k, hour]
        bound_cells(outlook.units[k], outlook.slots[k], outlook.ranges[k], room.cells[k])


@spliced
def _dispatch(outlook: Outlook, load: Floats, prices: Floats, penalty: float, room: Room) -> None:
    """Write `room.mw`. One of `load` and `prices` is (H,), and the other empty."""
    hours, price = room.hours, inf
    for hour in range(len(hours)):
        for k in range(len(room.cells)):
            room.low[k], room.high[k] = room.cells[k, hour].low, room.cells[k, hour].high
        target, price = (load[hour], price) if len(load) else (np.nan, prices[hour])
        price = _share_out(outlook, hour, target, price, room)
        hours[hour].price, hours[hour].joined, hours[hour].solved = price, False, True
    while _join_hours(room):
        first, solved = as_int(0), True
        for end in range(1, len(hours) + 1):
            solved &= hours[end - 1].solved
            hours[end - 1].solved = True
            if end == len(hours) or not hours[end].joined:
                if not solved:
                    solve_window(outlook, first, end, load[first:end], penalty, room)
                first, solved = end, True


@inner
def _share_out(outlook: Outlook, hour: int, target: float, price: float, room: Room) -> float:
    """Dispatch one hour between `room.low` and `room.high`, and return its price.

    The `price` given is a guess, unless the target is NaN: then it is what the output earns.
    """
    stack, count, mw = room.stack, as_int(0), room.mw[hour]
    for k in range(len(mw)):
        low, high, first = room.low[k], room.high[k], count
        mw[k] = low
        target -= low
        if high > low:
            unit, carbon_price = outlook.units[k], outlook.carbon_price[hour]
            count = write_curve(unit, outlook.pieces, low, high, carbon_price, stack, count)
            for at in range(first, count):
                stack[at].owner = k
    margin = Margin(price, price, 0.0)
    if not np.isnan(target):
        margin = find_margin(stack, count, target, price)
    for at in range(count):
        mw[stack[at].owner] += taken(stack[at], margin)
    return margin.low if count else 0.0


@inlined
def _join_hours(room: Room) -> bool:
    """Join each hour to the one before if a ramp between them is broken. Says if any was."""
    hours, broken = room.hours, False
    for hour in range(1, len(hours)):
        for k in range(len(room.cells)):
            cell, rise = room.cells[k, hour], room.mw[hour, k] - room.mw[hour - 1, k]
            if max(rise - cell.rise, -rise - cell.fall) > _SNAP_MW and not hours[hour].joined:
                hours[hour].joined, hours[hour].solved, broken = True, False, True
    return broken


@spliced
def _keep_to_limits(outlook: Outlook, load: Floats, room: Room) -> None:
    """Go through the hours as they would happen, and mend whatever breaks a limit.

    That is rounding, or a ramp down that `bound_cells` let a fall in availability override.
    """
    for hour in range(len(room.hours)):
        planned, total = _clip_hour(outlook, hour, room)
        if len(load) and abs(planned - load[hour]) < 10 * _SNAP_MW:
            planned = load[hour]
        if len(load) and abs(total - planned) > 1e-10:
            held = room.high if total > planned else room.low
            for k in range(len(held)):
                held[k] = room.mw[hour, k]
            _share_out(outlook, hour, planned, room.hours[hour].price, room)


@inner
def _clip_hour(outlook: Outlook, hour: int, room: Room) -> tuple[float, float]:
    """Clip to the range that the hour before leaves. Returns the site's MW before and after."""
    cells, mw = room.cells, room.mw
    planned = total = 0.0
    for k in range(len(cells)):
        cell = cells[k, hour]
        low, high = cell.low, cell.high
        if hour and cell.on:
            past = Past(cells[k, hour - 1].on, 1, mw[hour - 1, k])
            least, most = range_when_on(outlook.units[k], past, cell.high)
            low, high = max(least, cell.low), max(most, cell.low)
        planned += mw[hour, k]
        if mw[hour, k] > high - _SNAP_MW:
            mw[hour, k] = high
        elif mw[hour, k] < low + _SNAP_MW:
            mw[hour, k] = low
        total += mw[hour, k]
        room.low[k], room.high[k] = low, high
    return planned, total


@inner
def _true_score(outlook: Outlook, load: Floats, room: Room) -> float:
    total = 0.0
    for k in range(len(room.cells)):
        unit, past = outlook.units[k], past_of_member(outlook.members[k])
        for hour in range(len(room.hours)):
            past, start_cost = step(unit, past, room.cells[k, hour].on, room.mw[hour, k])
            if past.on:
                total += start_cost
                total += unit_cost(unit, outlook.pieces, past.mw, outlook.carbon_price[hour])
    for hour in range(len(load)):
        short = load[hour]
        for k in range(len(room.cells)):
            short -= room.mw[hour, k]
        total += PENALTY * abs(short) if abs(short) > _SNAP_MW else 0.0
    return total


@inlined
def _copy_out(room: Room, on: Bools, mw: Floats) -> None:
    for hour in range(len(mw)):
        for k in range(len(room.cells)):
            on[hour, k], mw[hour, k] = room.cells[k, hour].on, room.mw[hour, k]
