"""Best responses and market power, where there are zones, links, redispatch, reserve or N-1."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError, Strategy
from marketsim.simulation import checkpoint
from tests.designs.random_designs import ErraticBeside, linear_market
from tests.designs.test_redispatch import congested
from tests.designs.test_security import pjm
from tests.designs.test_zones import ZONES, linked
from tests.markets import genco, scenario, view_of

BORDER = {"pricing": "zonal", "transfer_limits": [{"from_zone": "N", "to_zone": "S", "mw": 40}]}


def pocket(network, market):
    """South needs 100 MW. Beside imports, it has G at 20 and a fringe of 30 MW at 50."""
    small = genco("small", 30, 50, bus="B") | {"fringe": True}
    north = genco("north", 500, 10, bus="A") | {"fringe": True}
    sellers = genco("G", 200, 20, bus="B"), north, small
    market = market | {"price_cap": 200}
    return scenario(*sellers, demand=100, bus="B", network=network, market=market)


@pytest.mark.parametrize(
    ("keys", "imports"),
    [
        (pocket({"buses": ZONES}, BORDER), 40),
        (pocket(linked(40, 0.9), {"pricing": "lmp"}), 36),
        (pocket(linked(40, 0.9), {"pricing": "uniform"}), 36),
    ],
    ids=["zones", "link", "link between two auctions"],
)
def test_a_seller_behind_a_limit_takes_what_is_left_at_the_cap(keys, imports):
    most = (100 - imports - 30) * (200 - 20)
    best = marketsim.best_response(view_of(keys, "G"))
    assert best.profit == approx([most] * 24, rel=1e-5) and best.bound >= 24 * most * (1 - 1e-5)
    found = marketsim.power(marketsim.run(keys)).gencos.loc["G"]
    assert found.verdict == "price maker" and found.regret == approx(24 * most, rel=1e-5)
    assert (found.min_rsi, found.pivotal_hours) == approx(((imports + 30) / 100, 24))


def test_a_market_with_zones_is_not_certified_and_says_why():
    with pytest.raises(InputError, match="links or zones"):
        marketsim.best_response(view_of(pocket({"buses": ZONES}, BORDER), "G"), certify=0)


def test_a_seller_that_is_needed_for_redispatch_has_power_only_in_a_market_for_it():
    sellers = (
        genco("G", 200, 10, bus="A"),
        genco("K", 200, 10, bus="A"),
        genco("H", 50, 40, bus="B"),
    )
    at_cost, market = (
        marketsim.power(marketsim.run(congested(rule, *sellers))).gencos.loc["H"]
        for rule in ("redispatch", "redispatch_market")
    )
    assert (at_cost.verdict, at_cost.regret) == ("price taker", approx(0, abs=1e-3))
    assert market.verdict == "price maker"
    assert market.regret == approx(24 * 30 * (3000 - 40), rel=1e-3)


def test_the_best_response_plays_the_inc_dec_game():
    """Its unit costs 30 and the price is 20, yet it sells, in order to buy back at 5."""
    north = genco("G", 20, 30, bus="A"), genco("wind", 60, 5, bus="A")
    keys = congested("redispatch_market", *north, genco("H", 200, 20, bus="B"))
    best = marketsim.best_response(view_of(keys, "G"))
    assert best.profit == approx([20 * (20 - 5)] * 24, rel=1e-3)


def with_reserve(strategy="marginal_cost"):
    keen = genco("G", 100, 10, strategy, reserve_max_mw=30)
    others = genco("H", 300, 10, reserve_max_mw=0), genco("K", 50, 90, reserve_cost=8)
    fringe = [x | {"fringe": True} for x in others]
    return scenario(keen, *fringe, demand=200, market={"reserve_mw": 30})


def test_a_seller_can_gain_by_its_reserve_offer_alone():
    found = marketsim.power(marketsim.run(with_reserve())).gencos.loc["G"]
    assert found.regret == approx(24 * 30 * 8, rel=1e-3) and found.withheld_mwh == 0
    assert found.price_impact_per_mwh == approx(30 * 8 / 200, rel=1e-3)


def test_a_markup_on_reserve_is_harm():
    class Dear(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_reserve(self, view):
            return view.reserve_offers.shift_prices(6)

    found = marketsim.power(marketsim.run(with_reserve(Dear)))
    assert found.market["consumer_transfer"] == approx(24 * 30 * 6)
    assert found.gencos.harm.tolist() == approx([24 * 30 * 6, 0, 0])
    assert found.gencos.regret["G"] == approx(24 * 30 * 2, rel=1e-2)


def test_capacity_that_is_held_as_reserve_is_not_withheld():
    marked_up = genco("G", 100, 10, {"name": "markup", "markup": 0.01})
    keys = scenario(marked_up, genco("H", 300, 30, reserve_max_mw=0), demand=200)
    found = marketsim.power(marketsim.run(keys | {"market": {"reserve_mw": 30}}))
    assert found.gencos.withheld_mwh.tolist() == [0, 0]


def test_a_line_that_is_full_only_after_an_outage_has_its_pivotal_seller():
    """The rent is what load pays less what sellers get, and D's unit alone cannot be spared."""
    results = marketsim.run(pjm())
    found = marketsim.power(results)
    assert set(found.lines.line) == {"DE"} and "G3" in set(found.lines.genco)
    assert found.market["congestion_rent"] == approx(24 * 240 * (35.2525 + 4.7475))
    assert results.summary()["markets"]["day_ahead"]["congested_lines"]["DE"]["hours_full"] == 24


@pytest.mark.parametrize("seed", range(6))
def test_no_random_offers_beat_the_bound_of_a_best_response(seed):
    keys = linear_market(seed, ["zonal", "lmp"][seed % 2])
    keys["market"]["congestion"] = ["ignore", "redispatch", "redispatch_market"][seed % 3]
    if keys["market"]["congestion"] == "ignore":
        keys["market"].pop("contingencies", None)
    keys["market"].pop("reserve_mw", None)
    view, rng = view_of(keys, "G"), np.random.default_rng(seed)
    best = marketsim.best_response(view)
    beside = {"reserve": best.reserve, "redispatch": best.redispatch}
    assert view.what_if(best.offers, **beside).profit == approx(best.profit, abs=1e-3)
    tried = view.cost_offers.shift_prices(rng.choice([0, 5, 40, 2500], (60, 1, 3)))
    tried = tried.with_mw(tried.mw * rng.choice([0.3, 0.7, 1], (60, 1, 3)))
    found = view.what_if(tried).profit.max(axis=0).sum()
    assert found <= best.bound + 1e-3 and best.profit.sum() >= 0.95 * found


@pytest.mark.parametrize("pricing", ["zonal", "lmp"])
def test_a_run_resumes_to_the_same_tables(pricing, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS", 0)
    keys = linear_market(4, pricing) | {"days": 2}
    keys["market"] |= {"congestion": "redispatch_market", "reserve_mw": 30, "contingencies": "all"}
    keys["gencos"][0]["strategy"] = ErraticBeside
    whole = marketsim.run(keys)
    model = marketsim.MarketModel(keys, out=tmp_path / "run")
    for _ in range(30):
        model.step()
    model.close()
    resumed = marketsim.run(keys, out=tmp_path / "run", resume=True)
    assert resumed.accounts.equals(whole.accounts) and resumed.reserves.equals(whole.reserves)


def test_the_report_names_a_full_link(tmp_path):
    results = marketsim.run(pocket(linked(40, 0.9), {"pricing": "zonal", "reserve_mw": 10}))
    assert ">DC<" in marketsim.write_report(results, tmp_path / "page.html").read_text()
