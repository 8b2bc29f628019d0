import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.markets import awards, genco, scenario, two_buses
from tests.simulation.random_markets import random_market

# G and R share bus A, and must back down 60 MW between them: G by 60 / (1 + W).
# Each MW costs G its margin of 30 - 10, and a charge of factor x W.
AUCTION_PROFIT = 100 * (30 - 10)
TRUE_BELIEF = [{"bus": "A", "mw": 100, "price": 20}, {"bus": "B", "mw": 300, "price": 30}]


def behind_a_line(factor=0.01, disclosure="offers", **parameters):
    own = genco("G", 100, 10, {"name": "willingness", **parameters}, bus="A") | {"willingness": 3}
    rivals = genco("R", 100, 20, bus="A"), genco("S", 300, 30, bus="B")
    market = {"curtailment_factor": factor, "disclosure": disclosure}
    spec = scenario(own, *rivals, demand=250, bus="B", network=two_buses(140), market=market)
    return marketsim.run(spec)


def profit_at(willingness, factor):
    return 24 * (AUCTION_PROFIT - 60 / (1 + willingness) * (20 + factor * willingness))


@pytest.mark.parametrize(("factor", "best"), [(0.01, 1000), (25, 0.01)])
def test_it_resists_only_while_the_charge_is_below_its_margin(factor, best):
    assert behind_a_line(factor).profit["G"] == approx(profit_at(best, factor))


def test_it_stays_in_its_range():
    assert awards(behind_a_line(max_willingness=5))["G"] == approx(100 - 60 / (1 + 5))


@pytest.mark.parametrize(("rivals", "chosen"), [([], 3), (TRUE_BELIEF, 1000)])
def test_with_only_prices_it_acts_on_a_given_belief_or_keeps_the_scenarios(rivals, chosen):
    results = behind_a_line(disclosure="prices", rivals=rivals)
    assert results.profit["G"] == approx(profit_at(chosen, 0.01))


def test_a_reversed_range_is_an_error():
    with pytest.raises(InputError, match=r"min_willingness \(9.0\) is above max_willingness"):
        behind_a_line(min_willingness=9, max_willingness=2)


@pytest.mark.parametrize("seed", range(8))
def test_it_passes_the_audit_in_random_markets(seed):
    spec = random_market(seed)
    spec["market"] |= {"pricing": "uniform", "losses": False, "congestion": "curtail"}
    quick = {"name": "refined_immune", "population": 3, "iterations": 1}
    spec["gencos"][0]["strategy"] = {"name": "willingness", "optimizer": quick}
    assert marketsim.audit(marketsim.run(spec)) == []
