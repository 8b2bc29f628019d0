from pytest import approx

import marketsim
from tests.markets import column, genco, scenario, unit


def offers_of(strategy, days=1):
    units = [unit("block", 100, 10), unit("slope", 100, 20, cost_quadratic=0.05)]
    spec = scenario(
        {"name": "A", "strategy": strategy, "units": units}, genco("Z", 500, 90), days=days
    )
    return marketsim.run(spec).offers.query("genco == 'A' and market == 'day_ahead'")


def first_hour(strategy):
    return (
        offers_of(strategy).query("hour == 0")[["mw", "price_from", "price_to"]].to_numpy().ravel()
    )


def test_marginal_cost():
    assert first_hour("marginal_cost") == approx([100, 10, 10, 100, 20, 30])


def test_markup_scales_prices():
    assert first_hour({"name": "markup", "markup": 0.5}) == approx([100, 15, 15, 100, 30, 45])


def test_withhold_drops_the_dearest_megawatts():
    assert first_hour({"name": "withhold", "share": 0.25}) == approx([100, 10, 10, 50, 20, 25])


def test_bid_factor_scales_slopes_and_leaves_blocks():
    assert first_hour({"name": "bid_factor", "factor": 3}) == approx([100, 10, 10, 100, 20, 50])
    by_hour = offers_of({"name": "bid_factor", "factor": list(range(24))})
    assert column(by_hour, "price_to", unit="slope") == approx(
        [20 + 10 * hour for hour in range(24)]
    )


def test_random_price_draws_from_a_normal_distribution():
    # 960 draws: the standard errors of their mean and deviation are 0.13 and 0.09.
    around_mean = offers_of({"name": "random_price", "mean": 30, "sd": 4}, days=20).price_to
    assert (around_mean.mean(), around_mean.std()) == approx((30, 4), abs=0.4)
    around_cost = column(
        offers_of({"name": "random_price", "sd": 4}, days=40), "price_to", unit="block"
    )
    assert (around_cost.mean(), around_cost.std()) == approx((10, 4), abs=0.4)
