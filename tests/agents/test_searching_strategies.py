"""What `risk_hedger` and `swarm_bid_factor` both have to do."""

import pickle

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import marketsim
from marketsim import InputError, Offers
from marketsim.agents._beliefs import believed_offers, estimated_spread
from marketsim.agents.risk_hedger import RiskHedger
from marketsim.agents.swarm_bid_factor import SwarmBidFactor
from tests.markets import genco, scenario, view_of
from tests.simulation.random_markets import random_market

TINY = {"name": "pso", "population": 2, "iterations": 1}
QUICK = {
    "risk_hedger": {"name": "risk_hedger", "optimizer": TINY, "draws": 3},
    "swarm_bid_factor": {"name": "swarm_bid_factor", "optimizer": TINY},
}
both = pytest.mark.parametrize("name", QUICK)


@both
@pytest.mark.parametrize("seed", range(9))
def test_it_passes_the_audit_in_a_random_market(name, seed):
    spec = random_market(seed) | {"days": 2}
    spec["market"]["disclosure"] = ["offers", "costs", "prices"][seed % 3]
    spec["gencos"][0]["strategy"] = QUICK[name]
    assert marketsim.audit(marketsim.run(spec)) == []


@both
@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid", "lmp"])
@pytest.mark.parametrize("disclosure", ["offers", "costs", "prices"])
def test_it_earns_no_less_than_bidding_cost(name, pricing, disclosure):
    def profit(strategy):
        own = genco("A", 150, 20, strategy, cost_quadratic=0.05)
        rivals = genco("B", 100, 25), genco("C", 300, 28, cost_quadratic=0.02)
        market = {"pricing": pricing, "disclosure": disclosure}
        spec = scenario(own, *rivals, demand=[150, 250, 350] * 8, days=2, market=market)
        return marketsim.run(spec).profit["A"]

    assert profit(QUICK[name]) >= profit("marginal_cost") - 1e-6


@both
@pytest.mark.parametrize(
    ("max_mw", "cost", "demand", "hourly_profit"),
    [(0, 10, 50, 0), (100, 10, 500, 100 * (3000 - 10)), (100, 10, 0, 0), (100, -10, 50, 0)],
    ids=["no capacity", "shortage", "no demand", "negative price"],
)
def test_it_copes_at_the_edges(name, max_mw, cost, demand, hourly_profit):
    spec = scenario(genco("A", max_mw, cost, QUICK[name]), genco("B", 100, -20), demand=demand)
    assert marketsim.run(spec).profit["A"] == approx(24 * hourly_profit)


@both
def test_a_seed_repeats_its_run(name):
    rival = genco("B", 200, 20, "random_price")
    spec = scenario(genco("A", 100, 10, QUICK[name], cost_quadratic=0.1), rival, days=2)
    assert_frame_equal(marketsim.run(spec).offers, marketsim.run(spec).offers)


@pytest.mark.parametrize("kind", [RiskHedger, SwarmBidFactor])
def test_a_pickled_copy_goes_on_alike(kind):
    spec = scenario(genco("A", cost_quadratic=0.1), genco("B", 200, 20, "random_price"))
    strategy, view = kind(optimizer=TINY), view_of(spec, "A", day=1)
    strategy.bid(view)
    strategy.learn(view, view.yesterday)
    copy = pickle.loads(pickle.dumps(strategy))
    one, other = (x.bid(view_of(spec, "A", day=2)) for x in (strategy, copy))
    assert np.array_equal(one.price_to, other.price_to)
    assert np.array_equal(one.mw, other.mw)


@both
def test_a_misspelt_key_of_a_rival_is_refused(name):
    strategy = {"name": name, "rivals": [{"mw": 10, "price": 5, "slop": 1}]}
    with pytest.raises(InputError, match="rivals"):
        marketsim.run(scenario(genco("A", strategy=strategy)))


def test_with_only_prices_disclosed_rivals_are_believed_to_hold_yesterdays_price():
    spec = scenario(genco("A", 50), genco("B", 200, 30), market={"disclosure": "prices"})
    assert believed_offers(view_of(spec, "A"), []) is None
    view = view_of(spec, "A", day=1)
    assert view.what_if(Offers.join(), believed_offers(view, [])).price == approx(30)


def test_the_spread_of_a_rival_is_estimated_from_its_days():
    days = [Offers(100, price, price, "u", "system", "B") for price in (28.0, 32.0, 30.0)]
    spread = estimated_spread(days, least_sd=0)
    assert spread.mean.price_from == approx(30)
    assert spread.sd == approx(np.sqrt((4**2 + 2**2) / 2 / 2))
