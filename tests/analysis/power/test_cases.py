"""Small markets on which it is easy to give a wrong finding."""

from functools import cache
from pathlib import Path

import pytest
import yaml
from pytest import approx

import marketsim

CASES = Path(__file__).parent / "cases"
_MONEY = ("cost_linear", "hot_start_cost", "price", "price_cap", "price_floor", "mean")


def scaled(value, factor, key=None):
    if key == "bids":
        return [[mw, price * factor] for mw, price in value]
    if isinstance(value, dict):
        return {name: scaled(item, factor, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor) for item in value]
    return value * factor if key in _MONEY else value


@cache
def report(name, factor=1):
    spec = yaml.safe_load((CASES / f"{name}.yaml").read_text())
    spec["market"] = {"price_cap": 3000, "price_floor": -500} | spec.get("market", {})
    return marketsim.power(marketsim.run(scaled(spec, factor)))


def test_two_pivotal_sellers_at_the_cap_are_both_price_makers():
    gencos = report("pivotal_duopoly_called_takers").gencos
    assert set(zip(gencos.verdict, gencos.scope, gencos.rivals, strict=True)) == {
        ("price maker", "market", "competitive")
    }
    assert gencos.price_impact.tolist() == approx([200 / 20 - 1] * 2)
    assert gencos.harm.tolist() == approx([24 * 150 * 180 / 2] * 2)
    assert gencos.cap_hours.tolist() == [24, 24]


def test_a_seller_that_holds_a_town_is_a_local_price_maker():
    gencos = report("load_pocket_called_taker").gencos
    local = gencos.loc["Local"]
    assert (local.scope, local.local_bus, local.pivotal_line) == ("local", "B", "A-B")
    assert local.local_impact == approx(200 / 40 - 1)
    assert local.price_impact == approx(150 * 160 / (150 * 40 + 20000 * 30))
    assert gencos.query("verdict == 'price maker'").index.tolist() == ["Local"]


def test_a_seller_that_would_only_stop_a_loss_is_no_price_maker():
    assert set(report("below_minimum_called_maker").gencos.verdict) == {"price taker"}


def test_a_best_response_over_many_buses_gives_the_verdict():
    seller = report("best_response_wrong_verdict").gencos.loc["A"]
    assert (seller.verdict, seller.scope) == ("price maker", "market")
    assert seller.regret / 24 == approx(88.8, abs=0.05)
    assert seller.price_impact == approx(0.169, abs=5e-4)


def test_certifying_every_hour_makes_the_regrets_exact():
    found = marketsim.power(marketsim.run(CASES / "best_response_3bus.yaml"), certify=range(24))
    assert found.market["regret_exact"] and not found.market["uncertified"]
    # At cost it sets the price of 15 itself, and earns nothing.
    assert found.gencos.regret_bound["A"] / 24 == approx(9770, abs=0.5)


def test_a_seller_that_cannot_be_certified_is_named():
    results = marketsim.run(CASES / "below_minimum_called_maker.yaml")
    refused = marketsim.power(results, certify=[0])
    assert set(refused.market["uncertified"]) == set(refused.gencos.query("~regret_exact").index)


def test_the_transfer_includes_contract_buyers():
    found = report("contract_transfer")
    assert found.market["consumer_transfer"] == approx(24 * (100 + 100) * (48 - 20))
    assert found.market["contract_transfer"] == approx(24 * 100 * (48 - 20))
    assert found.gencos.harm.to_dict() == approx({"Big": 134_400, "F": 0})


def test_shares_are_of_the_mean_absolute_price():
    found = report("lerner_mixed_sign")
    assert found.market["price_uplift"] == approx(0.15)
    assert found.market["lerner"] == approx(0.15 / 30.15)
    assert found.gencos.price_impact["G0"] == approx(0.15 / 30, abs=1e-6)
    assert found.gencos.verdict["G0"] == "price taker"


def test_under_pay_as_bid_asking_the_clearing_price_is_no_markup():
    found = report("pay_as_bid_benchmark")
    assert found.market["consumer_transfer"] == approx(24 * 100 * (29.999 - 30))
    assert found.gencos.markup["Cheap"] == approx(29.999 / 30 - 1)
    assert found.gencos.markup_over_cost["Cheap"] == approx(29.999 / 10 - 1)


def test_peakers_that_break_even_have_no_markup_and_no_power():
    found = report("start_cost_fair_recovery")
    assert set(found.gencos.verdict) == {"price taker"}
    assert found.gencos.markup.tolist() == [0] * 16
    assert not found.gencos[["withheld_mwh", "output_gap_mwh"]].any(axis=None)
    assert found.market["deadweight_loss"] == 0


def test_a_start_that_would_not_pay_is_neither_regretted_nor_withheld():
    found = report("start_cost_false_regret")
    assert found.gencos.loc["Tiny", ["regret", "withheld_mwh"]].tolist() == [0, 0]
    assert found.market["distance_from_equilibrium"] == found.market["deadweight_loss"] == 0


@pytest.mark.parametrize("factor", [1e-3, 1e5])
@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.yaml")))
def test_findings_do_not_depend_on_the_currency(name, factor):
    plain, other = report(name), report(name, factor)
    for key in ("verdict", "scope", "rivals", "cap_hours", "pivotal_hours", "tps_hours"):
        assert other.gencos[key].tolist() == plain.gencos[key].tolist(), key
    # A rival is undercut by 1e-7 in any currency: 1e-5 of a price of 0.01.
    for key in ("price_impact", "markup", "withheld_mwh"):
        assert other.gencos[key].tolist() == approx(plain.gencos[key].tolist(), abs=1e-4), key
    for key in ("lerner", "distance_from_equilibrium"):
        assert other.market[key] == approx(plain.market[key], abs=1e-4), key
    # Harm is a difference of two bills, and the benchmark's forecast is rounded to a millionth.
    uplift = plain.market["price_uplift"]
    bill = plain.market["price"] * plain.market["consumer_transfer"] / uplift if uplift else 0
    expected = approx(plain.gencos.harm.tolist(), rel=1e-4, abs=1e-6 * abs(bill) + 1e-12)
    assert (other.gencos.harm / factor).tolist() == expected
