"""The kernels behind `real_time`. Arrays are (U,) unless said otherwise; results come last."""

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.one_hour import ON, UNDECIDED, HourWorkspace, choose, set_option
from marketsim.scheduling.costs.unit_cost import add_fuel
from marketsim.scheduling.physics import (
    TOLERANCE_MW,
    Past,
    UnitHour,
    can_run,
    may_be_off,
    may_be_on,
    must_run,
    range_when_on,
    step,
)
from marketsim.scheduling.records import Conditions, Records, UnitState
from marketsim.scheduling.unit_tables import UnitTables

# The fields of a UnitState. A bare tuple reaches a kernel faster than a named one.
StateArrays = tuple[Bools, Ints, Floats]
# One hour's `available_mw`, `out` and `must_run_mw`.
HourArrays = tuple[Floats, Bools, Floats]


@inlined
def past_of(state: StateArrays, u: int) -> Past:
    return Past(state[0][u], state[1][u], state[2][u])


@inlined
def _hour_of(hour: HourArrays, u: int) -> UnitHour:
    return UnitHour(hour[0][u], hour[1][u], hour[2][u])


@kernel
def follow(units: Records, state: StateArrays, plan_on: Bools, hour: HourArrays, on: Bools) -> None:
    """`plan_on` is (hours left, U), beginning with this hour."""
    for k in range(len(units)):
        unit, u = units[k], units[k].column
        past = past_of(state, u)
        wanted = unit.flexible or plan_on[0, u]
        if not wanted and past.on and past.hours > 0:
            for ahead in range(1, min(unit.min_down_h, len(plan_on))):
                wanted |= plan_on[ahead, u]
        now = _hour_of(hour, u)
        on[u] = may_be_on(unit, past, now) and (wanted or not may_be_off(unit, past, now))


@kernel
def ranges(
    units: Records, state: StateArrays, on: Bools, hour: HourArrays, low: Floats, high: Floats
) -> None:
    for k in range(len(units)):
        u = units[k].column
        low[u] = high[u] = 0.0
        if on[u]:
            low[u], high[u] = range_when_on(units[k], past_of(state, u), _hour_of(hour, u))


@kernel
def startable(units: Records, state: StateArrays, on: Bools, hour: HourArrays, free: Bools) -> None:
    for k in range(len(units)):
        u = units[k].column
        now = _hour_of(hour, u)
        free[u] = may_be_on(units[k], past_of(state, u), now) and not on[u] and now.available_mw > 0


@kernel
def move_on(
    units: Records,
    state: StateArrays,
    on: Bools,
    mw: Floats,
    hour: HourArrays,
    after: StateArrays,
    start_cost: Floats,
) -> None:
    for k in range(len(units)):
        unit, u = units[k], units[k].column
        able, obliged = can_run(unit, _hour_of(hour, u)), must_run(unit, _hour_of(hour, u))
        past, start_cost[u] = step(unit, past_of(state, u), on[u], mw[u], able, obliged)
        after[0][u], after[1][u], after[2][u] = past.on, past.hours, past.mw


@kernel
def meet_sites(
    tables: UnitTables,
    low: Floats,
    high: Floats,
    planned_mw: Floats,
    site_mw: Floats,
    carbon_price: float,
    fuel_cost: Floats,
    work: HourWorkspace,
    mw: Floats,
) -> None:
    for site in range(len(site_mw)):
        units = tables.units[tables.site_start[site] : tables.site_start[site + 1]]
        target, total = site_mw[site], 0.0
        for k in range(len(units)):
            u = units[k].column
            mw[u] = min(max(target if len(units) == 1 else planned_mw[u], low[u]), high[u])
            total += mw[u]
        if len(units) > 1 and abs(target - total) > 1e-9:
            rising = target > total
            bound = high if rising else low
            for k in range(len(units)):
                add_fuel(units[k], tables.pieces, fuel_cost[units[k].column], work.pieces)
            _move(units, work.pieces, rising, bound, target, carbon_price, work, mw)


@inner
def _move(
    units: Records,
    pieces: Records,
    rising: bool,
    bound: Floats,
    target: float,
    carbon_price: float,
    work: HourWorkspace,
    mw: Floats,
) -> None:
    """Dispatch one site with each unit held between its present output and its `bound`."""
    for k in range(len(units)):
        unit, u = units[k], units[k].column
        status = UNDECIDED if rising and unit.flexible and mw[u] <= TOLERANCE_MW else ON
        low, high = min(mw[u], bound[u]), max(mw[u], bound[u])
        set_option(work.options[k], unit, pieces, status, low, high, carbon_price, work.segments)
    choose(work.options[: len(units)], work.segments, target, work.choices, work.stack)
    for k in range(len(units)):
        mw[units[k].column] = work.choices[k].mw


@kernel
def play(
    tables: UnitTables,
    conditions: Conditions,
    plan_on: Bools,
    plan_mw: Floats,
    site_mw: Floats,
    work: HourWorkspace,
    on: Bools,
    mw: Floats,
    low: Floats,
    high: Floats,
    start_cost: Floats,
    states: UnitState,
) -> None:
    """The plan and the results are (H, U); `states` is (H + 1, U), with its first row given."""
    units = tables.units
    for h in range(len(plan_on)):
        state = states.on[h], states.hours[h], states.mw[h]
        after = states.on[h + 1], states.hours[h + 1], states.mw[h + 1]
        hour = conditions.available_mw[h], conditions.out[h], conditions.must_run_mw[h]
        follow(units, state, plan_on[h:], hour, on[h])
        ranges(units, state, on[h], hour, low[h], high[h])
        carbon, fuel = conditions.carbon_price[h], conditions.fuel_cost[h]
        meet_sites(tables, low[h], high[h], plan_mw[h], site_mw[h], carbon, fuel, work, mw[h])
        move_on(units, state, on[h], mw[h], hour, after, start_cost[h])
