import json

import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.analysis.linear import linear_market
from tests.markets import bidding, genco, scenario, two_buses
from tests.simulation.random_markets import random_market


def test_structure():
    sellers = genco("A", 600), genco("B", 300, 20), genco("C", 100, 30)
    report = marketsim.power(marketsim.run(scenario(*sellers, demand=[300] * 18 + [500] * 6)))
    assert report.market["hhi"] == approx(60**2 + 30**2 + 10**2)
    assert report.gencos.min_rsi.tolist() == approx([400 / 500, 700 / 500, 900 / 500])
    assert report.gencos.pivotal_hours.tolist() == [6, 0, 0]


@pytest.mark.parametrize(
    ("strategy", "rival", "profit", "best"),
    [
        # It is needed for 70 MW, which earn 180 each at the cap, in whichever market.
        ({"name": "withhold", "share": 0.9}, "marginal_cost", 70 * 180, 70 * 180),
        ({"name": "quantity", "mw": 10}, "marginal_cost", 70 * 180, 70 * 180),
        # 120 MW are shed, and spot shares them between its 90 and the rival's 60.
        ({"name": "withhold", "share": 0.9}, {"name": "withhold", "share": 0.4}, 82 * 180, 18_000),
    ],
)
def test_what_withheld_mw_earn_in_spot_is_no_regret(strategy, rival, profit, best):
    sellers = genco("A", 100, 20, strategy), genco("B", 150, 30, rival)
    results = marketsim.run(scenario(*sellers, demand=220, market={"price_cap": 200}))
    found = marketsim.power(results).gencos.loc["A"]
    assert (found.profit, found.regret) == approx((24 * profit, 24 * (best - profit)), abs=0.1)
    assert found.relative_regret == approx(1 - profit / best, abs=1e-6)


def test_the_harm_of_a_monopoly():
    report = marketsim.power(
        marketsim.run(linear_market(10, strategy={"name": "markup", "markup": 4.5}))
    )
    # The price is 55 in place of 10, and 45 MW are sold in place of 90.
    assert report.market["lerner"] == approx(45 / 55)
    assert report.market["price_uplift"] == approx(45)
    assert report.market["consumer_transfer"] == approx(24 * 45 * 45)
    assert report.market["deadweight_loss"] == approx(24 * 45 * 45 / 2)
    seller = report.gencos.loc["G1"]
    assert (seller.markup, seller.withheld_mwh) == approx((4.5, 24 * (200 - 45)))
    assert (seller.regret, seller.price_impact) == approx((0, 4.5), abs=1e-3)


def test_regret_and_verdicts_in_the_duopoly():
    gencos = marketsim.power(marketsim.run("duopoly", overrides={"days": 2})).gencos
    assert gencos.regret.tolist() == approx(
        [48 * (545.944 - 417.284), 48 * (90.865 - 77.1605)], abs=0.05
    )
    assert gencos.verdict.tolist() == ["price maker", "price taker"]


def test_a_seller_with_more_cover_than_output_has_a_negative_impact():
    deal = {"name": "deal", "seller": "G1", "kind": "financial", "price": 40, "mw": 120}
    report = marketsim.power(marketsim.run(linear_market(20, contracts=[deal])))
    # It maximises (P - 20) q - 120 P, so it sells 100 MW at 0 in place of 80 at 20.
    assert report.gencos.price_impact["G1"] == approx(-1)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_laid_to_sellers_at_cost_whatever_the_scarcity(seed):
    spec = random_market(seed)
    if spec["market"]["pricing"] == "pay_as_bid":  # there, the benchmark is the uniform price
        spec["market"]["pricing"] = "uniform"
    for seller in spec["gencos"]:  # a shift too small to see, so that the benchmark is rerun
        seller["strategy"] = {"name": "competitive", "shift": 1e-300}
    report = marketsim.power(marketsim.run(spec), days=[1])
    assert report.market["benchmark"] == "rerun"
    keys = ("lerner", "price_uplift", "consumer_transfer", "deadweight_loss")
    assert [report.market[key] for key in keys] == approx([0] * 4, abs=1e-3)
    assert report.gencos.withheld_mwh.tolist() == approx([0] * len(spec["gencos"]), abs=1e-3)
    json.dumps(report.to_dict(by_hour=True), allow_nan=False)


