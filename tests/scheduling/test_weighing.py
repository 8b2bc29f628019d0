"""Priced imbalance, overnight values and a given commitment."""

from math import inf

import numpy as np
import pytest
from pytest import approx

from marketsim.scheduling import Fleet, ImbalancePrices, commit, commit_exact, commit_for_prices
from tests.scheduling.fleets import calm, one_site, random_fleet, random_load, random_unit, rough
from tests.scheduling.rules import (
    can_run,
    check_schedule,
    cost_at,
    first_past,
    minimum,
    must_run,
    now_of,
    take_hour,
    whole_mw_plans,
)

both_ways = pytest.mark.parametrize("method", [commit, commit_exact])

COAL = {"max_mw": 100, "cost_linear": 20}
TURBINE = {"min_mw": 22, "max_mw": 55, "cost_linear": 30, "initial_h": -5}
DEAR_START = TURBINE | {"hot_start_cost": 5665, "cold_start_cost": 5665}


def flat(short, surplus):
    return ImbalancePrices(inf, np.asarray(short)[..., None], inf, np.asarray(surplus)[..., None])


def never(sites):
    raise AssertionError(f"prices were asked for {sites}")


def schedule(method, fleet, load, **terms):
    problem = fleet, calm(fleet, len(load)), fleet.initial_state()
    return method(*problem, np.array(load)[:, None], **terms)


@both_ways
@pytest.mark.parametrize(("price", "missed"), [(31, -1), (5904, -1), (5906, 0)])
def test_a_start_is_made_for_one_mwh_only_if_spot_is_dearer(method, price, missed):
    # Delivering it costs 5665 + 22 x 30 - 21 x 20 = 5905.
    found = schedule(method, one_site(COAL, DEAR_START), [90, 101, 90], imbalance=flat(price, 0))
    assert found.imbalance_mw.ravel() == approx([0, missed, 0])


@pytest.mark.parametrize(("load", "missed"), [(110, -10), (111, 0), (150, 0)])
def test_a_whole_miss_is_settled_at_the_first_step_that_reaches_it(load, missed):
    ladder = ImbalancePrices(np.array([10, 20]), np.array([31, 600]), inf, 0.0)
    found = schedule(commit, one_site(COAL, DEAR_START), [load], imbalance=ladder)
    assert found.imbalance_mw.item() == approx(missed)


@both_ways
def test_cheap_or_dear_spot_alone_motivates_no_miss(method):
    fleet = one_site(TURBINE, TURBINE | {"cost_linear": 40, "cost_fixed": 1})
    for prices in (flat(0, 0), flat(900, 900)):
        assert schedule(method, fleet, [50, 0], imbalance=prices).mw == approx(np.diag([50, 0]))


@both_ways
def test_a_fixed_cost_is_weighed_where_nothing_links_the_hours(method):
    # 5 MW cost 500 + 5 x 10, against 5 x 31 in spot; 50 MW cost 1000, against 1550.
    fleet = one_site({"max_mw": 100, "cost_fixed": 500, "cost_linear": 10})
    assert schedule(method, fleet, [5, 50], imbalance=flat(31, 0)).mw.ravel() == approx([0, 50])


@both_ways
@pytest.mark.parametrize(("value", "mw"), [(219, 0), (221, 22)])
def test_a_unit_stays_on_overnight_if_that_is_worth_its_loss(method, value, mw):
    # Its 22 MW cost 30, and the surplus earns 20.
    overnight = np.array([[[0, 0, 0], [0, 0, value]]])
    fleet = one_site(TURBINE | {"initial_h": 1, "min_down_h": 2})
    found = schedule(method, fleet, [40, 0], imbalance=flat(99, 20), overnight=overnight)
    assert found.cost == approx([40 * 30, mw * 30])


@both_ways
def test_without_prices_an_overnight_value_buys_no_miss(method):
    fleet = one_site(COAL, TURBINE | {"min_down_h": 2})
    overnight = np.array([[[0], [0]], [[0], [1000]]])
    assert schedule(method, fleet, [50], overnight=overnight).mw[0] == approx([28, 22])
    assert schedule(method, fleet, [10], overnight=overnight).mw[0] == approx([10, 0])


