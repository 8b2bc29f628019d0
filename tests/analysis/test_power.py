import json

import pytest
from pytest import approx

import marketsim
from tests.analysis.linear import linear_market
from tests.markets import genco, scenario, two_buses
from tests.simulation.random_markets import random_market


def test_structure():
    sellers = genco("A", 600), genco("B", 300, 20), genco("C", 100, 30)
    report = marketsim.power(marketsim.run(scenario(*sellers, demand=[300] * 18 + [500] * 6)))
    assert report.market["hhi"] == approx(60**2 + 30**2 + 10**2)
    assert report.gencos.min_rsi.tolist() == approx([400 / 500, 700 / 500, 900 / 500])
    assert report.gencos.pivotal_hours.tolist() == [6, 0, 0]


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
    for seller in spec["gencos"]:
        seller["strategy"] = "marginal_cost"
    report = marketsim.power(marketsim.run(spec), days=[1])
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
