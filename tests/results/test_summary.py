"""A run's headline figures."""

import json

import pytest
from pytest import approx

import marketsim
from marketsim.results import recorder
from tests.results.markets import line, simple, unit

# The line is full for the 12 hours a day in which the city wants 100 MW.
TWO_BUSES = {
    "days": 2,
    "network": {"buses": ["A", "B"], "lines": [line("A", "B", 0.1, limit_mw=60)]},
    "market": {"pricing": "lmp"},
    "gencos": [
        {"name": "cheap", "units": [unit("a", "A", 200, 20)]},
        {"name": "dear", "units": [unit("b", "B", 200, 50)]},
    ],
    "consumers": [{"name": "city", "bus": "B", "demand_mw": [40] * 12 + [100] * 12}],
}


@pytest.mark.parametrize("part_rows", [1, 10**6])
def test_the_figures_of_a_congested_run(monkeypatch, part_rows):
    monkeypatch.setattr(recorder, "PART_ROWS", part_rows)
    results = marketsim.run(TWO_BUSES)
    summary = json.loads(json.dumps(results.summary()))
    for market in summary["markets"].values():
        assert market["load_weighted_price"] == approx((40 * 20 + 100 * 50) / 140)
        assert (market["min_price"], market["max_price"]) == approx((20, 50))
        assert market["demand_mwh"] == approx(24 * 140)
        assert market["congested_lines"] == {
            "A-B": approx(
                {"limit_mw": 60, "max_flow_mw": 60, "hours_full": 24, "mean_shadow_price": 50 - 20}
            )
        }
    assert summary["gencos"]["dear"] == approx(
        {"strategy": "marginal_cost", "energy_mwh": 24 * 40, "share": 40 / 140, "profit": 0}
        | {"charged_mwh": 0}
    )
    assert results.profit["iso"] == approx(24 * 60 * (50 - 20))


def test_shed_energy_and_scarcity_profit():
    summary = marketsim.run(simple(130)).summary()
    assert summary["markets"]["spot"]["unserved_mwh"] == approx(24 * 30)
    assert summary["gencos"]["G"]["profit"] == approx(24 * 100 * (3000 - 20))


def test_a_market_without_load_has_no_weighted_price_and_no_shares():
    summary = marketsim.run(simple(0)).summary()
    assert summary["markets"]["spot"]["load_weighted_price"] is None
    assert summary["gencos"]["G"]["share"] is None
