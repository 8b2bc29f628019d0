"""Fuel, stop costs, must-run floors and reach, in cases whose answers are arithmetic."""

import numpy as np
import pytest
from pytest import approx

from marketsim.core.hourly import Hourly
from marketsim.core.unit import Unit
from marketsim.scheduling import (
    Fleet,
    OutputCost,
    commit,
    commit_exact,
    cost_curves,
    play_plan,
    reachable_mw,
    redispatch,
    running_curves,
)
from tests.scheduling.fleets import calm, one_site, random_fleet, rough
from tests.scheduling.rules import can_run, cost_at, minimum, must_run, now_of

both_ways = pytest.mark.parametrize("method", [commit, commit_exact])


def hourly(*values):
    return Hourly(np.resize(values, 24))


def schedule(method, fleet, load, out=False):
    conditions = fleet.conditions(0, len(load), out, 0.0)
    return method(fleet, conditions, fleet.initial_state(), np.array(load)[:, None])


def test_conditions_run_past_midnight_and_know_actuals_only_when_asked():
    gas = {"max_mw": 80, "fuel_price": Hourly(np.arange(72)), "efficiency": 0.5}
    wind = {"max_mw": 10, "availability": hourly(1, 0.5), "actual_availability": Hourly(0.2)}
    fleet = one_site(gas, wind, gas | {"efficiency": 0.25, "must_run_mw": Hourly(7)})
    known = fleet.conditions(1, 30, np.array([True, False, False]), 9.0)
    assert known.fuel_cost[29].tolist() == [53 / 0.5, 0, 53 / 0.25]
    assert known.available_mw[29].tolist() == [0, 5, 80]
    assert known.must_run_mw[29].tolist() == [0, 0, 7]
    assert fleet.conditions(1, 1, False, 9.0, actual=True).available_mw.tolist() == [[80, 2, 80]]
    with pytest.raises(ValueError, match="past the end"):
        fleet.conditions(2, 25, False, 0.0)


@both_ways
@pytest.mark.parametrize("limits", [{}, {"min_mw": 10}, {"min_mw": 10, "ramp_up_mw": 99}])
def test_like_units_on_different_fuels_take_turns(method, limits):
    unit = {"max_mw": 100, "efficiency": 0.5} | limits
    fleet = one_site(unit | {"fuel_price": hourly(10, 30)}, unit | {"fuel_price": Hourly(20)})
    found = schedule(method, fleet, [50, 50])
    assert found.mw == approx(np.array([[50, 0], [0, 50]]))
    assert found.cost == approx([50 * 20, 50 * 40])
    assert OutputCost(fleet, calm(fleet, 2))([[50], [50]]) == approx(found.cost)


def test_redispatch_and_offers_count_fuel():
    fleet = one_site({"max_mw": 9, "fuel_price": hourly(1, 3)}, {"max_mw": 9, "cost_linear": 2})
    conditions, limits = calm(fleet, 2), (np.zeros(2), fleet.max_mw, np.zeros(2))
    assert redispatch(fleet, *limits, [5], conditions, 1).tolist() == [0, 5]
    assert cost_curves(fleet, conditions).price_from.tolist() == [[1, 2], [3, 2]]


@both_ways
@pytest.mark.parametrize(("stop_cost", "cost"), [(99, [100 + 99, 100]), (201, [200, 200])])
def test_a_unit_stays_on_if_that_is_cheaper_than_stopping(method, stop_cost, cost):
    dear = {"min_mw": 10, "max_mw": 10, "cost_linear": 20, "stop_cost": stop_cost, "initial_h": 1}
    fleet = one_site(dear, {"max_mw": 10, "cost_linear": 10})
    assert schedule(method, fleet, [10, 10]).cost == approx(cost)


@both_ways
def test_a_stop_is_free_if_forced_or_with_no_past(method):
    fleet = one_site({"min_mw": 10, "max_mw": 10, "stop_cost": 7})
    out = np.arange(5)[:, None] == 2
    assert schedule(method, fleet, [0, 10, 0, 10, 0], out).cost == approx([0, 0, 0, 0, 7])


@both_ways
def test_a_floor_overrides_the_down_time_and_the_start_limit_but_not_the_ramp_down(method):
    unit = {"min_mw": 10, "max_mw": 100, "ramp_up_mw": 20, "ramp_down_mw": 30, "min_down_h": 9}
    fleet = one_site(unit | {"initial_h": -1, "must_run_mw": hourly(0, 80, 0, 0, 0, 0)})
    assert schedule(method, fleet, [0] * 5).mw.ravel() == approx([0, 80, 50, 20, 0])
    nothing = np.zeros((5, 1))
    played = play_plan(fleet, calm(fleet, 5), fleet.initial_state(), nothing > 0, nothing)
    assert played.mw.ravel().tolist() == [0, 80, 50, 20, 0]


