import numpy as np
import pytest
from pytest import approx

from marketsim.core.arrays import read_only
from marketsim.scheduling import (
    advance,
    commit,
    follow_plan,
    free_to_start,
    output_range,
    play_plan,
    redispatch,
)
from marketsim.scheduling.real_time import kernels
from tests.scheduling.fleets import calm, one_site, random_fleet, random_load, rough
from tests.scheduling.rules import broken_rule, check_limits, first_past, now_of


def play_one(unit, plan_mw):
    fleet, mw = one_site(unit), np.array(plan_mw)[:, None]
    return play_plan(fleet, calm(fleet, len(mw)), fleet.initial_state(), mw > 0, mw)


def test_a_free_unit_has_no_ramp_start_cost_or_minimum_time_in_hour_0():
    unit = {"min_mw": 10, "max_mw": 100, "ramp_up_mw": 20, "min_up_h": 9, "hot_start_cost": 7}
    played = play_one(unit | {"cold_start_h": 1}, [90, 0, 90])
    assert played.mw.ravel().tolist() == [90, 0, 20]
    assert played.start_cost.ravel().tolist() == [0, 0, 7]


def test_a_ramp_holds_in_hour_0_only_if_the_output_before_it_is_known():
    unit = {"max_mw": 100, "ramp_up_mw": 20}
    pasts = [{"initial_h": 3}, {"initial_h": 3, "initial_mw": 30}, {"initial_h": -3}]
    assert [play_one(unit | past, [90]).mw.item() for past in pasts] == [90, 30 + 20, 20]


def test_a_late_stop_is_not_made_if_it_would_block_the_next_start():
    unit = {"min_mw": 10, "max_mw": 100, "min_up_h": 2, "min_down_h": 3, "initial_h": 1}
    assert play_one(unit, [0, 0, 0, 50]).mw.ravel().tolist() == [10, 10, 10, 50]
    assert play_one(unit, [0, 0, 0, 0, 50]).mw.ravel().tolist() == [10, 0, 0, 0, 50]


def test_a_flexible_unit_is_always_ready_but_off_at_0_mw():
    played = play_one({"max_mw": 100, "cost_fixed": 5}, [0, 40])
    assert played.on.ravel().tolist() == [True, True]
    assert played.states.on[1:].ravel().tolist() == [False, True]


def test_redispatch_raises_the_cheapest_and_lowers_the_dearest():
    fleet = one_site(*({"max_mw": 100, "cost_linear": price} for price in (10, 20, 30)))
    limits = np.zeros(3), fleet.max_mw, np.full(3, 50.0)
    assert redispatch(fleet, *limits, [220], calm(fleet), 0) == approx([100, 70, 50])
    assert redispatch(fleet, *limits, [80], calm(fleet), 0) == approx([50, 30, 0])


def test_redispatch_wakes_a_unit_only_if_that_pays_its_fixed_cost():
    sleeper = {"max_mw": 100, "cost_linear": 10, "cost_fixed": 300}
    fleet = one_site({"max_mw": 200, "cost_linear": 20}, sleeper, sleeper)
    limits = np.zeros(3), fleet.max_mw, np.array([50.0, 0, 0])
    # Waking saves 10 on each MWh, so it pays from 30 MW on.
    assert redispatch(fleet, *limits, [50 + 29], calm(fleet), 0) == approx([79, 0, 0])
    assert redispatch(fleet, *limits, [50 + 31], calm(fleet), 0) == approx([50, 31, 0])


@pytest.mark.parametrize("seed", range(20))
def test_any_plan_and_any_spot_result_obey_the_limits(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 10, n_sites=3)
    conditions, state = rough(rng, fleet, 24), fleet.initial_state()
    plan_on = rng.random(conditions.out.shape) < 0.6
    plan_mw = rng.uniform(-50, 250, plan_on.shape)
    running, output, costs = [], [], []
    for hour, carbon_price in enumerate(conditions.carbon_price):
        now = conditions, hour
        on = follow_plan(fleet, state, plan_on, *now)
        on |= free_to_start(fleet, state, on, *now) & (rng.random(len(on)) < 0.2)
        low, high = output_range(fleet, state, on, *now)
        target = rng.uniform(np.bincount(fleet.site, low), np.bincount(fleet.site, high))
        mw = redispatch(fleet, low, high, plan_mw[hour], target, *now)
        assert np.bincount(fleet.site, mw) == approx(target)
        state, start_cost = advance(fleet, state, on, mw, *now)
        carbon = carbon_price * fleet.emissions(mw)
        cost = fleet.running_cost(mw, state.on, conditions.fuel_cost[hour])
        costs.append((cost + carbon + start_cost).sum())
        running.append(state.on)
        output.append(mw)
    assert costs == approx(check_limits(fleet, conditions, np.array(running), np.array(output)))


def test_the_range_is_as_wide_as_the_limits_allow():
    rng = np.random.default_rng(0)
    fleet = random_fleet(rng, 200)
    conditions = rough(rng, fleet, 1)
    state, nobody = fleet.initial_state(), np.zeros(len(fleet.units), bool)
    free = free_to_start(fleet, state, nobody, conditions, 0)
    low, high = output_range(fleet, state, free, conditions, 0)
    for u, unit in enumerate(fleet.units):
        past, now = first_past(unit), now_of(conditions, 0, u)
        allowed = [mw for mw in range(-2, 201) if not broken_rule(unit, past, True, mw, now)]
        assert free[u] == (bool(allowed) and now.available > 0)
        assert not free[u] or (low[u], high[u]) == (allowed[0], allowed[-1])


@pytest.mark.parametrize("seed", range(20))
def test_a_schedule_plays_as_planned(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 8, n_sites=2)
    conditions, state = rough(rng, fleet, 24), fleet.initial_state()
    plan = commit(fleet, conditions, state, random_load(rng, fleet, 24), effort=0)
    played = play_plan(fleet, conditions, state, plan.on, plan.mw)
    assert played.mw == approx(plan.mw, abs=1e-7)
    assert (played.states.on[1:] == plan.on).all()


def test_read_only_and_broadcast_inputs_compile_nothing_new():
    fleet = one_site({"max_mw": 10}, {"max_mw": 10})
    state = fleet.initial_state()
    output_range(fleet, state, np.ones(2, bool), calm(fleet), 0)
    frozen = state._make(map(read_only, state))
    strided = calm(fleet)._replace(available_mw=np.full((1, 4), 10)[:, ::2])
    output_range(fleet, frozen, np.broadcast_to(True, 2), strided, 0)
    assert len(kernels.ranges.signatures) == 1
