import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from marketsim import InputError, read_series
from marketsim.forecast import HoltWinters, RollingForecast
from marketsim.forecast.smoothing import State, Weights, smooth

SERIES = Path(__file__).parents[2].parent / "shared" / "data" / "series"
WEEK = 168


def seasonal(weeks, level=30.0):
    hours = np.arange(weeks * WEEK)
    return level + 8 * np.sin(2 * np.pi * hours / 24) - 5 * (hours // 24 % 7 >= 5)


def drifting(weeks, level):
    """Seasons, plus an error of which 0.98 is left after an hour."""
    shocks = np.random.default_rng(0).normal(0, 0.5, weeks * WEEK)
    return seasonal(weeks, level) + np.convolve(shocks, 0.98 ** np.arange(500))[: len(shocks)]


def error(values, fit_hours, **options):
    actual = values[fit_hours:]
    return np.abs(HoltWinters.fit(values[:fit_hours], **options).update(actual) - actual).mean()


def flat_state(additive):
    season = 0.0 if additive else 1.0
    return State(10.0, 0.0, 0.0, 0, np.full(24, season), np.full((7, 24), season))


def flat_model(additive, weights):
    return HoltWinters(additive, weights, flat_state(additive))


@pytest.mark.parametrize(
    ("additive", "daily", "weekly"),
    [(True, 0.3 * (14 - 12), 0.4 * (14 - 12)), (False, 0.7 + 0.3 * 14 / 12, 0.6 + 0.4 * 14 / 12)],
)
def test_one_surprise_moves_each_part_by_its_weight(additive, daily, weekly):
    weights = Weights(level=0.5, trend=0.1, daily=0.3, weekly=0.4, error=0.9)
    day = [10.0] * 23 + [14.0]
    _, state = smooth(np.array([day]), flat_state(additive), weights, additive)
    assert (state.daily[23], state.weekly[0, 23]) == approx((daily, weekly))
    model = flat_model(additive, weights)
    model.update(day)
    level, trend, ahead = (10 + 14) / 2, 0.1 * (12 - 10), np.arange(1, 24)
    assert model.forecast()[:23] == approx(level + ahead * trend + 0.9**ahead * (14 - 10))


@pytest.mark.parametrize(("level", "additive"), [(30, False), (13, True), (0, True), (-40, True)])
def test_pure_seasons_are_forecast_exactly_in_the_form_that_their_sign_allows(level, additive):
    values = seasonal(4, level)
    model = HoltWinters.fit(values[: 17 * 24])
    assert model.additive == additive
    assert model.forecast() == approx(values[17 * 24 : 18 * 24])
    assert model.update(values[17 * 24 :]) == approx(values[17 * 24 :], abs=1e-9)


@pytest.mark.parametrize("value", [0.0, 25.0, -3.0])
def test_a_constant_is_its_own_forecast(value):
    assert HoltWinters.fit(np.full(2 * WEEK, value)).forecast() == approx(value)


@pytest.mark.parametrize("level", [40, 0])
def test_the_correction_helps_where_errors_last(level):
    values, start = drifting(40, level), 20 * WEEK
    yesterday = np.abs(values[start:] - values[start - 24 : -24]).mean()
    assert error(values, start) < error(values, start, corrected=False) < yesterday


def test_a_forecast_never_sees_its_own_day():
    values = drifting(3, 40)
    model = HoltWinters.fit(values)
    assert model.forecast().tolist() == model.update(np.full(24, 999)).tolist()


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones(WEEK), {}, "needs 14 days"),
        (np.ones(2 * WEEK + 1), {}, "whole days"),
        (np.append(np.ones(2 * WEEK - 1), np.nan), {}, "hour 335 is NaN"),
        (np.zeros(2 * WEEK), {"additive": False}, "needs values above 0"),
    ],
)
def test_unusable_values_are_refused(values, options, message):
    with pytest.raises(InputError, match=message):
        HoltWinters.fit(values, **options)


def test_a_rolling_forecast_goes_from_nothing_to_yesterday_to_a_model():
    days, rolling = seasonal(3).reshape(-1, 24), RollingForecast()
    assert rolling.forecast() is None
    for number, day in enumerate(days[:-1]):
        rolling.update(day)
        assert rolling.forecast() == approx(day if number < 13 else days[number + 1])


def test_a_rolling_forecast_turns_additive_at_the_first_zero():
    rolling = RollingForecast()
    rolling.update(seasonal(2))
    assert not rolling.model.additive
    rolling.update(np.zeros(24))
    assert rolling.model.additive


def test_a_rolling_forecast_stops_growing():
    rolling = RollingForecast()
    rolling.update(seasonal(52))
    size = len(pickle.dumps(rolling))
    rolling.update(seasonal(20))
    assert len(pickle.dumps(rolling)) == size


@pytest.mark.skipif(not SERIES.is_dir(), reason="the outside price series are absent")
@pytest.mark.parametrize(("name", "most"), [("epf_NP.csv", 3.0), ("epf_DE.csv", 7.2)])
def test_the_error_on_real_prices(name, most):
    assert error(read_series(SERIES / name, "price"), 364 * 24) <= most
