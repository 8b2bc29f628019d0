from pytest import approx

import marketsim
from marketsim.report.run.data import RunData
from tests.markets import genco, scenario


def test_daily_markups_count_floor_offers_as_the_power_table_does():
    sellers = genco("A", 100, 10, {"name": "quantity", "mw": 60}), genco("B", 200, 30, "markup")
    run = RunData(marketsim.run(scenario(*sellers, demand=150, days=2)), None, None)
    assert run.markups.ravel().tolist() == approx([0, 0.1] * 2)
