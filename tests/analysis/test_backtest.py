"""Scoring simulated prices against observed ones."""

from math import sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.analysis.calibration.score import score
from tests.markets import genco, scenario, two_buses

FORMAT_1 = Path(__file__).parents[1] / "results" / "format_1"


def flat(days=2, **keys):
    """A run whose price is always 10."""
    return marketsim.run(scenario(genco("G", 200, 10), days=days, **keys))


def counting(first, periods, **keys):
    """Dated prices of 0, 1, 2 and so on."""
    stamps = pd.date_range(first, periods=periods, name="time", **{"freq": "h"} | keys)
    return pd.Series(np.arange(periods, dtype=float), stamps, name="price")


def test_each_figure_is_its_arithmetic():
    found = score(np.array([-2.0, 2, 4, 8]), np.array([-1.0, -1, 5, 5]))
    assert (found.mae, found.rmse) == approx(((1 + 3 + 1 + 3) / 4, sqrt((1 + 9 + 1 + 9) / 4)))
    assert (found.mean, found.observed_mean, found.bias) == approx((3, 2, 1))
    assert (found.sd, found.observed_sd) == approx((sqrt((25 + 1 + 1 + 25) / 4), 3))
    assert found.correlation == approx((15 + 3 + 3 + 15) / 4 / (sqrt(13) * 3))
    assert (found.hours, found.mean_guess_mae) == (4, 3)
    negative = found.negative_hours, found.observed_negative_hours, found.both_negative_hours
    assert negative == (1, 2, 1)


def test_hours_outside_the_mask_count_for_nothing():
    mask = np.array([True, False, True])
    found = score(np.array([1.0, 99, 3]), np.array([2.0, np.nan, 6]), mask)
    assert (found.hours, found.mae, found.mean_guess_mae) == (2, (1 + 3) / 2, 2)


def test_rounding_is_neither_a_correlation_nor_a_negative_price():
    found = score(np.array([-1e-12, 1e-12]), np.array([1.0, 2.0]))
    assert (found.correlation, found.negative_hours) == (None, 0)


def test_the_price_is_weighted_by_load_unless_a_bus_is_named():
    sellers = genco("Far", 200, 10, bus="A"), genco("Near", 100, 20, bus="B")
    spec = scenario(*sellers, demand=90, bus="B", network=two_buses(), market={"pricing": "lmp"})
    spec["consumers"].append({"name": "farm", "demand_mw": 10, "bus": "A"})
    results = marketsim.run(spec | {"days": 1})
    assert marketsim.backtest(results, [0] * 24).mean == approx((90 * 20 + 10 * 10) / 100)
    assert marketsim.backtest(results, [0] * 24, bus="A").mean == approx(10)


def test_spot_is_scored_on_request():
    spec = scenario(genco("A", 100, 10), genco("B", 100, 30), demand=90, days=1)
    spec["consumers"][0]["actual_mw"] = 110
    results = marketsim.run(spec)
    assert marketsim.backtest(results, [0] * 24).mean == approx(10)
    assert marketsim.backtest(results, [0] * 24, market="spot").mean == approx(30)


def test_a_file_and_a_series_are_aligned_to_the_start(tmp_path):
    results, prices = flat(start="2019-01-31"), counting("2019-01-30", 96)
    prices.to_csv(path := tmp_path / "prices.csv")
    for test in (marketsim.backtest(results, prices), marketsim.backtest(results, path, "price")):
        assert test.prices.observed.tolist() == list(range(24, 72))
        assert test.by_month().bias.to_dict() == {"2019-01": 10 - 35.5, "2019-02": 10 - 59.5}
        assert test.by_hour_of_day().mae[5] == (29 + 53) / 2 - 10
    own = marketsim.backtest(results, path, "price", start=1, scale=2)
    assert own.prices.observed.tolist() == list(range(2, 98, 2))


def test_a_series_may_cross_a_clock_change_in_quarter_hours():
    prices = counting("2019-03-31", 4 * 48, freq="15min", tz="Europe/Berlin")
    test = marketsim.backtest(flat(start="2019-03-31"), prices)
    assert test.prices.observed.tolist() == [4 * hour + 1.5 for hour in range(48)]


def test_without_dates_a_month_is_thirty_days():
    months = marketsim.backtest(flat(32), np.zeros(32 * 24)).by_month()
    assert months.hours.to_dict() == {"days 0-29": 30 * 24, "days 30-31": 2 * 24}


@pytest.mark.parametrize("name", ["finished", "killed"])
def test_folders_of_format_1_are_scored_on_their_finished_days(name):
    days = marketsim.load(FORMAT_1 / name).days
    assert marketsim.backtest(FORMAT_1 / name, np.zeros(999)).hours == 24 * days


@pytest.mark.parametrize(
    ("prices", "keys", "message"),
    [
        ([1] * 47, {}, "prices for 47 hours, and the run has 48"),
        ([1, np.nan] * 24, {}, "hour 1 has nan"),
        (["a"] * 48, {}, "not all numbers"),
        (np.ones((48, 2)), {}, r"shape \(48, 2\)"),
        (counting("2019-01-02", 48), {}, "none for 2019-01-01 00:00:00, which is hour 0"),
        (counting("2019-01-01", 48).iloc[[0, *range(48)]], {}, "appears twice"),
        ([1] * 48, {"sheet": "a"}, "sheet is for a file"),
        ([1] * 48, {"shet": "a"}, 'unknown option "shet"'),
        ([1] * 48, {"bus": "Z"}, 'no bus "Z"'),
        ([1] * 48, {"market": "intraday"}, "day_ahead or spot"),
        ("prices.csv", {}, "name the column"),
    ],
)
def test_bad_input_is_refused(prices, keys, message):
    with pytest.raises(InputError, match=message):
        marketsim.backtest(flat(start="2019-01-01"), prices, **keys)


def test_one_observed_day_is_not_repeated(tmp_path):
    (path := tmp_path / "day.csv").write_text("price\n" + "5\n" * 24)
    with pytest.raises(InputError, match="24 hours, and the run has 48"):
        marketsim.backtest(flat(), path, "price")