@both_ways
def test_a_plan_does_not_stop_a_unit_that_a_floor_would_restart_early(method):
    unit = {"min_mw": 10, "max_mw": 100, "min_down_h": 3, "initial_h": 5}
    fleet = one_site(unit | {"must_run_mw": hourly(0, 0, 40, 0)})
    assert schedule(method, fleet, [0, 0, 40, 0]).mw.ravel() == approx([10, 10, 40, 0])


def test_offers_lie_above_a_floor_at_marginal_cost():
    unit = {"min_mw": 20, "max_mw": 100, "cost_linear": 30, "cost_fixed": 200}
    fleet = one_site(unit | {"must_run_mw": hourly(0, 5, 60)})
    curves = cost_curves(fleet, calm(fleet, 3))
    assert curves.floor_mw.ravel().tolist() == [0, 20, 60]
    assert curves.mw.ravel().tolist() == [100, 80, 40]
    assert curves.price_from.ravel().tolist() == [30 + 200 / 100, 30, 30]


def test_reach_waits_for_the_down_time_and_then_climbs_by_the_ramp():
    slow = {"min_mw": 40, "max_mw": 100, "ramp_up_mw": 25, "min_down_h": 3}
    fleet = one_site(
        slow | {"initial_h": -2},
        slow | {"initial_h": 1, "initial_mw": 60},
        slow | {"initial_h": 9, "initial_mw": 100, "ramp_down_mw": 25},
    )
    conditions = fleet.conditions(0, 5, np.outer(np.arange(5) == 1, [0, 0, 1]), 0.0)
    reach = reachable_mw(fleet, conditions, fleet.initial_state())
    assert reach.T.tolist() == [[0, 40, 65, 90, 100], [85] + [100] * 4, [100, 0, 0, 0, 40]]


def test_a_unit_that_stops_ahead_of_an_outage_can_be_back_sooner():
    fleet = one_site({"max_mw": 100, "min_mw": 40, "min_down_h": 4, "initial_h": 9})
    conditions = fleet.conditions(0, 6, (np.arange(6) == 2)[:, None], 0.0)
    reach = reachable_mw(fleet, conditions, fleet.initial_state())
    assert reach[:, 0].tolist() == [100, 100, 0, 0, 100, 100]


@pytest.mark.parametrize("limits", [{}, {"ramp_up_mw": 5}])
def test_reach_is_the_available_array_itself_if_nothing_binds(limits):
    fleet = one_site({"max_mw": 100} | limits)
    conditions = calm(fleet, 3)
    assert reachable_mw(fleet, conditions, fleet.initial_state()) is conditions.available_mw


@pytest.mark.parametrize("seed", range(3))
def test_running_curves_lead_from_the_cost_at_low_to_the_cost_at_high(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 30, n_sites=4)
    conditions = rough(rng, fleet, 4)
    curves = running_curves(fleet, conditions)
    for hour, u in np.ndindex(conditions.out.shape):
        unit, now = fleet.units[u], now_of(conditions, hour, u)
        able, own = can_run(unit, now), (hour, slice(*curves.first[u : u + 2]))
        assert (curves.can_run[hour, u], curves.must_run[hour, u]) == (able, must_run(unit, now))
        ends = np.array([minimum(unit, now), now.available]) * able
        assert [curves.low[hour, u], curves.high[hour, u]] == ends.tolist()
        assert curves.mw[own].sum() == approx(ends[1] - ends[0])
        rise = curves.mw[own] @ (curves.price_from[own] + curves.price_to[own]) / 2
        true = [cost_at(unit, mw, now.carbon_price, now.fuel_cost) * able for mw in ends]
        assert curves.low_cost[hour, u] + np.array([0, rise]) == approx(true)


@both_ways
@pytest.mark.parametrize("n_units", [0, 1])
def test_a_site_with_no_units_misses_all_of_its_target(method, n_units):
    unit = Unit(name="u", max_mw=10, cost_linear=2, min_up_h=2)
    fleet = Fleet([unit] * n_units, [1] * n_units, n_sites=3)
    conditions, state, target = calm(fleet, 2), fleet.initial_state(), np.full((2, 3), 4.0)
    found = method(fleet, conditions, state, target)
    assert found.imbalance_mw.tolist() == [[-4, 4 * n_units - 4, -4]] * 2
    assert OutputCost(fleet, conditions)(target).tolist() == [8 * n_units] * 2
    assert play_plan(fleet, conditions, state, found.on, found.mw).mw == approx(found.mw)
    assert running_curves(fleet, conditions).first.tolist() == list(range(n_units + 1))
    assert reachable_mw(fleet, conditions, state).shape == (2, n_units)
