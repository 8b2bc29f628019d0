import pytest
from pytest import approx

import marketsim
from tests.analysis.linear import cover, linear_market
from tests.markets import awards, column, genco, prices, scenario, two_buses


def test_cournot_with_unequal_costs_leaves_no_regret(tmp_path):
    found = marketsim.equilibrium(linear_market(10, 20, 35), "cournot", tmp_path / "out")
    price = (100 + 10 + 20 + 35) / 4
    assert found.found and not found.capped_hours
    assert prices(found.results) == approx([price], abs=1e-3)
    assert [awards(found.results)[f"G{n}"] for n in (1, 2, 3)] == approx(
        [price - 10, price - 20, price - 35], abs=1e-3
    )
    assert marketsim.power(tmp_path / "out").gencos.regret.max() < 1e-3
    assert marketsim.audit(tmp_path / "out") == []
    assert prices(marketsim.run(tmp_path / "out" / "scenario.yaml")) == prices(found.results)


def test_cournot_with_a_capacity_limit_and_a_seller_priced_out():
    spec = linear_market(10, 10, 90)
    spec["gencos"][0]["units"][0]["max_mw"] = 12
    results = marketsim.equilibrium(spec, "cournot").results
    assert awards(results) == approx(
        {"G1": 12, "G2": (90 - 12) / 2, "G3": 0, "city": -51}, abs=1e-3
    )


@pytest.mark.parametrize("mw", [0, 15, 30])
def test_forward_cover_lowers_the_cournot_price(mw):
    spec = linear_market(10, 10, contracts=[cover("G1", mw), cover("G2", mw)])
    results = marketsim.equilibrium(spec, "cournot").results
    assert prices(results) == approx([(100 + 2 * 10 - 2 * mw) / 3], abs=1e-3)


def test_each_hour_and_day_has_its_own_equilibrium():
    spec = linear_market(10, 10, days=2)
    spec["consumers"][0]["demand_mw"] = demand = [20 + hour for hour in range(48)]
    found = marketsim.equilibrium(spec, "cournot")
    assert column(found.actions, "mw", genco="G1") == approx(
        [30 * mw / 50 for mw in demand], abs=1e-3
    )


def test_cournot_behind_a_full_line():
    spec = linear_market(10, 20, network=two_buses(10), market={"pricing": "lmp"})
    spec["gencos"][0] = genco("G1", 200, 10, bus="A", min_mw=10, must_run=True)
    spec["gencos"][1]["units"][0]["bus"] = spec["consumers"][0]["bus"] = "B"
    found = marketsim.equilibrium(spec, "cournot")
    # The import is held at 10 MW, so the local seller is a monopolist on the rest.
    assert found.found
    assert awards(found.results)["G2"] == approx((100 - 10 - 20) / 2, abs=1e-3)


def test_the_bid_factor_equilibrium_of_the_duopoly():
    found = marketsim.equilibrium("duopoly", "bid_factor")
    assert found.actions.factor[:2].tolist() == approx([2.6239, 2.2480], abs=1e-4)
    assert prices(found.results) == approx([35.6021], abs=1e-4)
    assert marketsim.power(found.results).market["distance_from_equilibrium"] < 1e-8


@pytest.mark.parametrize("game", ["cournot", "bid_factor"])
def test_it_says_when_only_the_cap_holds_the_price(game):
    sellers = [genco(name, 100, 10, cost_quadratic=0.05) for name in "AB"]
    found = marketsim.equilibrium(scenario(*sellers, demand=150), game)
    assert found.capped_hours == 24 and "only the price cap" in found.verdict


def test_it_says_when_there_is_none():
    # Edgeworth: with limited capacity and each paid its own price, undercutting goes in cycles.
    spec = linear_market(10, 10, max_mw=45, market={"pricing": "pay_as_bid"})
    found = marketsim.equilibrium(spec, "markup")
    assert not found.found and found.regret > 1 and "Found no markup equilibrium" in found.verdict


def test_an_unknown_game_is_refused():
    with pytest.raises(marketsim.InputError, match='Did you mean "cournot"'):
        marketsim.equilibrium("duopoly", "cornot")


@pytest.mark.parametrize(("mw", "index"), [(30, 0), (22.5, 1), (45, -8)])
def test_the_collusion_index(mw, index):
    # Cournot earns 2 x 30 x 30 = 1800 an hour, a monopoly 45 x 45 = 2025, and competition nothing.
    results = marketsim.run(linear_market(10, 10, strategy={"name": "quantity", "mw": mw}))
    assert marketsim.collusion(results, "cournot")["index"] == approx(index, abs=1e-3)


@pytest.mark.parametrize("dear", [20, 30, 47.3])
def test_the_cheaper_of_two_price_setters_just_undercuts_the_other(dear):
    found = marketsim.equilibrium(scenario(genco("A", 200, 10), genco("B", 200, dear)), "markup")
    assert found.verdict == "Found a markup equilibrium."
    assert prices(found.results) == approx([dear], abs=1e-3)


def test_it_says_when_the_game_leaves_out_a_better_offer():
    found = marketsim.equilibrium(scenario(genco("A", 200, 10), genco("B", 200, 30)), "bid_factor")
    assert found.found and found.unrestricted_regret == approx(24 * 100 * (30 - 10))
    assert "only within this game: A could add $48,000" in found.verdict


def test_a_bus_without_load_is_not_held_by_the_cap():
    spec = linear_market(10, 10, network={"buses": ["A", "B"]})
    spec["gencos"][0]["units"][0]["bus"] = "A"
    spec["gencos"][1]["units"][0]["bus"] = spec["consumers"][0]["bus"] = "B"
    found = marketsim.equilibrium(spec, "cournot")
    assert prices(found.results) == approx([3000, 55], abs=1e-3) and not found.capped_hours


def test_rivals_face_what_the_iso_offers_for_a_pump():
    pump = genco("A", 0, 80, min_mw=-20, must_run=True)
    spec = linear_market(10, 10)
    spec["gencos"].append(pump)
    found = marketsim.equilibrium(spec, "cournot")
    # The pump draws all of its 20 MW, so demand is 120 - P.
    assert found.found and prices(found.results) == approx([(120 + 2 * 10) / 3], abs=1e-3)
