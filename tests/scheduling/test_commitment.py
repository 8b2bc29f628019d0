import numpy as np
import pytest
from pytest import approx

from benchmarks.commitment import bikeri_fleet, own_load
from marketsim.scheduling import commit, commit_exact, commit_for_prices
from tests.scheduling.fleets import calm, one_site, random_fleet, random_load, random_unit, rough
from tests.scheduling.rules import brute_force, check_limits, check_schedule

both_ways = pytest.mark.parametrize("method", [commit, commit_exact])


def schedule(method, fleet, load):
    return method(fleet, calm(fleet, len(load)), fleet.initial_state(), np.array(load)[:, None])


def totals(found):
    return np.abs(found.imbalance_mw).sum(), found.cost.sum()


def test_units_of_one_cost_share_in_proportion_to_size():
    fleet = one_site({"max_mw": 100, "cost_linear": 20}, {"max_mw": 300, "cost_linear": 20})
    assert schedule(commit, fleet, [200]).mw[0] == approx([50, 150])


@both_ways
def test_quadratic_costs_meet_at_one_marginal_cost(method):
    units = [{"max_mw": 300, "cost_linear": b, "cost_quadratic": 0.05} for b in (20, 24)]
    # 20 + 0.1 x 120 = 24 + 0.1 x 80
    cost = 20 * 120 + 0.05 * 120**2 + 24 * 80 + 0.05 * 80**2
    assert schedule(method, one_site(*units), [200]).cost == approx([cost])


@both_ways
def test_a_slow_unit_runs_ahead_of_a_peak(method):
    slow = {"max_mw": 100, "cost_linear": 40, "ramp_up_mw": 30}
    found = schedule(method, one_site({"max_mw": 100, "cost_linear": 10}, slow), [100, 100, 180])
    assert found.mw[:, 1] == approx([80 - 60, 80 - 30, 80])
    assert not found.imbalance_mw.any()


@both_ways
def test_a_load_below_the_minimum_is_missed_by_as_little_as_possible(method):
    found = schedule(method, one_site({"min_mw": 50, "max_mw": 100}), [20, 30, 130])
    assert found.imbalance_mw.ravel() == approx([-20, 20, -30])


@both_ways
def test_a_start_is_cold_only_after_longer_than_its_hours(method):
    unit = {
        "min_mw": 10,
        "max_mw": 10,
        "hot_start_cost": 3,
        "cold_start_cost": 8,
        "cold_start_h": 2,
    }
    found = schedule(method, one_site(unit), [10, 0, 0, 10, 0, 0, 0, 10])
    assert found.cost == approx([0, 0, 0, 3, 0, 0, 0, 8])


def test_the_milp_rests_a_valve_unit_on_a_valve_point():
    valve = {
        "max_mw": 100,
        "cost_linear": 10,
        "valve_amplitude": 300,
        "valve_frequency": np.pi / 40,
    }
    found = schedule(commit_exact, one_site(valve, {"max_mw": 100, "cost_linear": 12}), [55])
    assert found.mw[0] == approx([40, 15])


def test_the_milp_says_when_it_ran_out_of_time():
    fleet = bikeri_fleet("B")
    load = own_load(1, np.random.default_rng(0).uniform(0.2, 6, 24))[:, None]
    with pytest.raises(TimeoutError, match="time limit"):
        commit_exact(fleet, calm(fleet, 24), fleet.initial_state(), load, time_limit_s=0)


@pytest.mark.parametrize("seed", range(40))
def test_the_milp_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    fleet = one_site(*(random_unit(rng, 5, curved=False) for _ in range(2)))
    conditions, load = rough(rng, fleet, 6), random_load(rng, fleet, 6, noise=0.4).round()
    found = commit_exact(fleet, conditions, fleet.initial_state(), load, gap=0)
    check_schedule(fleet, conditions, found, load)
    assert totals(found) == approx(brute_force(fleet.units, conditions, load=load[:, 0]), abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_most_profitable_plan_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    fleet = one_site(random_unit(rng, 9, curved=False))
    conditions, price = rough(rng, fleet, 10), rng.uniform(0, 90, (10, 1))
    found = commit_for_prices(fleet, conditions, fleet.initial_state(), price, exact=True)
    loss = sum(check_limits(fleet, conditions, found.on, found.mw)) - (found.mw * price).sum()
    assert loss == approx(brute_force(fleet.units, conditions, price=price[:, 0])[1], abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_fast_schedules_obey_every_limit(seed):
    rng = np.random.default_rng(seed)
    n_hours = rng.choice([1, 2, 24, 24, 60])
    fleet = random_fleet(rng, rng.integers(2, 9), n_sites=2)
    conditions, state = rough(rng, fleet, n_hours), fleet.initial_state()
    load = random_load(rng, fleet, n_hours)
    check_schedule(fleet, conditions, commit(fleet, conditions, state, load, effort=0.2), load)
    sold = commit_for_prices(fleet, conditions, state, rng.uniform(-10, 90, load.shape))
    assert sold.cost == approx(check_limits(fleet, conditions, sold.on, sold.mw))


@pytest.mark.parametrize("seed", range(12))
def test_dispatch_within_ramps_is_exact(seed):
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, 200, convex=True) | {"must_run": True} for _ in range(4)]
    fleet = one_site(*units, units[0])
    conditions, load = calm(fleet, 12, carbon_price=5), random_load(rng, fleet, 12, noise=0.3)
    fast = commit(fleet, conditions, fleet.initial_state(), load)
    exact = commit_exact(fleet, conditions, fleet.initial_state(), load, gap=0)
    assert totals(fast) == approx(totals(exact), rel=1e-7, abs=1e-5)


@pytest.mark.parametrize("genco", range(3))
def test_the_search_is_within_half_a_percent_on_the_bikeri_fleets(genco):
    fleet, load = bikeri_fleet("ABC"[genco]), own_load(genco, np.ones(24))[:, None]
    problem = fleet, calm(fleet, 24), fleet.initial_state(), load
    fast, gap = commit(*problem), 1e-3
    check_schedule(*problem[:2], fast, load)
    assert not fast.imbalance_mw.any()
    assert fast.cost.sum() <= 1.005 * (1 - gap) * commit_exact(*problem, gap=gap).cost.sum()


def test_fast_profit_is_within_half_a_percent_on_a_bikeri_fleet():
    fleet, price = bikeri_fleet("C"), 45 + 20 * np.sin(np.arange(24) / 3)[:, None]
    problem = fleet, calm(fleet, 24), fleet.initial_state(), price
    fast, exact = (commit_for_prices(*problem, exact=exact) for exact in (False, True))
    profits = [(found.mw * price).sum() - found.cost.sum() for found in (fast, exact)]
    assert profits[0] == approx(profits[1], rel=0.005)


def test_a_batch_gives_what_its_rows_give_alone():
    rng = np.random.default_rng(0)
    fleet = random_fleet(rng, 8, n_sites=2)
    problem = fleet, rough(rng, fleet, 24), fleet.initial_state()
    loads = np.reshape([random_load(rng, fleet, 24) for _ in range(6)], (2, 3, 24, 2))
    together = commit(*problem, loads)
    for row in np.ndindex(2, 3):
        assert np.array_equal(together.mw[row], commit(*problem, loads[row]).mw)


@both_ways
def test_a_load_that_is_not_a_number_is_refused(method):
    with pytest.raises(ValueError, match="site_mw must be finite"):
        schedule(method, one_site({"max_mw": 10}), [np.nan])
