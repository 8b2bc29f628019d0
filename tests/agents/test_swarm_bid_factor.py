import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.agents.swarm_bid_factor import SwarmBidFactor
from tests.markets import genco, prices, scenario, unit, view_of


@pytest.mark.parametrize(
    ("name", "factor", "profit"), [("G1", 1.9435, 545.944), ("G2", 1.6350, 90.865)]
)
def test_it_finds_a_duopolists_best_factor(name, factor, profit):
    strategy, view = SwarmBidFactor(), marketsim.view_of("duopoly", name)
    offers = strategy.bid(view)
    assert strategy.factors == approx(factor, abs=5e-4)  # where profit is flat to a millionth
    assert view.what_if(offers).profit == approx(profit, abs=5e-4)


def test_it_tilts_a_curve_of_blocks_about_the_cheapest():
    own = {"name": "A", "strategy": "swarm_bid_factor", "units": [unit("a"), unit("b", cost=20)]}
    results = marketsim.run(scenario(own, genco("B", 100, 50), demand=150))
    # At a factor of 4 the second block reaches the rival's price: 10 + 4 x (20 - 10).
    assert prices(results) == approx([50], abs=1e-4)
    assert results.profit["A"] == approx(24 * (150 * 50 - 100 * 10 - 50 * 20), rel=1e-6)


def test_a_given_line_and_rival_replace_costs_and_disclosure():
    spec = scenario(genco("A", 200), genco("B", 200), market={"disclosure": "prices"})
    rival = {"mw": 500, "price": 10, "slope": 0.3}
    strategy = SwarmBidFactor(line={"price": 10, "slope": 0.1}, rivals=[rival])
    strategy.bid(view_of(spec, "A"))
    # Profit is 0.3 (100 - q) q, the most at 50 MW, where its slope is the rival's.
    assert strategy.factors == approx(0.3 / 0.1, abs=1e-3)


def test_the_optimizer_counts_a_start_that_the_hourly_scan_cannot_see():
    peaker = unit("peaker", 50, 20, min_mw=10, hot_start_cost=10_000, initial_h=-5)
    own = {"name": "A", "units": [unit("base", 50, 10), peaker]}
    view = view_of(scenario(own, genco("B", 150, 25), genco("C", 500, 90), demand=199), "A")
    search = {"name": "epso", "iterations": 15}
    strategy = SwarmBidFactor(reach=6, min_factor=1, optimizer=search)
    found = view.what_if(strategy.bid(view), commit=True)
    # The peaker could make 24 x 50 x 5 = 6,000, so it is priced out in every hour.
    assert found.profit.sum() == approx(24 * 50 * (25 - 10))
    assert np.all(strategy.factors > 1.5)
