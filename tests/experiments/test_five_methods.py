import pytest
from pytest import approx

import marketsim

METHODS = {"swarm_bid_factor", "price_forecast", "carbon_slope", "risk_hedger", "willingness"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pricing", ["uniform", "lmp"])
def test_all_five_trade_on_a_full_line_within_the_rules(pricing):
    results = marketsim.run("five_methods", overrides={"days": 2, "market.pricing": pricing})
    summary = results.summary()
    assert {x["strategy"] for x in summary["gencos"].values() if x["energy_mwh"]} >= METHODS
    assert summary["markets"]["day_ahead"]["congested_lines"]["D-E"]["max_flow_mw"] == approx(200)
    assert summary["markets"]["spot"]["unserved_mwh"] == 0
    assert marketsim.audit(results) == []
