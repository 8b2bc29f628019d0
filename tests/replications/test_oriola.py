from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.experiments.replications._oriola_prices import forecasts, read_prices
from marketsim.study.replication import Settings

SERIES = Path(__file__).parents[2].parent / "shared" / "data" / "series"
needs_series = pytest.mark.skipif(not SERIES.is_dir(), reason="the outside price series are absent")


@pytest.fixture(scope="module")
def study():
    return marketsim.replicate("oriola")


@pytest.fixture(scope="module")
def ours(study):
    return {row.quantity: row.ours for row in study.comparisons}


def counting(path, days, header="price", row="{}"):
    path.write_text("\n".join([header, *map(row.format, range(24 * days))]))
    return path


@pytest.mark.parametrize(
    ("price", "mw", "profit"),
    [(14, 2204.259, -963.88), (20, 3400, 17_760.07), (30, 3413.764, 51_807.61)],
)
def test_all_units_on(ours, price, mw, profit):
    assert ours[f"quantity awarded at {price} $/MWh (MW)"] == approx(mw, abs=5e-4)
    assert ours[f"profit at {price} $/MWh ($/h)"] == approx(profit, abs=5e-3)
    # Profit is flat at its peak, and the search takes profits within 1e-9 of each other as equal.
    assert ours[f"quantity searched at {price} $/MWh (MW)"] == approx(mw, rel=1e-9**0.5)


def test_the_fleet_its_reserve_and_the_load_steps(ours):
    assert (ours["capacity (MW)"], ours["minimum output (MW)"]) == (3450, 1166)
    assert ours["reserve at a risk of 1.0% (MW)"] == 620
    assert ours["reserve at a risk of 0.1% (MW)"] == 1000
    weights = [ours[f"weight at {step:+} sd"] for step in range(-2, 3)]
    assert weights == approx([0.0668, 0.2417, 0.3829, 0.2417, 0.0668], abs=5e-5)


def test_the_cases_rank_as_in_the_paper(ours):
    cases = "day-ahead, five load steps", "5% for spot at +1 sd", "10% for spot at +2 sd"
    only_ahead, five, ten = (ours[f"day, {case} ($)"] for case in cases)
    assert only_ahead < five < ten


def test_on_the_engine_it_earns_within_a_percent_of_the_most_possible(ours):
    most = ours["profit, bidding cost ($)"]
    assert 0.99 * most < ours["profit, price_forecast ($)"] <= most


def test_it_says_that_its_prices_are_simulated_and_explains_each_difference(study):
    assert "simulated" in study.notes[0]
    assert all(row.reason for row in study.comparisons if row.paper not in (None, row.ours))
    assert {chart.table for chart in study.charts} == set(study.tables)


@pytest.mark.parametrize(("full", "first_day"), [(False, 373), (True, 364)])
def test_one_file_is_forecast_in_its_last_week_or_after_its_first_year(tmp_path, full, first_day):
    prices = read_prices(Settings(full, (counting(tmp_path / "p.csv", 380),)))
    assert prices.past == approx(np.arange((first_day - 364) * 24, first_day * 24))
    assert prices.actual == approx(np.arange(first_day * 24, 380 * 24))


def test_of_several_files_the_last_ones_first_week_is_forecast(tmp_path):
    paths = counting(tmp_path / "a.csv", 14), counting(tmp_path / "b.csv", 9)
    prices = read_prices(Settings(prices=paths))
    assert (len(prices.past), prices.actual.tolist()) == (14 * 24, list(range(7 * 24)))
    assert list(forecasts(prices)) == ["yesterday repeated", "corrected, additive"]


def test_the_only_column_of_numbers_is_the_price(tmp_path):
    path = counting(tmp_path / "p.csv", 21, "zone;EUR", "north;{}")
    assert 'column "EUR"' in read_prices(Settings(prices=(path,))).note


@pytest.mark.parametrize(
    ("days", "header", "row", "message"),
    [(20, "price", "{}", "too few prices"), (21, "a;b", "{};1", r"several of numbers \(a, b\)")],
)
def test_an_unusable_file_is_refused(tmp_path, days, header, row, message):
    with pytest.raises(InputError, match=message):
        read_prices(Settings(prices=(counting(tmp_path / "p.csv", days, header, row),)))


@needs_series
def test_the_nord_pool_files_give_the_papers_week():
    paths = tuple(SERIES / f"nordpool_elspot_{year}_hourly_eur.csv" for year in (2016, 2017))
    prices = read_prices(Settings(prices=paths))
    assert "1 to 7 January 2017" in prices.note
    assert prices.actual == approx(marketsim.read_series(paths[1], "SYS")[: 7 * 24])


@needs_series
def test_the_printed_equations_lose_to_yesterday_until_they_are_corrected():
    prices = read_prices(Settings(True, (SERIES / "epf_NP.csv",)))
    error = {name: abs(found - prices.actual).mean() for name, found in forecasts(prices).items()}
    assert error["yesterday repeated"] == approx(3.47, abs=0.005)
    assert error["printed equations"] == approx(3.66, abs=0.005)
    assert error["corrected"] == approx(2.94, abs=0.005)
    assert error["corrected, additive"] < error["corrected"]
