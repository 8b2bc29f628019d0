import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import Offers, best_response
from tests.markets import genco, scenario, two_buses, unit, view_of
from tests.simulation.random_markets import random_market


@pytest.mark.parametrize(("name", "profit"), [("G1", 545.944), ("G2", 90.865)])
def test_the_duopolys_best_responses(name, profit):
    best = best_response(marketsim.view_of("duopoly", name))
    assert best.exact and best.profit == approx(profit, abs=5e-4)


def test_it_just_undercuts_a_rivals_block():
    best = best_response(view_of(scenario(genco("A", 200, 10), genco("B", 200, 30)), "A"))
    assert best.profit == approx(100 * (30 - 10), abs=1e-4)


def test_a_pivotal_seller_goes_to_the_cap():
    best = best_response(view_of(scenario(genco("A", 200, 10), genco("B", 70, 30)), "A"))
    assert best.profit == approx(30 * (3000 - 10), abs=1e-4)


def test_a_seller_in_a_load_pocket_prices_up_to_its_local_rival():
    sellers = (
        genco("A", 500, 10, bus="A"),
        genco("B", 80, 20, bus="B"),
        genco("C", 80, 47.3, bus="B"),
    )
    spec = scenario(*sellers, bus="B", network=two_buses(60), market={"pricing": "lmp"})
    best = best_response(view_of(spec, "B"))
    assert best.exact and best.profit == approx(40 * (47.3 - 20), rel=1e-6)


def one_bus_market(seed):
    rng = np.random.default_rng(seed)

    def units():
        return [
            unit(f"u{k}", rng.choice([30, 60, 100]), rng.choice([5, 15, 25, 40]))
            | {"cost_quadratic": rng.choice([0, 0.05, 0.2]), "co2_t_per_mwh": rng.choice([0, 1])}
            | ({"must_run": True, "min_mw": 10} if rng.random() < 0.2 else {})
            for k in range(rng.integers(1, 4))
        ]

    spec = scenario(
        *({"name": name, "units": units()} for name in "ABC"), demand=rng.uniform(0, 400, 24)
    )
    if seed % 2:
        spec["consumers"][0] |= {"elasticity": -0.4, "reference_price": 30}
    spec["consumers"].append({"name": "mill", "bids": [[20, 60], [20, 22]]})
    terms = {"kind": rng.choice(["physical", "financial"]), "mw": rng.uniform(0, 150, 24)}
    spec["contracts"] = [{"name": "deal", "seller": "A", "price": 30} | terms] * (seed % 3 == 0)
    market = {
        "pricing": rng.choice(["uniform", "pay_as_bid"]),
        "price_cap": 200,
        "price_floor": -20,
    }
    return spec | {"market": market | {"reserve_price": seed % 4, "carbon_price": seed % 5}}


def brute_force(view, count=3000):
    """The most that random curves, and a fine lattice of single blocks, earn in each hour."""
    rng, cost = np.random.default_rng(0), view.cost_offers
    shape = (count, *cost.shape)
    curves = cost.with_mw(cost.mw * rng.uniform(0, 1.5, shape).clip(0, 1))
    curves = curves.shift_prices(rng.uniform(-20, 60, shape) * (rng.random(shape) < 0.7))
    cut = view.cheapest(cost, np.linspace(0, 1, 60)[:, None] * cost.mw.sum(axis=-1))
    lattice = cut.with_prices(np.linspace(-20, 200, 45)[:, None, None, None] - 1e-4)
    return np.maximum(
        view.what_if(curves).profit.max(axis=0), view.what_if(lattice).profit.max(axis=(0, 1))
    )


@pytest.mark.parametrize("seed", range(24))
def test_brute_force_never_beats_an_exact_response(seed):
    view = view_of(one_bus_market(seed), "A")
    best = best_response(view)
    assert best.exact
    assert view.what_if(best.offers).profit == approx(best.profit, abs=1e-6)
    assert (best.profit >= brute_force(view) - 1e-4).all()


def test_the_search_on_a_grid_comes_near_brute_force():
    owner = {"name": "A", "units": ["gen1", "gen2", "gen3"]}
    load = np.linspace(0.5, 1.2, 24)
    market = {"pricing": "lmp", "price_cap": 200}
    view = view_of(
        {"network": "pjm5", "load_factor": load, "market": market, "gencos": [owner]}, "A"
    )
    assert best_response(view).profit.sum() >= 0.995 * brute_force(view).sum()


def test_a_batch_of_rivals_is_refused():
    with pytest.raises(marketsim.InputError, match="not a batch"):
        best_response(marketsim.view_of("duopoly", "G1"), Offers.line(np.ones((2, 24)), 0, 1))


@pytest.mark.parametrize("seed", range(8))
def test_a_days_regret_is_never_negative_in_any_market(seed):
    report = marketsim.power(marketsim.run(random_market(seed)), days=1)
    # With starts, a response may lose in one hour to gain in another.
    assert (report.genco_hours.groupby("genco").regret.sum() >= 0).all()
    assert report.market["sampled"] and np.isfinite(report.market["deadweight_loss"])


def test_the_response_is_exact_among_many_rivals():
    rng = np.random.default_rng(0)
    sellers = [
        genco(f"G{n}", 100, rng.uniform(10, 50), cost_quadratic=rng.choice([0, 0.02]))
        for n in range(80)
    ]
    view = view_of(scenario(genco("A", 400, 12), *sellers, demand=np.linspace(0, 8500, 24)), "A")
    assert (best_response(view).profit >= brute_force(view, 300) - 1e-4).all()
