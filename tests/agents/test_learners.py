import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.analysis.linear import linear_market
from tests.markets import awards, column, genco, prices, scenario


def learner(model):
    return next(iter(model.gencos)).strategy


def test_best_responders_reach_the_cournot_outcome():
    spec = linear_market(10, 10, strategy="best_response", days=25, market={"price_cap": 500})
    for seller in spec["gencos"]:
        seller["units"][0]["cost_quadratic"] = 0.5
    # 100 - 3 q = 10 + q
    assert awards(marketsim.run(spec), hour=24 * 24)["G1"] == approx(22.5, abs=1e-3)


def test_best_response_answers_yesterdays_offers():
    rival = genco("B", 200, 20, {"name": "markup", "markup": 1})
    results = marketsim.run(scenario(genco("A", 200, 10, "best_response"), rival, days=2))
    assert prices(results, 0) + prices(results, 24) == approx([20, 40], abs=1e-6)


def test_roth_erev_follows_the_ames_rule():
    settings = {"markups": [0.5, 1, 2], "recency": 0.1, "experimentation": 0.2, "temperature": 1e-9}
    strategy = {"name": "roth_erev", "initial_propensity": 6, **settings}
    model = marketsim.MarketModel(scenario(genco("A", 200, 10, strategy), days=2))
    for _ in range(24):
        model.step()
    reward = (prices(model.results())[0] - 10) * 100
    others = 0.9 * 6 + 0.2 * 6 / 2
    assert sorted(learner(model).propensity[0]) == approx([others, others, 0.9 * 6 + 0.8 * reward])
    model.run_model()  # q / T is now near 1e12, which would overflow a plain softmax
    assert prices(model.results(), 24) == prices(model.results(), 0)


@pytest.mark.parametrize("strategy", ["roth_erev", {"name": "q_learning", "exploration_days": 30}])
def test_a_learner_finds_the_markup_just_under_its_rival(strategy):
    spec = scenario(genco("A", 200, 10, strategy), genco("B", 200, 16.5), days=200)
    offered = column(marketsim.run(spec).offers, "price_to", genco="A", market="day_ahead")
    assert np.mean(np.isclose(offered[-240:], 16)) > 0.8
