import pickle
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from marketsim.core.hourly import Hourly
from marketsim.scheduling import (
    Fleet,
    OutputCost,
    commit,
    cost_curves,
    fill_in_merit_order,
)
from tests.scheduling.fleets import calm, one_site, random_fleet, random_load, rough
from tests.scheduling.rules import can_run, cost_at, minimum, must_run, now_of

VALVE = {
    "min_mw": 50,
    "max_mw": 200,
    "cost_fixed": 78,
    "cost_linear": 7.97,
    "cost_quadratic": 0.00482,
    "valve_amplitude": 150,
    "valve_frequency": 0.063,
}


def segments(unit, carbon_price=0.0):
    fleet = one_site(unit)
    curves = cost_curves(fleet, calm(fleet, carbon_price=carbon_price))
    return np.array([curves.mw[0], curves.price_from[0], curves.price_to[0]]).T.tolist()


def test_a_pickled_fleet_gives_capacity_costs_and_emissions():
    rng = np.random.default_rng(0)
    fleet = pickle.loads(pickle.dumps(random_fleet(rng, 40, n_sites=3)))
    mw = rng.uniform(fleet.min_mw, fleet.max_mw)
    on = np.arange(len(mw)) % 5 > 0
    plain, taxed = (np.array([*map(cost_at, fleet.units, mw, [p] * len(mw))]) for p in (0, 1))
    assert fleet.running_cost(mw, on, 3.0) == approx((plain + 3 * mw) * on)
    assert fleet.emissions(mw) == approx(taxed - plain)
    windy = one_site({"max_mw": 80, "availability": Hourly([0.5] * 24 + [0.25] * 24)})
    assert windy.capacity(1).tolist() == [[20]] * 24


def test_a_unit_with_no_minimum_offers_its_marginal_cost_whatever_its_fixed_cost():
    unit = {"max_mw": 100, "cost_fixed": 500, "cost_linear": 20, "cost_quadratic": 0.05}
    assert segments(unit | {"co2_t_per_mwh": 0.5}, carbon_price=10) == [[100, 25, 35]]


def test_a_linear_unit_with_a_minimum_offers_one_exact_block():
    assert segments({"min_mw": 33.3, "max_mw": 97.1, "cost_linear": 30}) == [[97.1, 30, 30]]
    unit = {"min_mw": 10, "max_mw": 100, "cost_linear": 30, "cost_fixed": 200}
    assert segments(unit) == [[100, 30 + 200 / 100, 32]]


def test_a_quadratic_unit_offers_a_block_to_its_tangent_point():
    # Average cost is least at sqrt(100 / 0.04) = 50 MW.
    unit = {"min_mw": 10, "max_mw": 100, "cost_fixed": 100, "cost_linear": 20}
    assert segments(unit | {"cost_quadratic": 0.04}) == [approx([50, 24, 24]), approx([50, 24, 28])]


def test_a_valve_unit_offers_blocks_that_end_at_valve_points():
    ends = np.cumsum([mw for mw, _, _ in segments(VALVE) if mw])
    assert ends == approx([50 + 2 * np.pi / 0.063, 50 + 3 * np.pi / 0.063, 200])


def test_a_must_run_minimum_falls_with_availability_and_goes_on_outage():
    fleet = one_site({"min_mw": 40, "max_mw": 100, "must_run": True, "cost_linear": 9})
    out = np.array([[False], [False], [True]])
    curves = cost_curves(
        fleet, calm(fleet, 3)._replace(available_mw=np.array([[100], [30], [0]]), out=out)
    )
    assert curves.floor_mw.ravel().tolist() == [40, 30, 0]
    assert curves.mw.ravel().tolist() == [60, 0, 0]


