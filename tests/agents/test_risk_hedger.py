import sys

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError, Offers
from marketsim.agents.risk_hedger import RiskHedger
from marketsim.experiments.replications._hedging_case import HedgingCase
from tests.markets import column, genco, scenario, view_of

SMALL = {"name": "spso_tvac", "population": 6, "iterations": 3}
SEARCH_GAP = 0.005
"""How far a search may fall short of a known optimum."""


def test_it_finds_the_duopolists_best_profit():
    results = marketsim.run("duopoly", overrides={"gencos.G1.strategy": "risk_hedger"})
    assert results.profit["G1"] / 24 == approx(545.944, abs=5e-4)


def test_its_default_search_fills_the_line_and_sits_on_the_valve_point():
    case, hours = HedgingCase(), np.arange(24)
    strategy = RiskHedger(rivals=case.rivals)
    contract_mw = strategy.choose_contracts(case.view)["customer"]
    ours = case.check(strategy.bid(case.view), contract_mw, hours)
    known = case.check(Offers.blocks("gen1", 84.38, 15.26), 199.6 - 84.38, [0])
    assert ours.fitness.min() >= (1 - SEARCH_GAP) * known.fitness[0]
    # Its own report rests on 20 draws: three standard errors of 331 / sqrt(20) at the very most.
    assert strategy.expected_profit == approx(1709 + 78, abs=3 * 331 / 20**0.5)
    assert strategy.risk == approx(329, abs=3 * 331 / 40**0.5)


@pytest.mark.parametrize("kind", ["physical", "financial"])
@pytest.mark.parametrize(("risk_weight", "contract_mw"), [(0, 0), (1, 100)])
def test_only_risk_makes_it_take_a_contract_below_the_mean_price(kind, risk_weight, contract_mw):
    contract = {"name": "mill", "seller": "A", "price": 28, "max_mw": 100, "kind": kind}
    spec = scenario(genco("A"), genco("B", 900, 30), demand=500, contracts=[contract])
    rival = {"mw": 900, "price": 30, "sd": 4}
    strategy = RiskHedger(optimizer=SMALL, risk_weight=risk_weight, rivals=[rival])
    # The market is worth 30 - 4 x risk_weight a MWh.
    assert strategy.choose_contracts(view_of(spec, "A"))["mill"] == approx(contract_mw, abs=0.1)


def test_it_bids_only_what_its_ramps_can_deliver():
    strategy = {"name": "risk_hedger", "optimizer": SMALL}
    own = genco("A", 100, 20, strategy, ramp_up_mw=25, ramp_down_mw=25, initial_mw=0)
    own["units"][0] |= {"must_run": True, "initial_h": 5}
    results = marketsim.run(scenario(own, genco("B", 500, 30), demand=300))
    awarded = column(results.awards, "mw", party="A", market="day_ahead")
    assert awarded == approx([25, 50, 75] + [100] * 21)


def test_the_surrogate_leads_to_the_same_best_profit():
    pytest.importorskip("sklearn")
    strategy = {"name": "risk_hedger", "optimizer": SMALL, "surrogate": True, "patterns": 1000}
    results = marketsim.run("duopoly", overrides={"gencos.G1.strategy": strategy})
    assert results.profit["G1"] / 24 == approx(545.944, rel=SEARCH_GAP)


def test_the_surrogate_names_the_extra_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(InputError, match=r"power-marketsim\[ann\]"):
        RiskHedger(surrogate=True)
