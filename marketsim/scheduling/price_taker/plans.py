"""Each unit's best plan at given prices, and what its state at midnight is worth."""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.scheduling.price_taker.horizon import (
    Horizon,
    chooses_to_stop,
    closing_mw,
    hour_cost,
    opening_range,
)
from marketsim.scheduling.price_taker.ramps import dispatch_run
from marketsim.scheduling.price_taker.runs import (
    NEVER,
    RunTable,
    backward,
    forward,
    gain_from_running,
    gap_profit,
    may_stop,
    new_run_table,
    stop_profit,
    value_row,
    value_runs,
)
from marketsim.scheduling.records import plain


class UnitPlans(NamedTuple):
    """For n units over H hours."""

    on: Bools
    """(n, H), as are the next four."""
    mw: Floats
    running_cost: Floats
    switching_cost: Floats
    """Of starts and stops."""
    free: Bools
    """Where it is on, and could give any output in its range whatever it does in other hours."""
    gain: Floats
    """(n, 24 or 0) the best profit with the unit on in each hour, less the best with it off."""
    overnight: Floats
    """(n, 2, 24 or 0) the best profit after midnight, if by then it has been off, or on, for
    1, 2, ... hours. It is -inf where the unit could not go on from there."""


class _Job(NamedTuple):
    horizon: Horizon
    price: Floats
    bonus: Floats
    table: RunTable
    best: Floats
    row: Floats
    plans: UnitPlans


def best_plans(
    horizon: Horizon, price: Floats, bonus: Floats | float = 0.0, values: bool = False
) -> UnitPlans:
    """Plan at (n, H) prices, with a `bonus` for each hour on. `values` asks for the last fields."""
    n, n_hours = shape = horizon.low.shape
    today = min(HOURS_PER_DAY, n_hours) * values
    plans = UnitPlans(
        on=np.zeros(shape, bool),
        mw=np.zeros(shape),
        running_cost=np.zeros(shape),
        switching_cost=np.zeros(shape),
        free=np.zeros(shape, bool),
        gain=np.zeros((n, today)),
        overnight=np.zeros((n, 2, today * (n_hours > today))),
    )
    work = new_run_table(horizon), np.empty((2, today)), np.empty(n_hours + 1)
    _plan_units(_Job(horizon, plain(price, shape), plain(bonus, shape), *work, plans))
    return plans


@kernel
def _plan_units(whole: _Job) -> None:
    job = by_reference(whole)
    horizon, table, plans = job.horizon, job.table, job.plans
    for k in range(len(job.price)):
        for hour in range(len(table.price)):
            table.price[hour], table.bonus[hour] = job.price[k, hour], job.bonus[k, hour]
        value_runs(horizon, k, table)
        forward(horizon, k, table)
        _trace(horizon, k, table, plans)
        if plans.gain.shape[1]:
            backward(horizon, k, table)
            gain_from_running(horizon, k, table, job.best)
            for hour in range(plans.gain.shape[1]):
                on, off = job.best[1, hour], job.best[0, hour]
                plans.gain[k, hour] = on - off if on > -inf else -inf
        if plans.overnight.shape[2]:
            _value_overnight(horizon, k, table, job.row, plans.overnight[k])


@inner
def _trace(horizon: Horizon, k: int, table: RunTable, plans: UnitPlans) -> None:
    """Follow the best path back from the end, and dispatch each run on it."""
    end = table.last_stop[len(table.price)]
    while end != NEVER:
        start = table.last_start[end]
        if end:
            _write_run(horizon, k, (max(start, 0), end), start != NEVER, table, plans)
        if chooses_to_stop(horizon, k, end):
            plans.switching_cost[k, end] -= stop_profit(horizon, k, end)
        if start == NEVER:
            break
        end = table.last_stop[start]
        plans.switching_cost[k, start] -= gap_profit(horizon, k, table, end, start)


@inlined
def _write_run(
    horizon: Horizon,
    k: int,
    hours: tuple[int, int],
    starts: bool,
    table: RunTable,
    plans: UnitPlans,
) -> None:
    first, end = hours
    dispatch_run(horizon, k, hours, starts, table.price, table.pieces, plans.mw[k])
    for hour in range(first, end):
        plans.on[k, hour], plans.free[k, hour] = True, not horizon.units[k].slow
        plans.running_cost[k, hour] = hour_cost(horizon, k, hour, plans.mw[k, hour])
    low, high = opening_range(horizon, k, first, starts)
    plans.free[k, first] &= low == horizon.low[k, first] and high == horizon.high[k, first]
    plans.free[k, end - 1] &= closing_mw(horizon, k, end) >= horizon.high[k, end - 1]


@inner
def _value_overnight(horizon: Horizon, k: int, table: RunTable, run: Floats, value: Floats) -> None:
    """Write the (2, 24) `value`. The last place stands for the state before hour 0 going on."""
    unit, midnight, n_hours = horizon.units[k], value.shape[1], len(table.price)
    value_row(horizon, k, midnight, False, table, run)
    run[midnight] = stop_profit(horizon, k, midnight)
    for held in range(midnight):
        since = midnight - 1 - held
        first = since if since or not unit.on_h else -unit.on_h
        stop = since if since or not unit.off_h else NEVER
        on = off = -inf
        for t in range(midnight, n_hours + 1):
            if may_stop(horizon, k, first, t):
                on = max(on, run[t] + table.from_stop[t])
            off = max(off, gap_profit(horizon, k, table, stop, t) + table.from_start[t])
        value[0, held], value[1, held] = off, on
