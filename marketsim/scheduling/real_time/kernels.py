"""The kernels behind `real_time`. Arrays are (U,) unless said otherwise; results come last."""

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.one_hour import ON, UNDECIDED, HourWorkspace, choose, set_option
from marketsim.scheduling.physics import (
    TOLERANCE_MW,
    Past,
    may_be_off,
    may_be_on,
    range_when_on,
    step,
)
from marketsim.scheduling.records import Conditions, Records, UnitState
from marketsim.scheduling.unit_tables import UnitTables

# The fields of a UnitState. A bare tuple reaches a kernel faster than a named one.
StateArrays = tuple[Bools, Ints, Floats]


@inlined
def past_of(state: StateArrays, u: int) -> Past:
    return Past(state[0][u], state[1][u], state[2][u])


@kernel
def follow(
    units: Records, state: StateArrays, plan_on: Bools, available_mw: Floats, out: Bools, on: Bools
) -> None:
    """`plan_on` is (hours left, U), beginning with this hour."""
    for k in range(len(units)):
        unit, u = units[k], units[k].column
        past = past_of(state, u)
        wanted = unit.flexible or plan_on[0, u]
        if not wanted and past.on and past.hours > 0:
            for ahead in range(1, min(unit.min_down_h, len(plan_on))):
                wanted |= plan_on[ahead, u]
        allowed = may_be_on(unit, past, available_mw[u], out[u])
        on[u] = allowed and (wanted or not may_be_off(unit, past))


@kernel
def ranges(
    units: Records, state: StateArrays, on: Bools, available_mw: Floats, low: Floats, high: Floats
) -> None:
    for k in range(len(units)):
        u = units[k].column
        low[u] = high[u] = 0.0
        if on[u]:
            low[u], high[u] = range_when_on(units[k], past_of(state, u), available_mw[u])


@kernel
def startable(
    units: Records, state: StateArrays, on: Bools, available_mw: Floats, out: Bools, free: Bools
) -> None:
    for k in range(len(units)):
        u = units[k].column
        allowed = may_be_on(units[k], past_of(state, u), available_mw[u], out[u])
        free[u] = allowed and not on[u] and available_mw[u] > 0


@kernel
def move_on(
    units: Records,
    state: StateArrays,
    on: Bools,
    mw: Floats,
    after: StateArrays,
    start_cost: Floats,
) -> None:
    for k in range(len(units)):
        u = units[k].column
        past, start_cost[u] = step(units[k], past_of(state, u), on[u], mw[u])
        after[0][u], after[1][u], after[2][u] = past.on, past.hours, past.mw


@kernel
def meet_sites(
    tables: UnitTables,
    low: Floats,
    high: Floats,
    planned_mw: Floats,
    site_mw: Floats,
    carbon_price: float,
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
            _move(units, tables.pieces, rising, bound, target, carbon_price, work, mw)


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
        follow(units, state, plan_on[h:], conditions.available_mw[h], conditions.out[h], on[h])
        ranges(units, state, on[h], conditions.available_mw[h], low[h], high[h])
        for site in range(len(site_mw)):
            site_mw[site] = 0.0
            for k in range(tables.site_start[site], tables.site_start[site + 1]):
                site_mw[site] += plan_mw[h, units[k].column]
        carbon_price = conditions.carbon_price[h]
        meet_sites(tables, low[h], high[h], plan_mw[h], site_mw, carbon_price, work, mw[h])
        move_on(units, state, on[h], mw[h], after, start_cost[h])
