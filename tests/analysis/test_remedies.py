import pytest
from pytest import approx

import marketsim
from marketsim.io import load_scenario
from tests.markets import awards, column, genco, prices, scenario, unit, view_of
from tests.simulation.random_markets import random_market


def marked_up(markup, demand=150, **mitigation):
    seller = genco("A", 100, 40, {"name": "markup", "markup": markup})
    others = genco("B", 100, 10), genco("C", 100, 65)
    return scenario(seller, *others, demand=demand, market={"mitigation": mitigation})


@pytest.mark.parametrize(
    ("markup", "limits", "price"),
    [
        (0.2, {}, 48),
        (0.5, {}, 40),
        (0.5, {"conduct": 0.6}, 60),
        (0.5, {"impact": 0.6}, 60),
        (0.5, {"least": 25}, 60),
    ],
)
def test_an_offer_is_mitigated_only_if_it_fails_both_tests(markup, limits, price):
    results = marketsim.run(marked_up(markup, **limits))
    assert prices(results) == prices(results, market="spot") == approx([price])
    assert len(results.mitigations) == 24 * (price == 40)


def test_a_high_offer_that_moves_no_price_stands():
    results = marketsim.run(marked_up(9, demand=[50, 150] * 12))
    assert column(results.offers, "price_to", genco="A", market="day_ahead")[:2].tolist() == [
        400,
        40,
    ]


def test_what_if_and_best_responses_know_of_mitigation():
    view = view_of(marked_up(0), "A")
    tried = view.what_if(view.cost_offers.scale_prices([[[1.2]], [[1.5]]]))
    assert tried.profit[:, 0] == approx([50 * 8, 0])
    # Withholding is not mitigated: a hair under 50 MW lets C set the price.
    assert marketsim.best_response(view).profit == approx(50 * (65 - 40), rel=5e-3)


@pytest.mark.parametrize("seed", range(10))
def test_mitigated_markets_pass_the_audit(seed, tmp_path):
    spec = random_market(seed)
    spec["market"]["mitigation"] = {"conduct": 0.1}
    marketsim.run(spec, tmp_path)
    assert marketsim.audit(tmp_path) == []


FLEET = {
    "name": "A",
    "co2_allowance_t": 400,
    "units": [unit("coal", 100, count=3, outage_rate=0.3, repair_h=2), unit("gas", 100, 30)],
}


def test_a_split_keeps_the_outages_and_shares_the_allowance():
    spec = scenario(FLEET, demand=250)
    whole = marketsim.run(spec)
    split = marketsim.run(spec, overrides={"gencos.A.divest": {"New": ["coal_2", "coal_3"]}})
    assert [(x.name, len(x.units), x.co2_allowance_t) for x in split.scenario.gencos] == [
        ("A", 2, 200),
        ("New", 2, 200),
    ]
    assert split.outages[["hour", "unit"]].equals(whole.outages[["hour", "unit"]])


def test_a_merger_takes_the_contracts_along():
    deal = {"name": "deal", "seller": "A", "price": 20, "mw": 10}
    spec = scenario(FLEET | {"divest": {"B": ["coal", "gas"]}}, genco("B"), contracts=[deal])
    assert awards(marketsim.run(spec)) == approx({"B": 100, "city": -100, "deal": 0})


@pytest.mark.parametrize(
    ("divest", "cause"),
    [
        ({"N": ["gass"]}, 'Did you mean "gas"'),
        ({"city": ["gas"]}, "cannot buy"),
        ({"N": []}, "no units"),
    ],
)
def test_a_bad_divestment_is_refused(divest, cause):
    with pytest.raises(marketsim.InputError, match=f"divest.*{cause}"):
        load_scenario(scenario(FLEET | {"divest": divest}))
