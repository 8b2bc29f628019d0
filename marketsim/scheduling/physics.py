"""The limits on one unit from one hour to the next, as "Units" in docs/market-rules.md has them."""

from math import isnan
from typing import NamedTuple

from marketsim.compiled.jit import inlined
from marketsim.scheduling.records import Record

# An output that passes a limit by less than this is at the limit.
TOLERANCE_MW = 1e-7

# A unit with no history counts as having been this long in the first state that it takes.
LONG_H = 1_000_000


class Past(NamedTuple):
    """One unit's entry in a `UnitState`."""

    on: bool
    hours: int
    mw: float


@inlined
def can_run(unit: Record, available_mw: float, out: bool) -> bool:
    fits = available_mw > 0 and available_mw >= unit.min_mw - TOLERANCE_MW
    return not out and (unit.must_run or fits)


@inlined
def least_mw(unit: Record, available_mw: float) -> float:
    """Return the least output while on. A must-run unit's falls with its availability."""
    return min(unit.min_mw, available_mw)


@inlined
def start_mw(unit: Record) -> float:
    return max(unit.min_mw, unit.ramp_up_mw)


@inlined
def stop_mw(unit: Record) -> float:
    return max(unit.min_mw, unit.ramp_down_mw)


@inlined
def may_be_on(unit: Record, past: Past, available_mw: float, out: bool) -> bool:
    rested = past.hours == 0 or past.hours >= unit.min_down_h
    return can_run(unit, available_mw, out) and (past.on or rested or unit.must_run)


@inlined
def may_be_off(unit: Record, past: Past) -> bool:
    """Say whether a unit that could run may choose not to."""
    held = past.hours < unit.min_up_h or past.mw > stop_mw(unit) + TOLERANCE_MW
    return not (unit.must_run or (past.on and past.hours > 0 and held))


@inlined
def range_when_on(unit: Record, past: Past, available_mw: float) -> tuple[float, float]:
    """Return the least and the most output. Availability and the minimum override the ramps."""
    low, high = least_mw(unit, available_mw), available_mw
    if isnan(past.mw):
        return low, high
    if not past.on:
        return low, min(high, start_mw(unit))
    low = min(max(low, past.mw - unit.ramp_down_mw), high)
    return low, max(min(high, past.mw + unit.ramp_up_mw), low)


@inlined
def start_cost(unit: Record, hours_off: int) -> float:
    return unit.cold_start_cost if hours_off > unit.cold_start_h else unit.hot_start_cost


@inlined
def step(unit: Record, past: Past, on: bool, mw: float) -> tuple[Past, float]:
    """Return the state after an hour, and the cost of any start in it."""
    on = on and not (unit.flexible and mw <= TOLERANCE_MW)
    mw = mw if on else 0.0
    if past.hours == 0:
        return Past(on, LONG_H, mw), 0.0
    if on == past.on:
        return Past(on, past.hours + 1, mw), 0.0
    return Past(on, 1, mw), start_cost(unit, past.hours) if on else 0.0
