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

NEVER = -1
"""In place of the end of an earlier run, or of a start: the unit is as it was before hour 0."""


class RunTable(NamedTuple):
    """All that is worked out for one unit. Values are profits, and -inf where it cannot be."""

    price: Floats
    """(H,) given."""
    bonus: Floats
    """(H,) given: what being on earns besides."""
    run: Floats
    """(H + 1, H + 1) from a start to a stop, with the stop's cost. The last row, NEVER, goes on
    from before hour 0."""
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
    pieces: Floats


def new_run_table(horizon: Horizon) -> RunTable:
    size = horizon.low.shape[1] + 1
    given, values, places = np.zeros((2, size - 1)), np.empty((6, size)), np.empty((3, size), int)
    return RunTable._make([*given, np.empty((size, size)), *values, *places, new_pieces(horizon)])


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
    """Fill `run`, with no regard yet to the minimum up time."""
    n_hours, unit = len(table.price), horizon.units[k]
    table.total[0], table.forced[n_hours] = 0.0, n_hours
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
    for row in range(NEVER, n_hours):
        value_row(horizon, k, max(row, 0), row != NEVER, table, table.run[row])
    held = chooses_to_stop(horizon, k, 0) and unit.past_mw > stop_mw(unit) + TOLERANCE_MW
    table.run[NEVER, 0] = -inf if held else stop_profit(horizon, k, 0)


@inner
def value_row(
    horizon: Horizon, k: int, first: int, starts: bool, table: RunTable, run: Floats
) -> None:
    """Value the runs from hour `first` to each later end."""
    n_hours, price, last = len(table.price), table.price, first
    while last < n_hours and horizon.can_run[k, last]:
        last += 1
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
    for end in range(first + 2, last + 1):
        run[end] = opening + table.total[end] - table.total[first + 1] + table.closing[end]


@inlined
def may_stop(horizon: Horizon, k: int, first: int, end: int) -> bool:
    """Whether a run has served its minimum up time. `first` is below 0 if it began in the past."""
    return end - first >= horizon.units[k].min_up_h or not chooses_to_stop(horizon, k, end)


@inlined
def run_profit(horizon: Horizon, k: int, table: RunTable, first: int, end: int) -> float:
    if first != NEVER:
        return table.run[first, end] if may_stop(horizon, k, first, end) else -inf
    on_h = horizon.units[k].on_h
    return table.run[NEVER, end] if on_h and may_stop(horizon, k, -on_h, end) else -inf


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
    n_hours = len(table.price)
    for t in range(n_hours + 1):
        best, chosen = run_profit(horizon, k, table, NEVER, t), NEVER
        for first in range(t):
            profit = table.to_start[first] + run_profit(horizon, k, table, first, t)
            if profit > best:
                best, chosen = profit, first
        table.to_stop[t], table.last_start[t] = best, chosen
        best, chosen = gap_profit(horizon, k, table, NEVER, t), NEVER
        for stop in range(t + (t == n_hours)):
            profit = table.to_stop[stop] + gap_profit(horizon, k, table, stop, t)
            if profit > best:
                best, chosen = profit, stop
        table.to_start[t], table.last_stop[t] = best, chosen
    return table.to_start[n_hours]


@inner
def backward(horizon: Horizon, k: int, table: RunTable) -> None:
    """Fill `from_start` and `from_stop`."""
    n_hours = len(table.price)
    table.from_start[n_hours] = table.from_stop[n_hours] = 0.0
    for t in range(n_hours - 1, -1, -1):
        started = stopped = -inf
        for later in range(t + 1, n_hours + 1):
            started = max(started, run_profit(horizon, k, table, t, later) + table.from_stop[later])
            stopped = max(
                stopped, gap_profit(horizon, k, table, t, later) + table.from_start[later]
            )
        table.from_start[t], table.from_stop[t] = started, stopped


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
            on = max(on, run_profit(horizon, k, table, first, end) + table.from_stop[end])
            off = max(off, gap_profit(horizon, k, table, first, end) + table.from_start[end])
            if end <= wanted:
                best[0, end - 1] = max(best[0, end - 1], stopped + off)
                best[1, end - 1] = max(best[1, end - 1], started + on)
