"""One unit's most profitable runs at given prices (after Frangioni and Gentile, 2006).

Every run is valued by itself, and the best sequence of runs and gaps is then a longest path. Hour t
of these arrays stands for the moment before that hour, so they have H + 1 places.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.physics import TOLERANCE_MW, start_cost, stop_mw
from marketsim.scheduling.price_taker.horizon import (
    Horizon,
    best_output,
    chooses_to_stop,
    closing_mw,
    hour_cost,
    opening_range,
)
from marketsim.scheduling.price_taker.ramps import extend_run, least_loss, new_pieces, open_run
from marketsim.scheduling.records import as_int

NEVER = -1
"""In place of the end of an earlier run, or of a start: the unit is as it was before hour 0."""
_TIED = 1e-11
"""Plans are tied within this share of the money at stake. The first found stands, lest rounding
choose between them."""


class RunTable(NamedTuple):
    """All that is worked out for one unit. Values are profits, and -inf where it cannot be."""

    price: Floats
    """(H,) given."""
    bonus: Floats
    """(H,) given: what being on earns besides."""
    run: Floats
    """(H + 1, H + 1) from a start to a stop, with the stop's cost. The last row, NEVER, goes on
    from before hour 0."""
    gap: Floats
    """The same, from a stop to a start, with the start's cost."""
    total: Floats
    """The profit of being on, in mid-run, through all earlier hours."""
    closing: Floats
    """What a stop here takes from that."""
    to_start: Floats
    """The best profit up to a start here, with its cost."""
    to_stop: Floats
    from_start: Floats
    """The best profit from a start here, without its cost."""
    from_stop: Floats
    last_stop: Ints
    last_start: Ints
    forced: Ints
    """The first hour from here on in which it must run, or H."""
    barred: Ints
    """The same, in which it cannot run."""
    pieces: Floats


def new_run_table(horizon: Horizon) -> RunTable:
    size = horizon.low.shape[1] + 1
    given, values, places = np.zeros((2, size - 1)), np.empty((6, size)), np.empty((4, size), int)
    return RunTable._make(
        [*given, *np.empty((2, size, size)), *values, *places, new_pieces(horizon)]
    )


@inlined
def _hour_profit(
    horizon: Horizon, k: int, hour: int, price: float, low: float, high: float
) -> float:
    if high < low - TOLERANCE_MW:
        return -inf
    mw = min(max(best_output(horizon, k, hour, price), low), high)
    return price * mw - hour_cost(horizon, k, hour, mw)


@inlined
def stop_profit(horizon: Horizon, k: int, end: int) -> float:
    if not chooses_to_stop(horizon, k, end):
        return 0.0
    unit = horizon.units[k]
    has_no_past = end == 0 and unit.on_h and unit.off_h
    return -inf if horizon.must_run[k, end] or has_no_past else -unit.stop_cost


@inner
def value_runs(horizon: Horizon, k: int, table: RunTable) -> None:
    """Fill `run`."""
    n_hours, unit = len(table.price), horizon.units[k]
    table.total[0], table.forced[n_hours], table.barred[n_hours] = 0.0, n_hours, n_hours
    for hour in range(n_hours):
        price, low, high = table.price[hour], horizon.low[k, hour], horizon.high[k, hour]
        free = _hour_profit(horizon, k, hour, price, low, high) if horizon.can_run[k, hour] else 0.0
        last = _hour_profit(
            horizon, k, hour, price, low, min(high, closing_mw(horizon, k, hour + 1))
        )
        table.total[hour + 1] = table.total[hour] + free + table.bonus[hour]
        table.closing[hour + 1] = last - free + stop_profit(horizon, k, hour + 1)
    for hour in range(n_hours - 1, -1, -1):
        must = horizon.must_run[k, hour] and horizon.can_run[k, hour]
        table.forced[hour] = hour if must else table.forced[hour + 1]
        table.barred[hour] = table.barred[hour + 1] if horizon.can_run[k, hour] else hour
    for row in range(NEVER, n_hours):
        value_row(horizon, k, max(row, 0), row != NEVER, table, table.run[row])
        first = row if row != NEVER else -unit.on_h
        for end in range(row + 1, min(first + unit.min_up_h, n_hours)):
            if chooses_to_stop(horizon, k, end):
                table.run[row, end] = -inf
    held = chooses_to_stop(horizon, k, 0) and unit.past_mw > stop_mw(unit) + TOLERANCE_MW
    held |= not may_stop(horizon, k, -unit.on_h, 0)
    table.run[NEVER, 0] = -inf if held else stop_profit(horizon, k, 0)
    for end in range(0 if unit.on_h else n_hours + 1):
        table.run[NEVER, end] = -inf


