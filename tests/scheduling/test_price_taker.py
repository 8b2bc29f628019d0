"""A price taker's dynamic program and offers, against the MILP and the rules."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from marketsim.core.unit import Unit
from marketsim.scheduling import Fleet, commit_for_prices
from marketsim.scheduling.price_taker.horizon import horizon_of
from marketsim.scheduling.price_taker.offers import taker_offers
from marketsim.scheduling.price_taker.plans import best_plans
from tests.scheduling.fleets import calm, one_site, random_unit, rough
from tests.scheduling.rules import check_limits


def drawn(seed, conditions=None):
    rng = np.random.default_rng(seed)
    fleet = Fleet([Unit(name="u", **random_unit(rng, 200, convex=True))], [0])
    known = rough(rng, fleet, 30) if conditions else calm(fleet, 30)
    price = 40 + 25 * np.sin(np.arange(30) / rng.uniform(1, 4)) + rng.normal(0, 10, 30)
    return fleet, known, price


def profit(plans, price):
    return (plans.mw * price - plans.running_cost - plans.switching_cost).sum()


@pytest.mark.parametrize("seed", range(60))
def test_the_plan_earns_what_the_milp_does(seed):
    fleet, known, price = drawn(seed)
    plans = best_plans(horizon_of(fleet, known, fleet.initial_state()), price[None])
    exact = commit_for_prices(fleet, known, fleet.initial_state(), price[:, None], exact=True)
    assert profit(plans, price) == approx(exact.mw[:, 0] @ price - exact.cost.sum(), abs=0.01)
    check_limits(fleet, known, plans.on.T, plans.mw.T)


@pytest.mark.parametrize("seed", range(120))
def test_the_offers_clear_at_the_plan_if_the_forecast_comes_true(seed):
    fleet, known, price = drawn(seed, conditions=seed % 2)
    horizon = horizon_of(fleet, known, fleet.initial_state())
    plans, firm = best_plans(horizon, price[None], values=True), horizon.low * horizon.must_run
    offers = taker_offers(horizon, price[None], plans, firm.T[:24], 1e-4, 40.0)
    with np.errstate(invalid="ignore", divide="ignore"):
        along = (price[:24, None] - offers.price_from) / (offers.price_to - offers.price_from)
    taken = np.where(offers.price_to <= price[:24, None], 1.0, np.nan_to_num(along).clip(0, 1))
    assert firm[0, :24] + (taken * offers.mw).sum(axis=1) == approx(plans.mw[0, :24], abs=1e-3)
    assert (offers.price_from[:, 1:] >= offers.price_to[:, :-1] - 1e-9).all()


def first_prices(price, **keys):
    fleet = one_site({"max_mw": 100, "min_mw": 40, "cost_linear": 30, **keys})
    horizon, price = horizon_of(fleet, calm(fleet, 24), fleet.initial_state()), np.array([price])
    plans = best_plans(horizon, price, values=True)
    return taker_offers(horizon, price, plans, np.zeros((24, 1)), 0.0, 40.0).price_from[:, 0]


def test_an_hour_asks_for_the_part_of_a_start_that_the_others_leave_unpaid():
    asked = first_prices([0.0] * 10 + [34.0] * 3 + [0.0] * 11, cold_start_cost=2000, initial_h=-5)
    assert asked[11] == approx(30 + (2000 - 2 * 4 * 100) / 100)


def test_a_running_unit_bids_its_minimum_below_cost_to_avoid_a_stop():
    price = [60.0] * 10 + [20.0] * 3 + [60.0] * 11
    asked = first_prices(price, cold_start_cost=1500, stop_cost=500, initial_h=5)
    assert asked[11] == approx(30 - (1500 + 500 - 2 * 10 * 40) / 40)


@pytest.mark.parametrize("seed", range(20))
def test_overnight_values_are_the_best_profits_from_each_state(seed):
    fleet, _, price = drawn(seed)
    free = replace(fleet.units[0], ramp_up_mw=np.inf, ramp_down_mw=np.inf, must_run=False)
    free = replace(free, min_mw=max(free.min_mw, 1), initial_mw=None)
    fleet = Fleet([free], [0])
    horizon = horizon_of(fleet, calm(fleet, 30), fleet.initial_state())
    values = best_plans(horizon, price[None], values=True).overnight[0]
    for hours in (-7, -2, -1, 1, 3, 9):
        then = Fleet([replace(free, initial_h=hours)], [0])
        exact = commit_for_prices(then, calm(then, 6), then.initial_state(), price[24:, None], True)
        best = exact.mw[:, 0] @ price[24:] - exact.cost.sum()
        assert values[int(hours > 0), abs(hours) - 1] == approx(best, abs=0.01)