@pytest.mark.parametrize("seed", range(5))
def test_curves_rise_and_are_the_hull_of_the_cost(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 40, n_sites=4)
    conditions = rough(rng, fleet, 3)
    curves = cost_curves(fleet, conditions)
    assert (np.diff(curves.unit) >= 0).all()
    assert (curves.price_to >= curves.price_from).all()
    assert (curves.price_from[:, 1:] >= curves.price_to[:, :-1])[:, np.diff(curves.unit) == 0].all()
    for hour, (u, unit) in product(range(3), enumerate(fleet.units)):
        most, carbon_price = conditions.available_mw[hour, u], conditions.carbon_price[hour]
        mw, start, end = (array[hour, curves.unit == u] for array in curves[1:4])
        now = now_of(conditions, hour, u)
        runs = can_run(unit, now)
        assert curves.floor_mw[hour, u] + mw.sum() == approx(most * runs)
        if not runs or not most:
            continue
        floor, least = curves.floor_mw[hour, u], minimum(unit, now)
        smooth = not (unit.min_mw or unit.cost_points or unit.valve_amplitude)
        marginal = must_run(unit, now) or smooth
        outputs = np.linspace(least, most, 21)
        part = fill_in_merit_order(mw, start, end, [0] * len(mw), outputs[:, None] - floor)
        hull = (part * (start + (end - start) * part / np.maximum(2 * mw, 1e-12))).sum(axis=1)
        hull += cost_at(unit, floor, carbon_price, now.fuel_cost) * marginal
        true = np.array([cost_at(unit, q, carbon_price, now.fuel_cost) for q in outputs])
        assert hull[-1] == approx(true[-1])
        # A sampled hull may pass above a curved cost by the sag within a quarter of its range.
        curvature = unit.cost_quadratic + carbon_price * unit.co2_quadratic
        sampled = bool(unit.valve_amplitude or unit.cost_points)
        sag = sampled * curvature * ((unit.max_mw - min(least, unit.min_mw)) / 8) ** 2
        assert (hull <= true + sag + 0.011).all()


def test_a_lone_unit_costs_its_true_cost_or_the_hull_below_its_minimum():
    fleet = one_site(VALVE)
    unit, tangent = fleet.units[0], 50 + 2 * np.pi / 0.063
    cost = OutputCost(fleet, calm(fleet, 4))([[0], [20], [84.4], [500]])
    hull = 20 * cost_at(unit, tangent) / tangent
    assert cost == approx([0, hull, cost_at(unit, 84.4), cost_at(unit, 200)])


def test_output_cost_takes_a_batch_of_chosen_hours():
    fleet = one_site({"max_mw": 10, "cost_linear": 20, "co2_t_per_mwh": 1})
    conditions = calm(fleet, 3)._replace(carbon_price=np.array([0, 5, 9]))
    cost = OutputCost(fleet, conditions)([[[1], [1]], [[2], [3]]], hours=np.array([2, 0]))
    assert cost.tolist() == [[29, 20], [2 * 29, 3 * 20]]


def cheapest_subset(units, load):
    """Try every set of units, dispatching each with SciPy."""
    best = np.inf
    for chosen in product([False, True], repeat=len(units)):
        on = [unit for unit, picked in zip(units, chosen, strict=True) if picked]
        bounds = np.array([(unit.min_mw, unit.max_mw) for unit in on]).reshape(-1, 2)
        if bounds[:, 0].sum() <= load <= bounds[:, 1].sum():
            found = minimize(
                lambda mw, on=on: sum(map(cost_at, on, mw)) / 1000,
                bounds.mean(axis=1),
                bounds=bounds,
                constraints={"type": "eq", "fun": lambda mw: mw.sum() - load},
                tol=1e-12,
            )
            best = min(best, 1000 * found.fun)
    return best


@pytest.mark.parametrize("seed", range(4))
def test_the_choice_of_units_matches_trying_every_set(seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "min_mw": 40,
        "max_mw": 120,
        "cost_fixed": 600,
        "cost_linear": 30,
        "cost_quadratic": 0.1,
    }
    units = [{key: top * rng.uniform(0.4, 1) for key, top in ranges.items()} for _ in range(3)]
    fleet = one_site(*units, units[0], units[0])
    loads = rng.uniform(45, fleet.max_mw.sum(), (3, 1))
    expected = [cheapest_subset(fleet.units, load) for load in loads.ravel()]
    assert OutputCost(fleet, calm(fleet, 3))(loads) == approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_output_cost_is_what_commit_gives_when_nothing_links_the_hours(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 9, n_sites=2, linked=False)
    conditions, load = rough(rng, fleet, 24), random_load(rng, fleet, 24)
    schedule = commit(fleet, conditions, fleet.initial_state(), load)
    delivered = load + schedule.imbalance_mw
    assert OutputCost(fleet, conditions)(delivered) == approx(schedule.cost)


def test_a_fleet_may_have_no_units():
    fleet = Fleet([], [])
    conditions = calm(fleet, 2)
    assert cost_curves(fleet, conditions).mw.shape == (2, 0)
    assert commit(fleet, conditions, fleet.initial_state(), np.zeros((2, 0))).cost.tolist() == [
        0,
        0,
    ]