@inner
def value_row(
    horizon: Horizon, k: int, first: int, starts: bool, table: RunTable, run: Floats
) -> None:
    """Value the runs from hour `first` to each later end."""
    n_hours, price, last = len(table.price), table.price, table.barred[first]
    for end in range(last + 1, n_hours + 1):
        run[end] = -inf
    if last == first:
        return
    if horizon.units[k].slow:
        curve, bonus = open_run(horizon, k, first, starts, price[first], table.pieces), 0.0
        for end in range(first + 1, last + 1):
            bonus += table.bonus[end - 1]
            loss = least_loss(curve, table.pieces, closing_mw(horizon, k, end))[0]
            run[end] = bonus - loss + stop_profit(horizon, k, end)
            if end < last:
                curve = extend_run(horizon, k, end, price[end], curve, table.pieces)
        return
    low, high = opening_range(horizon, k, first, starts)
    alone = _hour_profit(
        horizon, k, first, price[first], low, min(high, closing_mw(horizon, k, first + 1))
    )
    run[first + 1] = alone + table.bonus[first] + stop_profit(horizon, k, first + 1)
    opening = _hour_profit(horizon, k, first, price[first], low, high) + table.bonus[first]
    total, closing, opening = table.total, table.closing, opening - table.total[first + 1]
    for end in range(np.uint64(first + 2), np.uint64(last + 1)):
        run[end] = opening + total[end] + closing[end]


@inlined
def may_stop(horizon: Horizon, k: int, first: int, end: int) -> bool:
    """Whether a run has served its minimum up time. `first` is below 0 if it began in the past."""
    return end - first >= horizon.units[k].min_up_h or not chooses_to_stop(horizon, k, end)


@inlined
def gap_profit(horizon: Horizon, k: int, table: RunTable, stop: int, start: int) -> float:
    """Of being off from `stop` until a start, or until the end if `start` is H."""
    unit = horizon.units[k]
    if stop == NEVER and not unit.off_h:
        return -inf
    off_h = start + unit.off_h if stop == NEVER else start - stop
    if table.forced[max(stop, 0)] < start:
        return -inf
    if start == len(table.price):
        return 0.0
    if start == 0 and unit.on_h:  # with no past it goes on, and does not start
        return -inf
    # Having to run overrides the minimum down time, but no plan counts on that.
    unplanned = stop == NEVER or not chooses_to_stop(horizon, k, stop)
    rested = off_h >= unit.min_down_h or (unplanned and table.forced[start] == start)
    return -start_cost(unit, off_h) if rested and off_h else -inf


@inner
def forward(horizon: Horizon, k: int, table: RunTable) -> float:
    """Fill `to_start` and `to_stop`, and return the best profit."""
    unit, run, to_start, to_stop = horizon.units[k], table.run, table.to_start, table.to_stop
    n_hours, long_gap = len(table.price), max(unit.min_down_h, unit.cold_start_h + 1)
    long_ago = NEVER  # all long gaps end alike, so only the best stop before one is kept
    tied = 0.0
    for hour in range(n_hours):
        tied += _TIED * abs(table.price[hour] * unit.max_mw)
    for t in range(n_hours + 1):
        best, chosen = run[n_hours, t], NEVER
        for first in range(np.uint64(t)):
            if to_start[first] + run[first, t] > best + tied:
                best, chosen = to_start[first] + run[first, t], as_int(first)
        to_stop[t], table.last_start[t] = best, chosen
        if long_ago != NEVER and table.forced[long_ago] < t:
            long_ago = NEVER
        stop = t - long_gap
        if stop >= 0 and (long_ago == NEVER or to_stop[stop] > to_stop[long_ago] + tied):
            long_ago = stop
        best, chosen = gap_profit(horizon, k, table, NEVER, t), NEVER
        is_usual = t < n_hours and table.forced[t] > t
        last = t - max(unit.min_down_h, 1) if is_usual else t - (t < n_hours)
        for at in range(max(t - long_gap, -1), last + 1):
            stop = at if at > t - long_gap else long_ago
            if stop != NEVER:
                profit = to_stop[stop] + gap_profit(horizon, k, table, stop, t)
                if profit > best + tied:
                    best, chosen = profit, stop
        to_start[t], table.last_stop[t] = best, chosen
    return to_start[n_hours]


@inner
def backward(horizon: Horizon, k: int, table: RunTable) -> None:
    """Fill `from_start`, `from_stop` and `gap`."""
    n_hours, from_start, from_stop = len(table.price), table.from_start, table.from_stop
    from_start[n_hours] = from_stop[n_hours] = 0.0
    for t in range(n_hours - 1, NEVER - 1, -1):
        started, stopped, run, gap = -inf, -inf, table.run[t], table.gap[t]
        for later in range(t + 1, n_hours + 1):
            gap[later] = gap_profit(horizon, k, table, t, later)
            started = max(started, run[later] + from_stop[later])
            stopped = max(stopped, gap[later] + from_start[later])
        if t != NEVER:
            from_start[t], from_stop[t] = started, stopped


@inner
def gain_from_running(horizon: Horizon, k: int, table: RunTable, best: Floats) -> None:
    """Write the (2, hours) best profits with the unit off, and on, in each of the first hours."""
    n_hours, wanted = len(table.price), best.shape[1]
    for hour in range(wanted):
        best[0, hour] = best[1, hour] = -inf
    for first in range(NEVER, wanted):
        started = 0.0 if first == NEVER else table.to_start[first]
        stopped = 0.0 if first == NEVER else table.to_stop[first]
        on = off = -inf
        for end in range(n_hours, max(first, 0), -1):
            on = max(on, table.run[first, end] + table.from_stop[end])
            off = max(off, table.gap[first, end] + table.from_start[end])
            if end <= wanted:
                best[0, end - 1] = max(best[0, end - 1], stopped + off)
                best[1, end - 1] = max(best[1, end - 1], started + on)