@pytest.mark.parametrize("pricing", ["lmp", "uniform"])
@pytest.mark.parametrize(("rival_mw", "pivotal"), [(30, {"B": 24}), (45, {})])
def test_who_is_pivotal_for_a_line(pricing, rival_mw, pivotal):
    sellers = (
        genco("A", 500, 10, bus="A"),
        genco("B", 80, 20, bus="B"),
        genco("C", rival_mw, 40, bus="B"),
    )
    spec = scenario(*sellers, bus="B", network=two_buses(60), market={"pricing": pricing})
    report = marketsim.power(marketsim.run(spec))
    rows = report.lines.query("pivotal_hours > 0")
    assert dict(zip(rows.genco, rows.pivotal_hours, strict=True)) == pivotal
    assert report.market["congestion_rent"] == approx(24 * 60 * 10 * (pricing == "lmp"))


def test_a_stored_run_is_analysed_without_its_strategys_code(tmp_path):
    code = "import marketsim\nclass S(marketsim.Strategy):\n"
    code += "  def bid(self, view): return view.cost_offers.with_prices(55)\n"
    (tmp_path / "mine.py").write_text(code)
    marketsim.run(linear_market(10, strategy=f"{tmp_path}/mine.py"), tmp_path / "out")
    for copy in tmp_path.rglob("*.py"):
        copy.write_text("raise SystemExit")
    assert marketsim.power(tmp_path / "out").market["price"] == approx(55)


def test_asking_for_forgone_reserve_is_no_market_power():
    asks = {"name": "markup", "markup": 0.5}
    sellers = genco("A", 200, 10, asks), genco("B", 200, 15)
    report = marketsim.power(marketsim.run(scenario(*sellers, market={"reserve_price": 5})))
    seller = report.gencos.loc["A"]
    assert (seller.withheld_mwh, seller.price_impact) == (0, 0)


def test_a_seller_with_nothing_to_withhold_is_not_pivotal_in_a_shortage():
    sun = genco("Sun", 30, 0, availability=[0] * 18 + [1] * 6)
    report = marketsim.power(marketsim.run(scenario(genco("A", 50), sun, genco("Z", 0))))
    assert report.gencos.pivotal_hours.to_dict() == {"A": 24, "Sun": 6, "Z": 0}


def test_under_pay_as_bid_the_price_paid_shows_what_the_marginal_price_hides():
    sellers = genco("A", 60, 10, {"name": "markup", "markup": 1.5}), genco("B", 200, 30)
    market = marketsim.power(marketsim.run(scenario(*sellers, market={"pricing": "pay_as_bid"})))
    assert market.market["lerner"] == 0
    assert market.market["price_paid"] == approx(0.6 * 25 + 0.4 * 30)


def test_a_run_that_stopped_is_analysed_over_its_finished_days(tmp_path):
    stops = bidding(lambda view: view.cost_offers if view.day < 3 else None)
    with pytest.raises(marketsim.StrategyError):
        marketsim.run(linear_market(10, strategy=stops, days=6), tmp_path)
    assert marketsim.power(tmp_path).days == (0, 1, 2)
    assert len(marketsim.power(tmp_path, days=np.int64(2)).days) == 2
    for days in (0, 2.5, [], [3]):
        with pytest.raises(marketsim.InputError, match="days to analyse"):
            marketsim.power(tmp_path, days=days)


def test_a_quantity_offered_at_the_floor_is_withholding_and_no_markup():
    sellers = genco("A", 100, 10, {"name": "quantity", "mw": 60}), genco("B", 200, 30)
    report = marketsim.power(marketsim.run(scenario(*sellers, demand=150)))
    assert report.gencos.loc["A", ["markup", "withheld_mwh"]].tolist() == approx([0, 24 * 40])