def test_prices_are_asked_once_and_only_for_the_sites_that_need_them():
    units = one_site(COAL, TURBINE, DEAR_START, TURBINE).units
    fleet, asked = Fleet(units, [0, 1, 2, 3], n_sites=5), []

    def prices(sites):
        asked.append(sites.tolist())
        return flat(31, 0)

    commit(fleet, calm(fleet), fleet.initial_state(), [[500, 30, 30, 5, 9]], imbalance=prices)
    assert asked == [[2, 3]]


def test_a_given_commitment_is_kept_if_it_delivers_and_improved_if_not():
    fleet, on = one_site(COAL, DEAR_START), np.ones((1, 2), bool)
    assert schedule(commit, fleet, [50], imbalance=never, start_on=on).mw[0] == approx([28, 22])
    assert schedule(commit, fleet, [9], imbalance=flat(31, 0), start_on=on).mw[0] == approx([9, 0])
    ignored = schedule(commit, fleet, [50], imbalance=never, start_on=on, guided=[False])
    assert ignored.mw[0] == approx([50, 0])


def test_a_result_does_not_depend_on_the_currency():
    for rate in (1e-4, 1, 1e4):
        units = (
            {k: v * rate if "cost" in k else v for k, v in x.items()} for x in (COAL, DEAR_START)
        )
        found = schedule(commit, one_site(*units), [101], imbalance=flat(5904 * rate, 0))
        assert found.imbalance_mw.item() == approx(-1)


@pytest.mark.parametrize(
    ("method", "terms", "message"),
    [
        (commit, {"imbalance": flat(np.nan, 0)}, "short_price must be finite"),
        (commit, {"imbalance": ImbalancePrices(np.array([2, 1]), 9, 1, 0)}, "short_mw must rise"),
        (commit, {"overnight": np.zeros((3, 2, 1))}, r"overnight must be \(1, 2, L\)"),
        (commit_exact, {"imbalance": ImbalancePrices(1, np.array([40, 50]), 1, 0)}, "one price"),
    ],
)
def test_bad_terms_are_refused(method, terms, message):
    with pytest.raises(ValueError, match=message):
        schedule(method, one_site(DEAR_START), [5], **terms)


def hull_prices(units, conditions, hour, target):
    """Return the hull's slopes either side of a whole-MW target, from its slope on each MW."""
    slopes, floor = [], 0
    for u, unit in enumerate(units):
        now = now_of(conditions, hour, u)
        if can_run(unit, now):
            outputs = range(int(minimum(unit, now)), int(now.available) + 1)
            cost = {mw: cost_at(unit, mw, now.carbon_price, now.fuel_cost) for mw in outputs}
            cost |= {} if must_run(unit, now) else {0: 0.0}
            floor += min(cost)
            for mw in range(min(cost), max(cost)):
                left, right = [a for a in cost if a <= mw], [b for b in cost if b > mw]
                slopes.append(max(min((cost[b] - cost[a]) / (b - a) for b in right) for a in left))
    if not slopes:
        return -inf, inf
    return np.take(sorted(slopes), [int(target - floor) - 1, int(target - floor)], mode="clip")


class Problem:
    """A random site in whole MW, and its objective in plain Python."""

    def __init__(self, seed, n_units, size, n_hours, **limits):
        rng = np.random.default_rng(seed)
        keys = [random_unit(rng, size, curved=False, convex=True) for _ in range(n_units)]
        keys = [unit | limits for unit in keys]
        keys[0] |= {"must_run": False, "min_mw": max(keys[0]["min_mw"], 1)}
        keys[0].pop("initial_mw", None)
        self.fleet = fleet = one_site(*keys)
        self.conditions = rough(rng, fleet, n_hours)
        self.load = random_load(rng, fleet, n_hours, noise=0.3).round()
        short, surplus = rng.uniform(30, 120, n_hours), rng.uniform(-10, 40, n_hours)
        self.overnight = rng.uniform(0, 20 * size, (n_units, 2, 4))
        self.overnight[fleet.tables.units["flexible"]] = 0
        self.prices = flat(short[:, None], surplus[:, None])
        hours = enumerate(self.load[:, 0])
        below, above = np.transpose([hull_prices(fleet.units, self.conditions, *x) for x in hours])
        self.short, self.surplus = np.maximum(short, below), np.minimum(surplus, above)

    def objective(self, mw, cost, pasts):
        miss = np.asarray(mw) - self.load[:, 0]
        ends = [self.overnight[u, int(on), min(h, 4) - 1] for u, (on, h, _) in enumerate(pasts)]
        return cost - miss @ np.where(miss > 0, self.surplus, self.short) - sum(ends)

    def solve(self, method, **options):
        problem = self.fleet, self.conditions, self.fleet.initial_state(), self.load
        found = method(*problem, imbalance=self.prices, overnight=self.overnight, **options)
        check_schedule(self.fleet, self.conditions, found, self.load)
        pasts = [first_past(unit) for unit in self.fleet.units]
        for hour, u in np.ndindex(found.on.shape):
            move = found.on[hour, u], found.mw[hour, u], now_of(self.conditions, hour, u)
            pasts[u] = take_hour(self.fleet.units[u], pasts[u], *move)[0]
        return self.objective(found.mw.sum(axis=1), found.cost.sum(), pasts)

    def enumerate(self):
        """Return the best objective of any commitment, dispatched as near the load as it can be."""
        nearest = {}
        for on, mw, cost, pasts in whole_mw_plans(self.fleet.units, self.conditions):
            value = np.abs(mw - self.load[:, 0]).sum(), self.objective(mw, cost, pasts)
            nearest[on] = min(nearest.get(on, value), value)
        return min(objective for _, objective in nearest.values())


