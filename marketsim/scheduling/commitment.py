"""Least-cost commitment and dispatch, fast and in batches."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats
from marketsim.core.jit import kernel
from marketsim.scheduling.costs import unit_cost
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.one_hour import (
    OFF,
    ON,
    UNDECIDED,
    Workspace,
    choose,
    new_workspace,
    set_option,
)
from marketsim.scheduling.physics import may_be_off, may_be_on, range_when_on, step
from marketsim.scheduling.records import (
    Conditions,
    Schedule,
    UnitState,
    plain_batch,
    plain_conditions,
    plain_state,
)
from marketsim.scheduling.steps import State, past_of
from marketsim.scheduling.tables import Tables


def commit(fleet: Fleet, conditions: Conditions, state: UnitState, site_mw: ArrayLike) -> Schedule:
    """Schedule the units to deliver (..., H, sites) MW: least imbalance first, then least cost."""
    n = len(fleet.units)
    conditions = plain_conditions(conditions, n)
    n_hours = len(conditions.out)
    targets, batch = plain_batch(site_mw, n_hours, fleet.n_sites)
    shape = (len(targets), n_hours, n)
    on, mw, cost, imbalance = np.empty(shape, bool), np.empty(shape), np.zeros(shape[:2]), -targets
    before = plain_state(state, n)
    now = before[0].copy(), before[1].copy(), before[2].copy()
    work = new_workspace(fleet.tables)
    _hour_by_hour(fleet.tables, conditions, before, now, targets, work, on, mw, cost, imbalance)
    return Schedule._make(a.reshape(*batch, *a.shape[1:]) for a in (on, mw, cost, imbalance))


@kernel
def _hour_by_hour(
    tables: Tables,
    conditions: Conditions,
    before: State,
    now: State,
    site_mw: Floats,
    work: Workspace,
    on: Bools,
    mw: Floats,
    cost: Floats,
    imbalance: Floats,
) -> None:
    units, pieces, site_start = tables
    options, segments, choices, stack = work
    for row in range(len(site_mw)):
        for hour in range(site_mw.shape[1]):
            state = now if hour else before
            carbon = conditions.carbon_price[hour]
            for site in range(len(site_start) - 1):
                first, end = site_start[site], site_start[site + 1]
                for k in range(first, end):
                    unit, u = units[k], units[k].column
                    past, available = past_of(state, u), conditions.available_mw[hour, u]
                    status = UNDECIDED if may_be_off(unit, past) else ON
                    if not may_be_on(unit, past, available, conditions.out[hour, u]):
                        status = OFF
                    low, high = range_when_on(unit, past, available)
                    set_option(options[k], unit, pieces, status, low, high, carbon, segments)
                choose(options[first:end], segments, site_mw[row, hour, site], choices, stack)
                for k in range(first, end):
                    unit, u, choice = units[k], units[k].column, choices[k - first]
                    past, start = step(unit, past_of(state, u), choice.on, choice.mw)
                    now[0][u], now[1][u], now[2][u] = past.on, past.hours, past.mw
                    on[row, hour, u], mw[row, hour, u] = past.on, past.mw
                    imbalance[row, hour, site] += past.mw
                    if past.on:
                        cost[row, hour] += start + unit_cost(unit, pieces, past.mw, carbon)
