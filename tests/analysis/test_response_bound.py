import numpy as np
import pytest
from pytest import approx

from marketsim import Offers, StorageBids, best_response
from marketsim.analysis.response import respond
from tests.markets import genco, scenario, two_buses, view_of
from tests.simulation.random_markets import random_market


def any_market(seed):
    """With contracts, must-run MW, reserve, carbon, losses, curtailment, mitigation and stores."""
    spec = random_market(seed, surprises=seed % 4 > 0)
    spec["market"]["disclosure"] = "costs"
    if seed % 5 == 0:
        spec["market"]["mitigation"] = {"conduct": 0.25, "impact": 0.1}
    if seed % 7 == 3:
        store = {"name": "s", "energy_mwh": 90, "charge_mw": 30, "discharge_mw": 40}
        spec["gencos"][0]["storage"] = [store | {"bus": spec["gencos"][0]["units"][0]["bus"]}]
    return spec


def random_offers(view, rng, count):
    cost = view.cost_offers
    shape = (count, *cost.shape)
    offers = cost.with_mw(cost.mw * rng.uniform(-0.2, 1.5, shape).clip(0, 1))
    shift = rng.choice([0, -600, 20, 200, 4000], (count, 1, cost.shape[-1])) * rng.random(shape)
    return offers.shift_prices(shift)


def random_storage(view, rng, count):
    if not view.storage:
        return None
    charges = rng.random((count, 24, 1)) < 0.5
    return StorageBids(Offers(30.0 * charges, 3000, 3000), Offers(40.0 * ~charges, 0, 0))


def check_bound(seed, commit):
    view, rng = view_of(any_market(seed), "G0"), np.random.default_rng(seed)
    best, count = respond(view, commit=commit, effort=0.1), 12 if commit else 200
    offers, storage = random_offers(view, rng, count), random_storage(view, rng, count)
    earned = view.what_if(offers, commit=commit, storage=storage).profit
    linked = commit or view.storage
    most = earned.sum(axis=1).max() if linked else earned.max(axis=0).sum()
    slack = 1e-5 * abs(best.bound) + 1e-2  # within which a response is called exact
    assert np.isfinite(best.bound) and max(most, best.profit.sum()) <= best.bound + slack
    again = view.what_if(best.offers, commit=commit, storage=best.storage).profit
    assert again == approx(best.profit, rel=1e-6, abs=1e-3)
    if commit and not view.storage:
        for simple in view.cost_offers, view.competitive_offers:
            assert best.profit.sum() >= view.what_if(simple, commit=True).profit.sum() - 1e-2


@pytest.mark.parametrize("commit", [False, True])
@pytest.mark.parametrize("seed", range(14))
def test_no_random_offers_beat_the_bound(seed, commit):
    check_bound(seed, commit)


def test_the_bound_is_what_the_seller_saves_the_system():
    own, far = genco("A", 80, 20, bus="B"), genco("F", 500, 10, bus="A")
    near = genco("N", 30, 30, bus="B"), genco("P", 80, 50, bus="B")
    spec = scenario(own, far, *near, bus="B", network=two_buses(60), market={"pricing": "lmp"})
    best = best_response(view_of(spec, "A"))
    assert best.bound == approx(24 * (30 * (30 - 20) + 10 * (50 - 20)))
    assert not best.exact and best.profit == approx(40 * (30 - 20), rel=1e-6)


@pytest.mark.parametrize("commit", [False, True])
@pytest.mark.parametrize("more", [{}, {"mitigation": {"conduct": 1000, "impact": 1000}}])
def test_a_seller_who_alone_can_supply_a_loop_flows_losses(more, commit):
    network = two_buses(500)
    network["lines"][0]["resistance"] = 0.001
    network["lines"].append(network["lines"][0] | {"name": "shifter", "shift_deg": 1})
    market = {"pricing": "lmp", "losses": True, "price_cap": 100} | more
    spec = scenario(genco("A", 150, 10, bus="B"), bus="B", network=network, market=market)
    view = view_of(spec, "A")
    best = best_response(view, commit=commit)
    assert best.profit == approx(100 * (100 - 10), rel=1e-3)
    assert view.what_if(best.offers, commit=commit).profit == approx(best.profit)


def test_the_same_with_a_store_and_mitigation():
    view = view_of(any_market(45), "G0")
    best = respond(view, effort=0.1)
    assert view.what_if(best.offers, storage=best.storage).profit == approx(best.profit, abs=1e-3)
    assert view.what_if(view.cost_offers).profit.sum() <= best.profit.sum() <= best.bound
