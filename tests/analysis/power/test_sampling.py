from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.analysis.power import budget
from marketsim.analysis.power.sample import Sample
from tests.markets import genco, scenario

LOADS = np.array([50, 90, 60, 80, 70, 95])


def run(**consumer):
    sellers = genco("A", 200, 10, {"name": "markup", "markup": 1}), genco("B", 200, 30)
    spec = scenario(*sellers, demand=LOADS.repeat(24).tolist(), days=6)
    spec["consumers"][0] |= consumer
    return marketsim.run(spec)


def test_cheap_measures_use_every_day_and_regret_is_estimated_for_all():
    report = marketsim.power(run(), days=3)
    assert report.market["consumer_transfer"] == approx(24 * LOADS.sum() * 10)
    assert report.market["consumer_transfer_margin"] == 0
    regrets, seller = 24 * 10 * LOADS[list(report.days)], report.gencos.loc["A"]
    assert seller.regret == approx(2 * regrets.sum())
    # Student's t for 2 degrees of freedom, and half of the days unseen.
    assert seller.regret_margin == approx(4.302653 * 6 * regrets.std(ddof=1) * (0.5 / 3) ** 0.5)


def test_a_list_of_days_confines_every_measure():
    market = marketsim.power(run(), days=[1, 2]).market
    assert market["consumer_transfer"] == approx(24 * (90 + 60) * 10)


def test_a_certified_day_is_analysed_and_stands_only_for_itself():
    report = marketsim.power(run(), days=1, certify=[24 * 5 + 3])
    drawn, sure = report.days
    assert sure == 5
    assert report.gencos.regret["A"] == approx(24 * 10 * (5 * LOADS[drawn] + 95))


def test_totals_are_unbiased():
    totals = [Sample((), x, 6).total(LOADS[list(x)]) for x in combinations(range(6), 2)]
    assert np.mean(totals) == approx(LOADS.sum())


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_slow_benchmark_is_taken_on_sampled_days_with_the_same_demand(monkeypatch, noise):
    results = run(forecast_error=noise)
    whole = marketsim.power(results).hours.set_index("hour")
    monkeypatch.setattr(budget, "_rerun_seconds", lambda *_: 5.0)
    report = marketsim.power(results, days=3)
    assert (report.market["benchmark"], report.market["days_compared"]) == ("stored states", 3)
    assert report.market["competitive_price"] == approx(10)
    assert report.market["consumer_transfer_margin"] > 0
    assert report.benchmark.day_ahead.count() == 3 * 24
    for key in ("consumer_transfer", "deadweight_loss"):
        assert report.hours[key].tolist() == approx(whole[key][report.hours.hour].tolist())
    assert report.gencos.harm["A"] == approx(report.market["consumer_transfer"])


def test_a_run_of_price_takers_is_its_own_benchmark():
    peaker = genco("P", 50, 40, "competitive", hot_start_cost=500, initial_h=-5)
    report = marketsim.power(marketsim.run(scenario(genco("A"), peaker, demand=[90, 120] * 12)))
    assert report.market["benchmark"] == "the run itself"
    assert report.benchmark.day_ahead.tolist() == approx(report.hours.price.tolist())
