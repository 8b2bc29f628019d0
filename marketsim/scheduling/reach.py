"""The most that units can give, from the state that they are in."""

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import (
    UnitHour,
    can_run,
    may_be_off,
    may_be_on,
    range_when_on,
    step,
)
from marketsim.scheduling.real_time.kernels import StateArrays, past_of
from marketsim.scheduling.records import (
    Conditions,
    Records,
    UnitState,
    plain_conditions,
    plain_state,
)


def reachable_mw(fleet: Fleet, conditions: Conditions, state: UnitState) -> Floats:
    """Return the (H, U) output of units that go as high as they can from `state`.

    That is 0 during a minimum down time, also one that an outage leaves no way round, and then
    within the start limit and the ramp up. Elsewhere it is `available_mw`, even where that is too
    little to run on. If nothing binds, `conditions.available_mw` itself is returned.
    """
    if not fleet.any_linked:
        return conditions.available_mw
    n = len(fleet.units)
    given = plain_conditions(conditions, n)
    reach, before = given.available_mw.copy(), plain_state(state, n)
    binds = _lower_to_reach(fleet.tables.units, before, given.out, given.must_run_mw, reach)
    return reach if binds else conditions.available_mw


@kernel
def _lower_to_reach(
    units: Records, state: StateArrays, out: Bools, must_run_mw: Floats, mw: Floats
) -> bool:
    """Lower the (H, U) available `mw` to what can be reached. Says whether any was lowered."""
    binds = False
    for k in range(len(units)):
        unit, u = units[k], units[k].column
        past = idle = past_of(state, u)
        for hour in range(len(mw)):
            now = UnitHour(mw[hour, u], out[hour, u], must_run_mw[hour, u])
            on, able = may_be_on(unit, past, now), can_run(unit, now)
            most = range_when_on(unit, past, now)[1] if on else 0.0
            past = step(unit, past, on, most, able, True)[0]
            # By stopping ahead of an outage it could be back sooner, so it gets that head start.
            stays = may_be_on(unit, idle, now) and not may_be_off(unit, idle, now)
            idle = step(unit, idle, stays, range_when_on(unit, idle, now)[0], able, True)[0]
            past = past if able else idle
            if able and most < now.available_mw:
                mw[hour, u], binds = most, True
    return binds
