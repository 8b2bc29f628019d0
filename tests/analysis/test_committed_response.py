from itertools import product

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import best_response
from marketsim.analysis.response import regret_of
from tests.markets import genco, scenario, two_buses, unit, view_of

PEAK = np.array([0] * 10 + [1] * 4 + [0] * 10)


def committed(spec):
    view = view_of(spec, "A")
    best = best_response(view, commit=True)
    return best, view.what_if(best.offers, commit=True)


@pytest.mark.parametrize("money", [1e-3, 1, 1e5])
def test_a_start_that_would_lose_money_is_no_regret(money):
    own = genco("A", 10, 29 * money, hot_start_cost=5000 * money, initial_h=-5)
    market = {"price_cap": 3000 * money, "price_floor": -500 * money}
    best, _ = committed(scenario(own, genco("R", 3000, 30 * money), demand=1000, market=market))
    assert best.exact and best.bound == 0 and not best.profit.any()


@pytest.mark.parametrize("seed", range(6))
def test_a_small_seller_gets_its_price_taking_optimum(seed):
    rng = np.random.default_rng(seed)
    limits = {"min_mw": 4, "min_up_h": 3, "min_down_h": 2, "initial_h": -5}
    limits |= {"hot_start_cost": rng.uniform(20, 300), "ramp_up_mw": rng.choice([3, 10])}
    rivals = [genco(f"R{k}", 1000, cost) for k, cost in enumerate([10, 25, 35, 50])]
    step = rng.integers(4, size=24)
    spec = scenario(genco("A", 10, 28, **limits), *rivals, demand=500 + 1000 * step)
    price = np.array([10, 25, 35, 50])[step]
    optimum = view_of(spec, "A").schedule_for_prices(price, exact=True)
    best, _ = committed(spec)
    assert best.exact
    assert best.profit.sum() == approx(price @ optimum.mw[:, 0] - optimum.cost.sum(), abs=1e-3)


@pytest.mark.parametrize("money", [1e-3, 1, 1e5])
@pytest.mark.parametrize("nodal", [False, True])
def test_a_pivotal_seller_runs_its_lumpy_unit_and_cuts_the_other(nodal, money):
    limits = {"min_mw": 50, "hot_start_cost": 100 * money, "initial_h": -5, "bus": "B"}
    own = [unit("base", 100, 10 * money, bus="B"), unit("mid", 50, 20 * money, **limits)]
    rivals = genco("R", 60, 25 * money, bus="A"), genco("P", 500, 90 * money, bus="B")
    market = {"pricing": "lmp", "price_cap": 3000 * money, "price_floor": -500 * money}
    grid = two_buses(70 if nodal else None)
    owner = {"name": "A", "units": own}
    best, sold = committed(
        scenario(owner, *rivals, demand=170, bus="B", network=grid, market=market)
    )
    # At $90 the rivals leave it 170 - 60 MW, which the first unit cannot give alone.
    assert sold.mw == approx(110)
    assert best.profit.sum() / money == approx(24 * (60 * 80 + 50 * 70) - 100, rel=1e-5)


def test_it_commits_as_well_as_trying_every_set_of_units():
    sizes, costs, start = np.array([60, 50, 40, 30]), np.array([10, 14, 18, 22]), 300
    limits = {"hot_start_cost": start, "initial_h": -5}
    own = [unit(f"u{k}", mw, costs[k], min_mw=mw, **limits) for k, mw in enumerate(sizes)]
    rival = genco("R", 1000, 5, cost_quadratic=0.1)
    best, _ = committed(scenario({"name": "A", "units": own}, rival, demand=250))
    on = np.array(list(product([0, 1], repeat=4)))
    price = 5 + 0.2 * (250 - on @ sizes)
    earned = 24 * (price * (on @ sizes) - on @ (sizes * costs)) - start * on.sum(axis=1)
    assert best.profit.sum() == approx(earned.max(), rel=1e-6)


def test_it_sells_nothing_that_it_cannot_deliver():
    own = genco("A", 100, 10, min_mw=60, min_up_h=8, hot_start_cost=50, initial_h=-5)
    rivals = genco("R", 200, 5), genco("P", 500, 60)
    spec = scenario(own, *rivals, demand=150 + 130 * PEAK)
    best, sold = committed(spec)
    missed = view_of(spec, "A").schedule_for_load(sold.delivery_mw).imbalance_mw
    assert missed == approx(0, abs=1e-6)
    assert best.profit.sum() == approx(4 * 80 * (60 - 10) - 4 * 60 * (10 - 5) - 50, rel=1e-6)


def test_stopping_before_midnight_to_leave_tomorrow_a_start_is_no_regret():
    limits = {"min_mw": 10, "hot_start_cost": 5000, "initial_h": 9}
    rivals = genco("R", 1000, 15), genco("P", 2000, 60)
    spec = scenario(genco("A", 10, 20, **limits), *rivals, demand=[1500] * 22 + [500] * 2, days=2)
    view = marketsim.view_of(spec, "A")
    best, regret = regret_of(view, view.competitive_offers, view.rival_costs, commit=True)
    assert view.what_if(best.offers).mw == approx(10) and not regret.any()
