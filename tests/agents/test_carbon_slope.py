import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.markets import accounts, awards, column, genco, prices, scenario
from tests.simulation.random_markets import random_market

DEMAND = np.linspace(100, 330, 24)
# Against a rival's 0.4 x MW, profit is 0.4 (D - q) q - 2q - 0.1q², so the best q is 0.4 D - 2.
BEST_MW = 0.4 * DEMAND - 2
BEST_PROFIT = 0.5 * BEST_MW**2


def against_a_line(days=1, disclosure="offers", **parameters):
    strategy = {"name": "carbon_slope", **parameters}
    own = genco("G", 500, 2, strategy, cost_quadratic=0.1)
    rival = genco("R", 1000, 0, cost_quadratic=0.4 / 2)
    market = {"disclosure": disclosure}
    return marketsim.run(scenario(own, rival, demand=DEMAND, days=days, market=market))


def profits(results):
    return results.accounts.query("party == 'G'").groupby("hour").amount.sum().to_numpy()


@pytest.mark.parametrize("keys", [{}, {"optimizer": {"name": "ga", "iterations": 10}}])
def test_every_hour_finds_the_closed_form_optimum(keys):
    assert profits(against_a_line(**keys)) == approx(BEST_PROFIT, rel=0.005)


def test_a_given_rival_slope_is_the_belief_when_nothing_is_disclosed():
    results = against_a_line(disclosure="prices", rival_slope=0.4)
    assert profits(results) == approx(BEST_PROFIT, rel=0.005)


def test_with_only_prices_it_offers_cost_and_then_fits_the_rival():
    results = against_a_line(days=3, disclosure="prices")
    at_cost = (0.4 * DEMAND - 2) / (0.4 + 0.2)
    assert column(results.awards, "mw", party="G", market="day_ahead")[:24] == approx(at_cost)
    assert profits(results)[24:] == approx(np.tile(BEST_PROFIT, 2), rel=0.005)


def test_the_slope_stays_in_its_range():
    results = against_a_line(min_slope=0.3, max_slope=0.5)
    assert prices(results)[0] / awards(results)["G"] == approx(0.5)


def test_carbon_raises_the_slope_and_the_allowance_is_income():
    own = genco("G", 500, 2, "carbon_slope", cost_quadratic=0.1, co2_t_per_mwh=1)
    own["co2_allowance_t"] = 8760 * 5
    spec = scenario(own, genco("R", 1000, 0, cost_quadratic=0.2), demand=200)
    results = marketsim.run(spec | {"market": {"carbon_price": 10}})
    best_mw = 0.4 * 200 - 2 - 10
    assert sum(accounts(results, "G").values()) == approx(0.5 * best_mw**2 + 10 * 5, rel=0.005)


@pytest.mark.parametrize(("cost", "rival_cost"), [(20, 30), (-40, -30)])
def test_it_raises_the_price_to_a_rivals_block(cost, rival_cost):
    spec = scenario(genco("G", 200, cost, "carbon_slope"), genco("R", 200, rival_cost), demand=100)
    assert marketsim.run(spec).profit["G"] == approx(24 * 100 * (rival_cost - cost), rel=0.005)


@pytest.mark.parametrize(("max_mw", "cost"), [(0, 10), (100, 50)])
def test_it_sells_nothing_without_capacity_or_below_cost(max_mw, cost):
    spec = scenario(genco("G", max_mw, cost, "carbon_slope"), genco("R", 200, 30))
    assert awards(marketsim.run(spec)) == approx({"G": 0, "R": 100, "city": -100})


def test_a_reversed_range_is_an_error():
    with pytest.raises(InputError, match=r"min_slope \(2.0\) is above max_slope"):
        against_a_line(min_slope=2, max_slope=1)


@pytest.mark.parametrize("seed", range(12))
def test_it_passes_the_audit_in_random_markets(seed):
    spec = random_market(seed)
    quick = {"name": "iwapso", "population": 3, "iterations": 1}
    spec["gencos"][0]["strategy"] = {"name": "carbon_slope", "optimizer": quick}
    assert marketsim.audit(marketsim.run(spec)) == []
