"""Some units over the hours ahead, as the plain arrays that a price taker's kernels read."""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.running_curves import running_curves
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import start_mw
from marketsim.scheduling.records import LONG_H, Conditions, Record, Records, UnitState, record_type

_LIMITS = {
    "min_mw": float,
    "max_mw": float,
    "ramp_up_mw": float,
    "ramp_down_mw": float,
    "min_up_h": np.int64,
    "min_down_h": np.int64,
    "hot_start_cost": float,
    "cold_start_cost": float,
    "cold_start_h": np.int64,
    "stop_cost": float,
}

TAKER = record_type(
    **_LIMITS,
    on_h=np.int64,  # the hours that it has been on, or 0. A unit with no past has both
    off_h=np.int64,
    past_mw=float,
    slow=bool,  # its ramps can bind in mid-run, and not just after a start or before a stop
    first=np.int64,  # its segments are first:end
    end=np.int64,
)

# A unit that can cross this share of its range in an hour is committed as if it could cross it all.
_FAST = 0.98


class Horizon(NamedTuple):
    """n units with S segments in all, over H hours."""

    units: Records
    can_run: Bools
    """(n, H), as are the next four."""
    must_run: Bools
    low: Floats
    high: Floats
    low_cost: Floats
    mw: Floats
    """(S, H) the marginal cost from `low` to `high`, as are the prices."""
    price_from: Floats
    price_to: Floats

    def select(self, units: Ints) -> "Horizon":
        """Some of the units, as copies that lead to no others."""
        chosen = self.units[units]
        counts = chosen["end"] - chosen["first"]
        ends = counts.cumsum()
        segments = np.arange(counts.sum()) + np.repeat(chosen["end"] - ends, counts)
        chosen["first"], chosen["end"] = ends - counts, ends
        by_unit = self.can_run, self.must_run, self.low, self.high, self.low_cost
        curves = self.mw, self.price_from, self.price_to
        return Horizon._make([chosen, *(x[units] for x in by_unit), *(x[segments] for x in curves)])


def horizon_of(fleet: Fleet, conditions: Conditions, state: UnitState) -> Horizon:
    """All of a fleet's units, in their own order."""
    curves, table = running_curves(fleet, conditions), fleet.tables.units
    units = np.zeros(len(table), TAKER)
    for key in _LIMITS:
        units[key][table["column"]] = table[key]
    width = units["max_mw"] - np.minimum(units["min_mw"], 0.0)
    for key in ("ramp_up_mw", "ramp_down_mw"):
        units[key] = np.minimum(units[key], width)
    ramp = np.minimum(units["ramp_up_mw"], units["ramp_down_mw"])
    units["slow"] = ramp < _FAST * (units["max_mw"] - units["min_mw"])
    units["on_h"] = np.where(state.hours == 0, LONG_H, state.hours * state.on)
    units["off_h"] = np.where(state.hours == 0, LONG_H, state.hours * ~state.on)
    units["past_mw"], units["first"], units["end"] = state.mw, curves.first[:-1], curves.first[1:]
    by_unit = curves.can_run, curves.must_run, curves.low, curves.high, curves.low_cost
    arrays = *by_unit, curves.mw, curves.price_from, curves.price_to
    return Horizon._make([units, *(np.ascontiguousarray(array.T) for array in arrays)])


@inlined
def opening_range(horizon: Horizon, k: int, hour: int, starts: bool) -> tuple[float, float]:
    """The outputs open to unit k in the first hour of a run, or in hour 0 of one under way."""
    unit, low, high = horizon.units[k], horizon.low[k, hour], horizon.high[k, hour]
    if starts:
        return low, max(min(high, start_mw(unit)), low)
    if hour or isnan(unit.past_mw):
        return low, high
    low = min(max(low, unit.past_mw - unit.ramp_down_mw), high)
    return low, max(min(high, unit.past_mw + unit.ramp_up_mw), low)


@inlined
def ramps_into(horizon: Horizon, k: int, hour: int) -> tuple[float, float]:
    """The most rise and fall from the hour before. A floor, or lost capacity, overrides a ramp."""
    unit, low, high = horizon.units[k], horizon.low[k], horizon.high[k]
    rise = max(unit.ramp_up_mw, low[hour] - low[hour - 1])
    return rise, max(unit.ramp_down_mw, high[hour - 1] - high[hour])


@inlined
def chooses_to_stop(horizon: Horizon, k: int, end: int) -> bool:
    """Whether a run that ends before hour `end` ends by choice, and so under the unit's limits."""
    return end < horizon.low.shape[1] and bool(horizon.can_run[k, end])


@inlined
def closing_mw(horizon: Horizon, k: int, end: int) -> float:
    """The most output in the last hour of a run."""
    unit: Record = horizon.units[k]
    return max(unit.min_mw, unit.ramp_down_mw) if chooses_to_stop(horizon, k, end) else inf


@inlined
def hour_cost(horizon: Horizon, k: int, hour: int, output: float) -> float:
    """The cost of an hour on at some output."""
    unit, cost, left = horizon.units[k], horizon.low_cost[k, hour], output - horizon.low[k, hour]
    for s in range(unit.first, unit.end):
        width, start = horizon.mw[s, hour], horizon.price_from[s, hour]
        mw = min(left, width)
        if mw > 0:
            cost += mw * (start + 0.5 * (horizon.price_to[s, hour] - start) * mw / width)
            left -= mw
    return cost


@inlined
def best_output(horizon: Horizon, k: int, hour: int, price: float) -> float:
    """The output at which marginal cost meets a price, with no regard to ramps."""
    unit, output = horizon.units[k], horizon.low[k, hour]
    for s in range(unit.first, unit.end):
        start, end = horizon.price_from[s, hour], horizon.price_to[s, hour]
        if price > start:
            output += horizon.mw[s, hour] * (
                1.0 if price >= end else (price - start) / (end - start)
            )
    return output
