"""The limits on one unit from one hour to the next, as "Units" in docs/market-rules.md has them."""

from math import isnan
from typing import NamedTuple

from marketsim.compiled.jit import inlined
from marketsim.scheduling.records import LONG_H, Conditions, Record

# An output that passes a limit by less than this is at the limit.
TOLERANCE_MW = 1e-7


class Past(NamedTuple):
    """One unit's entry in a `UnitState`."""

    on: bool
    hours: int
    mw: float


class UnitHour(NamedTuple):
    """What limits one unit in one hour of its `Conditions`."""

    available_mw: float
    out: bool
    must_run_mw: float


@inlined
def unit_hour(conditions: Conditions, hour: int, u: int) -> UnitHour:
    return UnitHour(
        conditions.available_mw[hour, u], conditions.out[hour, u], conditions.must_run_mw[hour, u]
    )


@inlined
def must_run(unit: Record, now: UnitHour) -> bool:
    return not now.out and (unit.must_run or now.must_run_mw > 0)


@inlined
def can_run(unit: Record, now: UnitHour) -> bool:
    fits = now.available_mw > 0 and now.available_mw >= unit.min_mw - TOLERANCE_MW
    return must_run(unit, now) or (fits and not now.out)


@inlined
def least_mw(unit: Record, now: UnitHour) -> float:
    """Return the least output while on. A must-run unit's falls with its availability."""
    least = max(unit.min_mw, now.must_run_mw) if now.must_run_mw > 0 else unit.min_mw
    return min(least, now.available_mw)


@inlined
def start_mw(unit: Record) -> float:
    return max(unit.min_mw, unit.ramp_up_mw)


@inlined
def stop_mw(unit: Record) -> float:
    return max(unit.min_mw, unit.ramp_down_mw)


@inlined
def is_rested(unit: Record, past: Past) -> bool:
    """Say whether a unit has no minimum down time left to serve."""
    return past.on or past.hours == 0 or past.hours >= unit.min_down_h


@inlined
def may_be_on(unit: Record, past: Past, now: UnitHour) -> bool:
    return must_run(unit, now) or (can_run(unit, now) and is_rested(unit, past))


@inlined
def may_be_off(unit: Record, past: Past, now: UnitHour) -> bool:
    """Say whether a unit that could run may choose not to."""
    held = past.hours < unit.min_up_h or past.mw > stop_mw(unit) + TOLERANCE_MW
    return not (must_run(unit, now) or (past.on and past.hours > 0 and held))


@inlined
def range_when_on(unit: Record, past: Past, now: UnitHour) -> tuple[float, float]:
    """Return the least and the most output. Availability and the minimum override the ramps."""
    low, high = least_mw(unit, now), now.available_mw
    if isnan(past.mw):
        return low, high
    if not past.on:
        return low, max(min(high, start_mw(unit)), low)
    low = min(max(low, past.mw - unit.ramp_down_mw), high)
    return low, max(min(high, past.mw + unit.ramp_up_mw), low)


@inlined
def start_cost(unit: Record, hours_off: int) -> float:
    return unit.cold_start_cost if hours_off > unit.cold_start_h else unit.hot_start_cost


@inlined
def step(
    unit: Record, past: Past, on: bool, mw: float, able: bool, obliged: bool
) -> tuple[Past, float]:
    """Return the state after an hour, and the cost of any start or stop in it.

    `able` and `obliged` say whether the unit can run, and must run, in that hour.
    """
    on = on and (obliged or not (unit.flexible and mw <= TOLERANCE_MW))
    mw = mw if on else 0.0
    if past.hours == 0:
        return Past(on, LONG_H, mw), 0.0
    if on == past.on:
        return Past(on, past.hours + 1, mw), 0.0
    if on:
        return Past(on, 1, mw), start_cost(unit, past.hours)
    return Past(on, 1, mw), unit.stop_cost if able else 0.0
