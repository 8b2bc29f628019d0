"""The outputs of a committed site over all its hours.

Each hour is first dispatched by itself. Hours between which that breaks a ramp are joined into
windows and solved together, until no ramp is broken.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.costs.unit_cost import write_curve
from marketsim.scheduling.dispatch.score import true_score
from marketsim.scheduling.dispatch.windows import (
    DispatchWorkspace,
    new_dispatch_workspace,
    solve_window,
)
from marketsim.scheduling.merit_order import Margin, find_margin, taken
from marketsim.scheduling.objective import unpriced
from marketsim.scheduling.operating_limits import OperatingLimits, bound_cells
from marketsim.scheduling.physics import Past, UnitHour, range_when_on
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.local_search import Shortlists

# The interior-point method stops just short of the bounds. Nearer than this is put on them.
_SNAP_MW = 1e-6

# Imbalance costs this many times the dearest MWh: more than any chain of ramps could save by it,
# yet little enough to leave the interior-point method its accuracy.
_PENALTY_OVER_PRICE = 200


class _DispatchJob(NamedTuple):
    limits: OperatingLimits
    work: DispatchWorkspace
    found: Shortlists
    loads: Floats
    prices: Floats
    ladders: Records
    to_beat: Floats
    on: Bools
    mw: Floats


def dispatch_best(
    limits: OperatingLimits, found: Shortlists, hourly: Floats, priced: bool, dearest: float
) -> tuple[Bools, Floats]:
    """Dispatch each row's shortlist, and return the (B, H, n) `on` and `mw` of its best.

    `hourly` holds (B, H) loads to meet or, if `priced`, prices at which to sell.
    """
    shape = len(hourly), *limits.slots.shape[::-1]
    nothing = np.empty((len(hourly), 0))
    loads, prices = (nothing, hourly) if priced else (hourly, nothing)
    on, mw = np.zeros(shape, bool), np.zeros(shape)
    work, scoring = new_dispatch_workspace(limits), (unpriced(*shape[:2]), np.full(len(on), inf))
    job = _DispatchJob(limits, work, found, loads, prices, *scoring, on, mw)
    _dispatch_rows(job, _PENALTY_OVER_PRICE * (1 + dearest))
    return on, mw


def dispatch_better(
    limits: OperatingLimits,
    found: Shortlists,
    loads: Floats,
    ladders: Records,
    dearest: float,
    to_beat: Floats,
    on: Bools,
    mw: Floats,
) -> None:
    """Overwrite each row of a (B, H, n) plan whose shortlist has a score below its `to_beat`.

    The (B, H, steps) `ladders` only score a dispatch. It still comes as near the load as it can.
    """
    work, no_prices = new_dispatch_workspace(limits), np.empty((len(loads), 0))
    job = _DispatchJob(limits, work, found, loads, no_prices, ladders, to_beat, on, mw)
    _dispatch_rows(job, _PENALTY_OVER_PRICE * dearest)


@kernel
def _dispatch_rows(whole: _DispatchJob, penalty: float) -> None:
    job = by_reference(whole)
    limits, work = job.limits, job.work
    for row in range(len(job.mw)):
        best, load = job.to_beat[row], job.loads[row]
        for _ in range(job.found.score.shape[1]):
            place = _next_candidate(job.found.score[row], best)
            if place < 0:
                break
            _load_cells(limits, job.found.on[row, place], work)
            _dispatch(limits, load, job.prices[row], penalty, work)
            _keep_to_limits(limits, load, work)
            now = true_score(limits, work.cells, work.mw, load, job.ladders[row])
            if now < best:
                best = now
                _copy_out(work, job.on[row], job.mw[row])


@inlined
def _next_candidate(scores: Floats, best: float) -> int:
    """Remove the lowest score and return its place, or -1 if it is not below `best`."""
    place = -1
    for at in range(len(scores)):
        if scores[at] < best:
            place, best = at, scores[at]
    if place >= 0:
        scores[place] = inf
    return place


@inner
def _load_cells(limits: OperatingLimits, on: Bools, work: DispatchWorkspace) -> None:
    for k in range(len(on)):
        for hour in range(on.shape[1]):
            work.cells[k, hour].on = on[k, hour]
        bound_cells(limits.units[k], limits.slots[k], limits.ranges[k], work.cells[k])


@inner
def _dispatch(
    limits: OperatingLimits, load: Floats, prices: Floats, penalty: float, work: DispatchWorkspace
) -> None:
    """Write `work.mw`. One of `load` and `prices` is (H,), and the other empty."""
    hours, price = work.hours, inf
    for hour in range(len(hours)):
        for k in range(len(work.cells)):
            work.low[k], work.high[k] = work.cells[k, hour].low, work.cells[k, hour].high
        target, price = (load[hour], price) if len(load) else (np.nan, prices[hour])
        price = _economic_dispatch(limits, hour, target, price, work)
        hours[hour].price, hours[hour].joined, hours[hour].solved = price, False, True
    while _join_hours(work):
        first, solved = as_int(0), True
        for end in range(1, len(hours) + 1):
            solved &= hours[end - 1].solved
            hours[end - 1].solved = True
            if end == len(hours) or not hours[end].joined:
                if not solved:
                    solve_window(limits, first, end, load[first:end], penalty, work)
                first, solved = end, True


@inner
def _economic_dispatch(
    limits: OperatingLimits, hour: int, target: float, price: float, work: DispatchWorkspace
) -> float:
    """Dispatch one hour between `work.low` and `work.high`, and return its price.

    The `price` given is a guess, unless the target is NaN: then it is what the output earns.
    """
    stack, count, mw = work.stack, as_int(0), work.mw[hour]
    for k in range(len(mw)):
        low, high, first = work.low[k], work.high[k], count
        mw[k] = low
        target -= low
        if high > low:
            unit, carbon_price = limits.units[k], limits.carbon_price[hour]
            count = write_curve(unit, limits.pieces[hour], low, high, carbon_price, stack, count)
            for at in range(first, count):
                stack[at].owner = k
    margin = Margin(price, price, 0.0)
    if not np.isnan(target):
        margin = find_margin(stack, count, target, price)
    for at in range(count):
        mw[stack[at].owner] += taken(stack[at], margin)
    return margin.low if count else 0.0


@inlined
def _join_hours(work: DispatchWorkspace) -> bool:
    """Join each hour to the one before if a ramp between them is broken. Says if any was."""
    hours, broken = work.hours, False
    for hour in range(1, len(hours)):
        for k in range(len(work.cells)):
            cell, rise = work.cells[k, hour], work.mw[hour, k] - work.mw[hour - 1, k]
            if max(rise - cell.rise, -rise - cell.fall) > _SNAP_MW and not hours[hour].joined:
                hours[hour].joined, hours[hour].solved, broken = True, False, True
    return broken


@inner
def _keep_to_limits(limits: OperatingLimits, load: Floats, work: DispatchWorkspace) -> None:
    """Go through the hours in order, and repair any output that breaks a limit.

    That is rounding, or a ramp down that `bound_cells` let a fall in availability override.
    """
    for hour in range(len(work.hours)):
        planned, total = _clip_hour(limits, hour, work)
        if len(load) and abs(planned - load[hour]) < 10 * _SNAP_MW:
            planned = load[hour]
        if len(load) and abs(total - planned) > 1e-10:
            held = work.high if total > planned else work.low
            for k in range(len(held)):
                held[k] = work.mw[hour, k]
            _economic_dispatch(limits, hour, planned, work.hours[hour].price, work)


@inner
def _clip_hour(limits: OperatingLimits, hour: int, work: DispatchWorkspace) -> tuple[float, float]:
    """Clip to the range that the hour before leaves. Returns the site's MW before and after."""
    cells, mw = work.cells, work.mw
    planned = total = 0.0
    for k in range(len(cells)):
        cell = cells[k, hour]
        low, high = cell.low, cell.high
        if hour and cell.on:
            past = Past(cells[k, hour - 1].on, 1, mw[hour - 1, k])
            least, most = range_when_on(limits.units[k], past, UnitHour(cell.high, False, 0.0))
            low, high = max(least, cell.low), max(most, cell.low)
        planned += mw[hour, k]
        if mw[hour, k] > high - _SNAP_MW:
            mw[hour, k] = high
        elif mw[hour, k] < low + _SNAP_MW:
            mw[hour, k] = low
        total += mw[hour, k]
        work.low[k], work.high[k] = low, high
    return planned, total


@inlined
def _copy_out(work: DispatchWorkspace, on: Bools, mw: Floats) -> None:
    for hour in range(len(mw)):
        for k in range(len(work.cells)):
            on[hour, k], mw[hour, k] = work.cells[k, hour].on, work.mw[hour, k]
