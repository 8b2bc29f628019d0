"""Real-time operation: follow the commitment, redispatch to the spot result, update the state.

Each step takes the (H, U) conditions as they really are, and the hour among them.
"""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, sum_by
from marketsim.scheduling.costs.one_hour import new_hour_workspace
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.real_time import kernels
from marketsim.scheduling.records import (
    Conditions,
    UnitState,
    plain,
    plain_conditions,
    plain_state,
)


class Played(NamedTuple):
    """A plan as the units would carry it out. The arrays are (H, U)."""

    on: Bools
    """As `follow_plan` gives it. `states.on[1:]` leaves out flexible units at 0 MW."""
    mw: Floats
    low: Floats
    high: Floats
    start_cost: Floats
    """Of starts and stops."""
    states: UnitState
    """(H + 1, U): `states.select(hour)` is the state before that hour."""


def follow_plan(
    fleet: Fleet, state: UnitState, plan_on: Bools, conditions: Conditions, hour: int
) -> Bools:
    """Return which units are on in an hour: the (H, U) plan, as far as their limits allow.

    A unit does not stop if its minimum down time would then block the plan's next start. A
    flexible unit (no minimum, switching cost or minimum times) is on whenever it is available.
    """
    n = len(fleet.units)
    plan_on = plain(plan_on, (len(plan_on), n), bool)
    if not 0 <= hour < len(plan_on):
        raise IndexError(f"hour {hour} is outside a plan of {len(plan_on)} hours")
    on = np.empty(n, dtype=bool)
    now = _hour_arrays(conditions, hour, n)
    kernels.follow(fleet.tables.units, plain_state(state, n), plan_on[hour:], now, on)
    return on


def output_range(
    fleet: Fleet, state: UnitState, on: Bools, conditions: Conditions, hour: int
) -> tuple[Floats, Floats]:
    """Return each unit's least and most output this hour. Both are 0 where it is not `on`."""
    n = len(fleet.units)
    low, high = np.empty(n), np.empty(n)
    now = plain(on, (n,), bool), _hour_arrays(conditions, hour, n)
    kernels.ranges(fleet.tables.units, plain_state(state, n), *now, low, high)
    return low, high


def free_to_start(
    fleet: Fleet, state: UnitState, on: Bools, conditions: Conditions, hour: int
) -> Bools:
    """Return which units are not `on` but could give power this hour, if only by not stopping."""
    n = len(fleet.units)
    free = np.empty(n, dtype=bool)
    now = plain(on, (n,), bool), _hour_arrays(conditions, hour, n)
    kernels.startable(fleet.tables.units, plain_state(state, n), *now, free)
    return free


def redispatch(
    fleet: Fleet,
    low: Floats,
    high: Floats,
    planned_mw: Floats,
    site_mw: Floats,
    conditions: Conditions,
    hour: int,
) -> Floats:
    """Return (U,) outputs that give each site's MW, starting from the plan clipped to the range.

    The cheapest units move up, or the dearest down. A flexible unit at 0 MW is started only if
    that saves more than its fixed cost.
    """
    shape = (len(fleet.units),)
    mw = np.empty(shape)
    limits = plain(low, shape), plain(high, shape), plain(planned_mw, shape)
    target = plain(site_mw, (fleet.n_sites,))
    work = new_hour_workspace(fleet.tables)
    prices = float(conditions.carbon_price[hour]), plain(conditions.fuel_cost[hour], shape)
    kernels.meet_sites(fleet.tables, *limits, target, *prices, work, mw)
    return mw


def advance(
    fleet: Fleet, state: UnitState, on: Bools, mw: Floats, conditions: Conditions, hour: int
) -> tuple[UnitState, Floats]:
    """Return the state after an hour, and its (U,) start and stop costs.

    A flexible unit at 0 MW is off, unless it must run.
    """
    n = len(fleet.units)
    after = np.empty(n, dtype=bool), np.empty(n, dtype=np.int64), np.empty(n)
    start_cost = np.empty(n)
    now = plain(on, (n,), bool), plain(mw, (n,)), _hour_arrays(conditions, hour, n)
    kernels.move_on(fleet.tables.units, plain_state(state, n), *now, after, start_cost)
    return UnitState(*after), start_cost


def play_plan(
    fleet: Fleet,
    conditions: Conditions,
    state: UnitState,
    plan_on: Bools,
    plan_mw: Floats,
    site_mw: Floats | None = None,
) -> Played:
    """Run the steps above over H hours. Each site gives its `site_mw` as nearly as it can.

    By default those are the plan's.
    """
    n = len(fleet.units)
    conditions = plain_conditions(conditions, n)
    shape = conditions.out.shape
    longer = (shape[0] + 1, n)
    states = UnitState(np.empty(longer, bool), np.empty(longer, np.int64), np.empty(longer))
    states.on[0], states.hours[0], states.mw[0] = state.on, state.hours, state.mw
    mw, low, high, start_cost = np.empty((4, *shape))
    on = np.empty(shape, dtype=bool)
    plan = plain(plan_on, shape, bool), plain(plan_mw, shape)
    site_mw = sum_by(plan[1], fleet.site, fleet.n_sites) if site_mw is None else site_mw
    sites = plain(site_mw, (shape[0], fleet.n_sites)), new_hour_workspace(fleet.tables)
    kernels.play(fleet.tables, conditions, *plan, *sites, on, mw, low, high, start_cost, states)
    return Played(on, mw, low, high, start_cost, states)


def _hour_arrays(conditions: Conditions, hour: int, n_units: int) -> kernels.HourArrays:
    shape = (n_units,)
    return (
        plain(conditions.available_mw[hour], shape),
        plain(conditions.out[hour], shape, bool),
        plain(conditions.must_run_mw[hour], shape),
    )