@pytest.mark.parametrize("seed", range(30))
def test_the_milp_matches_enumeration(seed):
    problem = Problem(seed, *((2, 3, 3) if seed % 2 else (1, 4, 5)))
    assert problem.solve(commit_exact, gap=0) == approx(problem.enumerate(), abs=1e-3)


def test_the_search_nearly_always_matches_enumeration():
    problems = [Problem(seed, *((2, 3, 3) if seed % 2 else (1, 4, 5))) for seed in range(60)]
    excess = np.array([problem.solve(commit) - problem.enumerate() for problem in problems])
    assert excess.min() > -1e-3
    assert (excess < 1e-3).mean() >= 0.9


def test_the_search_is_near_the_milp_on_larger_sites():
    problems = [Problem(seed, 4, 30, 8, ramp_up_mw=inf, ramp_down_mw=inf) for seed in range(12)]
    fast, exact = np.transpose([(x.solve(commit), x.solve(commit_exact)) for x in problems])
    assert (fast >= exact - 2e-4 * np.abs(exact)).all()
    assert (fast - exact).sum() <= 0.01 * np.abs(exact).sum()


@pytest.mark.parametrize("seed", range(10))
def test_prohibitive_prices_leave_a_balanced_site_without_a_choice_as_it_was(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 4, linked=False, convex=True)
    problem = fleet, rough(rng, fleet, 24), fleet.initial_state()
    load = commit(*problem, random_load(rng, fleet, 24)).mw.sum(axis=1, keepdims=True)
    plain, weighed = commit(*problem, load), commit(*problem, load, imbalance=flat(1e9, -1e9))
    assert all(map(np.array_equal, plain, weighed))


@pytest.mark.parametrize("seed", range(20))
def test_each_site_and_row_gets_what_it_would_alone_and_obeys_every_limit(seed):
    rng = np.random.default_rng(seed)
    fleet = random_fleet(rng, 9, n_sites=3)
    conditions, state = rough(rng, fleet, 24), fleet.initial_state()
    loads = np.array([random_load(rng, fleet, 24) for _ in range(2)])
    short, guided = rng.uniform(30, 90, loads.shape), np.array([True, False, True])
    overnight = rng.uniform(0, 2000, (len(fleet.units), 2, 6))
    on = commit_for_prices(fleet, conditions, state, short[0]).on
    on ^= rng.random(on.shape) < 0.1 * (seed % 2)
    terms = {"imbalance": flat(short, short - 20), "overnight": overnight, "start_on": on}
    together = commit(fleet, conditions, state, loads, guided=guided, **terms)
    first = together._make(array[0] for array in together)
    check_schedule(fleet, conditions, first, loads[0])
    for row, site in np.ndindex(2, 3):
        own, price = np.flatnonzero(fleet.site == site), short[row][:, [site]]
        alone = Fleet([fleet.units[u] for u in own], [0] * len(own))
        problem = alone, conditions.select(own), state.select(own), loads[row][:, [site]]
        terms = {"overnight": overnight[own], "start_on": on[:, own]} if guided[site] else {}
        found = commit(*problem, imbalance=flat(price, price - 20), **terms)
        assert np.array_equal(found.mw, together.mw[row][:, own])
