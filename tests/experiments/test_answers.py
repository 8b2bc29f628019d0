"""Each answer in docs/experiments.md points the way it says, on shorter runs."""

import pytest
from pytest import approx

import marketsim
from tests.commitment.markets import cost
from tests.markets import column, prices

SPLIT = {"gencos.Local.divest": {"Second": ["gas_2"], "Third": ["gas_3"]}}
MITIGATION = {"market.mitigation": {}}


def test_the_large_genco_makes_the_price_and_the_small_one_only_among_price_takers():
    gencos = marketsim.power(marketsim.run("three_gencos")).gencos
    assert gencos.rivals.tolist() == ["actual", "actual", "competitive"]
    assert gencos.price_impact.is_monotonic_decreasing


def town_price(overrides):
    results = marketsim.run("load_pocket", overrides={"days": 2} | overrides)
    return column(results.prices, "price", bus="Town", market="day_ahead").mean()


def test_only_the_line_shows_the_power_in_a_load_pocket():
    report = marketsim.power(marketsim.run("load_pocket", overrides={"days": 1}))
    assert report.market["pivotal_hours"] == 0 and report.market["lerner"] > 0.3
    assert report.lines.to_numpy().tolist() == [["link", 24, "Local", 24]]
    assert report.gencos.query("verdict == 'price maker'").index.tolist() == ["Local"]


@pytest.mark.parametrize("remedy", [{"market.price_cap": 60}, SPLIT, {"contracts.cover.mw": 100}])
def test_a_remedy_lowers_the_price_in_the_pocket(remedy):
    at_cost = town_price({"gencos.Local.strategy": "marginal_cost"})
    assert at_cost < town_price(remedy) < 0.8 * town_price({})


def test_mitigation_stops_a_markup_but_not_withholding():
    marked_up = {"gencos.Local.strategy": {"name": "markup", "markup": 1}}
    at_cost = town_price({"gencos.Local.strategy": "marginal_cost"})
    assert town_price(marked_up | MITIGATION) == approx(at_cost)
    assert town_price(marked_up) > 1.5 * at_cost
    assert town_price(MITIGATION) == approx(town_price({}), rel=0.01)


@pytest.mark.parametrize("mw", [0, 150])
def test_forward_contracts_lower_the_price(mw):
    cover = {f"contracts.F{n}.mw": mw for n in (1, 2, 3)}
    found = marketsim.equilibrium("forward_cover", "cournot", overrides=cover)
    assert prices(found.results) == approx([(100 + 15 + 20 + 25 - 3 * mw / 10) / 4], abs=1e-3)


def test_under_pay_as_bid_learners_charge_less_but_offer_further_above_cost():
    uniform, pay_as_bid = (
        marketsim.power(
            marketsim.run("pricing_rules", overrides={"days": 300, "market.pricing": rule}),
            days=range(295, 300),
        )
        for rule in ("uniform", "pay_as_bid")
    )
    assert pay_as_bid.market["price_paid"] < uniform.market["price_paid"]
    assert pay_as_bid.gencos.markup_over_cost["Base"] > uniform.gencos.markup_over_cost["Base"]


@pytest.mark.parametrize("setting", [{}, {"states": 1}])
def test_q_learners_earn_above_the_equilibrium_even_without_a_memory(setting):
    strategy = {"name": "q_learning", "exploration_days": 40} | setting
    overrides = {"days": 250, "gencos.G1.strategy": strategy, "gencos.G2.strategy": strategy}
    cartel = marketsim.collusion(marketsim.run("q_collusion", overrides=overrides), "markup")
    assert cartel["equilibrium_found"] and 0.2 < cartel["index"] < 1


def test_a_store_is_held_back_more_by_an_owner_who_also_sells_energy():
    def discharged(overrides):
        results = marketsim.run("wind_and_storage", overrides={"days": 3} | overrides)
        assert marketsim.audit(results) == []
        return results.storage.discharge_mw.sum()

    strategic = {"gencos.Lake.strategy": "best_response"}
    with_nuclear = strategic | {"gencos.Utility.divest": {"Lake": ["nuclear"]}}
    utility = {"gencos.Utility.strategy": "best_response"}
    with_coal = utility | {"gencos.Lake.divest": {"Utility": ["lake"]}}
    assert max(discharged(with_nuclear), discharged(strategic)) < 0.9 * discharged({})
    assert discharged(with_coal) < min(discharged(strategic), discharged(utility))


AT_COST = {f"gencos.{name}.strategy": "marginal_cost" for name in ("N1", "N2", "S1", "S2")}
ONE_PRICE = 10 + 0.01 * 4300 / 3
"""Where 10 + 0.01 N = 13 + 0.02 (2000 - N). The line leaves N at 900, and prices at 19 and 35."""


@pytest.mark.parametrize(
    ("overrides", "paid"),
    [
        ({"market.pricing": "lmp"}, 19 * 900 + 35 * 1100),
        ({"market.congestion": "redispatch"}, 2000 * ONE_PRICE + 1600 / 3 * (35 - 19) / 2),
        (AT_COST, 2000 * ONE_PRICE + 1600 / 3 * (35 - 19)),
        ({}, 2000 * 35 + (1600 - 900) * (35 - 19)),
    ],
)
def test_a_market_for_redispatch_is_gamed(overrides, paid):
    results = marketsim.run("north_south", overrides=overrides)
    assert marketsim.audit(results) == []
    assert -results.profit[["north", "south", "iso"]].sum() / 24 == approx(paid)
    made = results.output.query("hour == 0").groupby("unit").mw.sum()
    assert made.to_dict() == approx({"coal": 900, "gas": 1100})


def test_the_iso_lowers_the_price_more_than_the_cost():
    own, iso = (
        marketsim.run("who_commits", overrides={"market.commitment": x}) for x in ("self", "iso")
    )
    assert cost(iso) == approx(cost(own), rel=0.005)
    assert -iso.profit["city"] < -0.9 * own.profit["city"]


def test_make_whole_pay_is_gamed_at_an_unchanged_price_unless_offers_are_mitigated():
    gamed, mitigated = (marketsim.run("make_whole", overrides=x) for x in ({}, MITIGATION))
    assert gamed.prices.price.to_numpy() == approx(20)
    assert gamed.profit["Local"] == approx(2 * 4 * (2000 + 4 * 400))
    assert mitigated.profit["Local"] == approx(0, abs=1e-6)
