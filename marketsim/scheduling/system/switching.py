"""When units may be on, and the rows that tie their starts and stops to that."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.physics import TOLERANCE_MW
from marketsim.scheduling.records import LONG_H
from marketsim.scheduling.system.problem import Units
from marketsim.scheduling.system.program import ONE, ZERO, Program, before


class Switches(NamedTuple):
    """(H, U) columns, which are constants for a unit that has no choice."""

    on: Ints
    start: Ints
    stop: Ints
    cold: Ints
    """Whether a start is cold, where that changes its price."""


class LeastRun(NamedTuple):
    on: Bools
    mw: Floats
    switching_cost: Floats
    """(U,)."""


def switches_freely(units: Units) -> Bools:
    """(U,) whether a unit loses nothing by counting as on, at 0 MW, whenever it can run."""
    priced = (units.hot_start_price != 0) | (units.cold_start_price != 0) | (units.stop_price != 0)
    lumpy = (units.low != 0) | (units.no_load_price != 0)
    timed = (units.min_up_h > 1) | (units.min_down_h > 1)
    return np.asarray(~(priced | timed | (lumpy & units.can_run & ~units.must_run).any(axis=0)))


def least_run(units: Units, wanted: Bools) -> LeastRun:
    """Run at the least output, in the `wanted` hours and any others that the limits demand."""
    was_on, hours, mw = units.state
    stop_mw = np.maximum(units.min_mw, units.ramp_down_mw) + TOLERANCE_MW
    needed_soon = _hours_until(units.must_run) < units.min_down_h
    run = LeastRun(wanted.copy(), np.zeros(wanted.shape), np.zeros(wanted.shape[1]))
    for hour, can_run in enumerate(units.can_run):
        known = hours > 0
        held = known & was_on & ((hours < units.min_up_h) | (mw > stop_mw) | needed_soon[hour])
        resting = known & ~was_on & (hours < units.min_down_h)
        on = units.must_run[hour] | (can_run & ~resting & (held | wanted[hour]))
        ramped = np.fmax(units.low[hour], np.where(was_on, mw - units.ramp_down_mw, np.nan))
        mw = np.where(on, np.minimum(ramped, units.high[hour]), 0.0)
        start = np.where(hours > units.cold_start_h, units.cold_start_price, units.hot_start_price)
        switched = known & (on != was_on)
        run.switching_cost[:] += switched * np.where(on, start, units.stop_price * can_run)
        run.on[hour], run.mw[hour] = on, mw
        was_on, hours = on, np.where(switched, 1, np.where(known, hours + 1, LONG_H))
    return run


def add_switches(program: Program, units: Units, least: LeastRun, may_run: Bools) -> Switches:
    """A unit chooses among the hours of `may_run`, unless those are just the hours of `least`."""
    chooses = np.asarray((may_run & ~least.on).any(axis=0))
    was_on = before(least.on, np.where(units.state.hours > 0, units.state.on, least.on[0]))
    constants = least.on, least.on & ~was_on, was_on & ~least.on, np.zeros_like(was_on)
    switches = Switches(*(np.where(x, ONE, ZERO) for x in constants))
    program.add_costs(np.where(chooses, ZERO, ONE), least.switching_cost)
    if chooses.any():
        chosen = units.select(chooses)
        held = np.logical_and.accumulate(least.on) & units.state.on & (units.state.hours > 0)
        held |= units.must_run
        columns = _add_choices(program, chosen, held[:, chooses], may_run[:, chooses])
        for whole, part in zip(switches, columns, strict=True):
            whole[:, chooses] = part
    return switches


def _add_choices(program: Program, units: Units, held_on: Bools, may_run: Bools) -> Switches:
    """on[t] - on[t-1] = start[t] - stop[t]. A unit with no past does neither in hour 0."""
    every = np.ones(may_run.shape, bool)
    known = before(every, units.state.hours > 0)
    on = program.add_columns(may_run, low=held_on, high=1.0, integer=True)
    was_on = before(on, np.where(units.state.on, ONE, ZERO))
    start = program.add_columns(known & may_run, high=1.0, cost=units.hot_start_price)
    stop_price = units.stop_price * units.can_run
    stop = program.add_columns(known & (was_on != ZERO), high=1.0, cost=stop_price)
    program.add_rows(known, (on, 1), (was_on, -1), (start, -1), (stop, 1), low=0, high=0)
    _hold_minimum_times(program, units, on, start, stop)
    return Switches(on, start, stop, _add_cold_starts(program, units, start, stop))


def _hold_minimum_times(program: Program, units: Units, on: Ints, start: Ints, stop: Ints) -> None:
    """The rows of Rajan and Takriti (2005), which give the convex hull of these limits.

    Being unable to run ends an up time. A must-run hour ends the down time of a forced stop.
    """
    up_h = np.minimum(np.maximum(units.min_up_h, 1), _hours_until(~units.can_run))
    program.add_rows(units.can_run, (_lasting(start, up_h), 1), (on, -1), high=0)
    down_h = np.maximum(units.min_down_h, 1)
    down_h = np.where(units.can_run, down_h, np.minimum(down_h, _hours_until(units.must_run)))
    program.add_rows(on != ZERO, (_lasting(stop, down_h), 1), (on, 1), high=1)


def _add_cold_starts(program: Program, units: Units, start: Ints, stop: Ints) -> Ints:
    """A start is cold unless the unit stopped within the last `cold_start_h` hours."""
    state, extra = units.state, units.cold_start_price - units.hot_start_price
    off_h = np.where(state.on | (state.hours == 0), LONG_H, state.hours)
    may_be_cold = (start != ZERO) & (off_h + np.arange(len(start))[:, None] > units.cold_start_h)
    cold = program.add_columns(may_be_cold & (extra != 0), high=1.0, cost=extra)
    stops = _lasting(before(stop, ZERO), units.cold_start_h * (extra != 0))
    program.add_rows(may_be_cold & (extra > 0), (cold, 1), (start, -1), (stops, 1), low=0)
    cheaper = may_be_cold & (extra < 0)
    program.add_rows(cheaper, (cold, 1), (start, -1), high=0)
    program.add_rows(cheaper[..., None] & (stops != ZERO), (cold[..., None], 1), (stops, 1), high=1)
    return cold


def may_be_on(units: Units) -> Bools:
    """(H, U) whether a unit can run, and has served any down time from before hour 0."""
    state, hour = units.state, np.arange(len(units.can_run))[:, None]
    resting = ~state.on & (state.hours > 0) & (state.hours + hour < units.min_down_h)
    return np.asarray(units.can_run & (~resting | np.logical_or.accumulate(units.must_run)))


def _hours_until(event: Bools) -> Ints:
    """(H, U) the hours to the next `event`: 0 in an hour of one."""
    hour = np.arange(len(event))[:, None]
    return np.minimum.accumulate(np.where(event, hour, LONG_H)[::-1])[::-1] - hour


def _lasting(columns: Ints, hours: Ints) -> Ints:
    """(H, U, lags) the columns of this hour and earlier ones, while each one's `hours` last."""
    hours = np.broadcast_to(hours, columns.shape)
    lags = min(int(hours.max()), len(columns))
    window = np.full((*columns.shape, lags), ZERO)
    for lag in range(lags):
        window[lag:, :, lag] = np.where(hours > lag, columns, ZERO)[: len(columns) - lag]
    return window
