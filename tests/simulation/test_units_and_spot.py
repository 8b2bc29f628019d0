"""Unit limits, forecast error and outages, as the spot market meets them."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import Strategy
from tests.markets import accounts, awards, bidding, column, genco, prices, scenario, unit

BACKUP = genco("Z", 500, 50)


def output(results, name):
    return column(results.output, "mw", unit=name)


def test_what_a_ramp_cannot_reach_from_midnight_is_not_offered():
    slow = genco("A", 200, 10, ramp_up_mw=30, initial_h=5, initial_mw=40)
    results = marketsim.run(scenario(slow, BACKUP, demand=120))
    assert output(results, "a")[:4] == approx([70, 100, 120, 120])
    assert (prices(results), prices(results, market="spot")) == ([50], [50])
    assert accounts(results, "A") == approx({"day_ahead": 70 * 50, "fuel": -700})


def test_what_a_ramp_cannot_deliver_is_bought_back_in_spot():
    slow = genco("A", 200, 10, ramp_up_mw=30)
    results = marketsim.run(scenario(slow, BACKUP, demand=[40] * 23 + [120]))
    assert output(results, "a")[-2:] == approx([40, 70])
    assert (prices(results, 23), prices(results, 23, "spot")) == ([10], [50])
    assert accounts(results, "A", 23) == approx({"day_ahead": 1200, "spot": -50 * 50, "fuel": -700})


def test_a_unit_is_free_in_hour_zero_without_an_initial_state():
    slow = genco("A", 200, 10, ramp_up_mw=30, min_mw=20, hot_start_cost=999)
    results = marketsim.run(scenario(slow, BACKUP, demand=120))
    assert output(results, "a")[0] == 120
    assert "startup" not in accounts(results, "A")


def test_an_award_below_the_minimum_settles_in_spot():
    results = marketsim.run(scenario(genco("A", 200, 10, min_mw=100), BACKUP, demand=20))
    assert awards(results) == {"A": 20, "Z": 0, "city": -20}
    assert awards(results, market="spot") == {"A": 0, "Z": 20, "city": -20}


def test_minimum_down_time_carries_over_midnight():
    demand = [100] * 22 + [0] * 2 + [100] * 24
    unit = genco("A", 100, 10, min_mw=50, min_down_h=5)
    results = marketsim.run(scenario(unit, BACKUP, demand=demand, days=2))
    assert output(results, "a")[21:29].tolist() == [100, 0, 0, 0, 0, 0, 100, 100]


def test_a_start_is_cold_after_a_long_stop():
    demand = [100, 0, 0, 100, 0, 0, 0, 100] + [100] * 16
    keys = {"min_mw": 90, "hot_start_cost": 7, "cold_start_cost": 20, "cold_start_h": 2}
    results = marketsim.run(scenario(genco("A", **keys), demand=demand))
    assert column(results.accounts, "amount", item="startup")[:8].tolist() == [
        0,
        0,
        0,
        -7,
        0,
        0,
        0,
        -20,
    ]


def test_fuel_is_the_true_cost_with_its_valve_points():
    keys = {"min_mw": 50, "cost_fixed": 78, "cost_quadratic": 0.00482}
    keys |= {"valve_amplitude": 150, "valve_frequency": 0.063}
    results = marketsim.run(scenario(genco("A", 210, 7.97, **keys), demand=120))
    cost = 78 + 7.97 * 120 + 0.00482 * 120**2 + abs(150 * np.sin(0.063 * (50 - 120)))
    assert accounts(results, "A")["fuel"] == approx(-cost)


def test_piecewise_costs_are_offered_as_blocks():
    steps = genco("A", 100, 0, cost_points=[[0, 0], [60, 600], [100, 1600]])
    results = marketsim.run(scenario(steps, demand=[50, 80] * 12))
    assert (prices(results, 0), prices(results, 1)) == ([600 / 60], [1000 / 40])


def test_offers_are_cut_to_availability():
    nameplate = bidding(lambda view: marketsim.Offers.blocks("wind", 100, 0))
    wind = genco("Wind", 100, 0, nameplate, availability=[0.25, 1] * 12)
    assert output(marketsim.run(scenario(wind, BACKUP)), "wind")[:2].tolist() == [25, 100]


def test_withheld_capacity_is_available_at_the_cap():
    results = marketsim.run(
        scenario(genco("A", 100, 10, {"name": "withhold", "share": 0.5}), demand=80)
    )
    assert column(results.balance, "unserved_mw", hour=0).tolist() == [30, 0]
    assert (prices(results, market="spot"), output(results, "a")[0]) == ([3000], 80)


def test_the_iso_starts_the_cheapest_idle_unit_before_it_sheds():
    stuck = genco("A", 100, 10, min_mw=10, min_down_h=30, initial_h=-1)
    idle = [genco(name, 100, cost, min_mw=10) for name, cost in (("B", 60), ("C", 40))]
    results = marketsim.run(scenario(stuck, *idle, demand=70))
    assert awards(results, market="spot") == {"A": 0, "B": 0, "C": 70, "city": -70}
    assert prices(results, market="spot") == [40]


def test_real_demand_has_the_stated_error_and_settles_in_spot():
    spec = scenario(genco("A", 500, 10, {"name": "markup", "markup": 0.5}), days=40)
    spec["consumers"][0]["forecast_error"] = 0.05
    results = marketsim.run(spec)
    real = column(results.balance, "demand_mw", market="spot")
    # With 960 draws, the standard errors of the mean and the deviation are 0.16 and 0.11 MW.
    assert (real.mean(), real.std()) == approx((100, 5), abs=0.5)
    paid = column(results.accounts, "amount", party="city", item="spot")
    assert paid == approx(-15 * (real - 100), abs=1e-6)


def test_outages_cover_their_share_of_hours_and_are_known_once_begun():
    frail = {"name": "A", "units": [unit("a", 10, count=40, outage_rate=0.2, repair_h=6)]}
    results = marketsim.run(scenario(frail, BACKUP, demand=450, days=30))
    # About 960 outages, whose count has a standard error near 3%.
    assert len(results.outages) / (40 * 720) == approx(0.2, rel=0.1)
    out = results.outages.groupby("hour").size().reindex(range(720), fill_value=0)
    assert column(results.awards, "mw", party="A", market="spot") == approx(400 - 10 * out)
    ahead = column(results.awards, "mw", party="A", market="day_ahead").reshape(30, 24)
    assert (ahead[:, 5:] == 400).all() and (ahead[1:, 0] < 400).any()


def test_adding_an_agent_changes_no_other_agents_draws():
    spec = scenario(genco("M", 500, 10, "random_price", outage_rate=0.3, repair_h=2), BACKUP)
    spec["consumers"][0]["forecast_error"] = 0.1
    more = spec | {"gencos": [genco("A", 1, 900, "random_price", outage_rate=0.3), *spec["gencos"]]}
    one, two = marketsim.run(spec), marketsim.run(more)
    for table, name, where in [
        ("offers", "price_from", {"genco": "M", "market": "day_ahead"}),
        ("outages", "hour", {"genco": "M"}),
        ("balance", "demand_mw", {}),
    ]:
        assert column(getattr(one, table), name, **where) == approx(
            column(getattr(two, table), name, **where)
        )


def test_reserve_and_carbon():
    coal = genco("A", 150, 10, co2_t_per_mwh=0.9) | {"co2_allowance_t": 8760 * 30}
    spec = scenario(
        coal, genco("B", 80, 99), demand=75, market={"reserve_price": 4, "carbon_price": 20}
    )
    spec["consumers"].append({"name": "town", "demand_mw": 25})
    results = marketsim.run(spec)
    assert prices(results) == [10 + 20 * 0.9]
    expected = {"day_ahead": 2800, "reserve": 4 * 50, "fuel": -1000, "carbon": 20 * (30 - 90)}
    assert accounts(results, "A") == approx(expected)
    assert accounts(results, "B") == approx({"reserve": 4 * 80})
    assert accounts(results, "town")["reserve"] == approx(-4 * 130 * 25 / 100)


class OwnWays(Strategy):
    def bid(self, view):
        return view.cost_offers

    def choose_schedule(self, view, planned_mw):
        return planned_mw[:, ::-1]

    def bid_spot(self, view, hour, offers):
        return offers.with_prices(hour)


def test_a_strategy_can_choose_its_schedule_and_its_spot_offers():
    both = {
        "name": "A",
        "strategy": OwnWays,
        "units": [unit("cheap", 100, 10), unit("dear", 100, 20)],
    }
    results = marketsim.run(scenario(both, demand=60))
    assert (output(results, "cheap")[0], output(results, "dear")[0]) == (0, 60)
    assert column(results.prices, "price", market="spot").tolist() == list(range(24))


def test_tight_ramps_and_forecast_error_shed_almost_nothing():
    def fleet(name, kinds):
        units = [
            unit(f"u{k}", size, cost, count=count, min_mw=0.3 * size, cost_quadratic=2 / size)
            | {"ramp_up_mw": 0.2 * size, "ramp_down_mw": 0.2 * size, "hot_start_cost": size}
            | {"min_up_h": hours, "min_down_h": hours}
            for k, (count, size, cost, hours) in enumerate(kinds)
        ]
        return {"name": name, "units": units}

    sellers = [
        fleet("A", [(2, 400, 15, 8), (3, 150, 28, 4), (4, 50, 50, 1)]),
        fleet("B", [(2, 300, 18, 8), (3, 150, 31, 4), (4, 50, 55, 1)]),
        fleet("C", [(3, 120, 34, 3), (8, 60, 60, 1)]),
    ]
    demand = 1700 - 450 * np.cos(np.arange(24) * np.pi / 12)
    spec = scenario(*sellers, demand=demand, days=10)
    spec["consumers"][0]["forecast_error"] = 0.05
    results = marketsim.run(spec)
    spot = results.balance.query("market == 'spot'")
    assert spot.unserved_mw.sum() < 0.001 * spot.demand_mw.sum()
    price = column(results.prices, "price", market="spot")
    assert np.mean((price >= 15) & (price <= 64)) > 0.97  # the range of the marginal costs
    assert marketsim.audit(results) == []


@pytest.mark.parametrize(
    ("keys", "rival_mw", "output", "spot_price"),
    [
        ({}, 100, [0, 50], 30),
        ({"min_down_h": 6}, 100, [0, 50], 30),  # it never starts
        ({"min_down_h": 6, "initial_h": 5}, 100, [0, 50], 30),  # it buys, rather than spill
        ({}, 20, [80, 0], -500),  # resting it would shed load
    ],
)
def test_a_unit_rests_rather_than_spill_an_award_below_its_minimum(
    keys, rival_mw, output, spot_price
):
    sellers = genco("A", 100, 10, min_mw=80, **keys), genco("B", rival_mw, 30)
    results = marketsim.run(scenario(*sellers, demand=50))
    assert results.output.mw.tolist() == approx(output * 24)
    assert prices(results, market="spot") == [spot_price]
    assert marketsim.audit(results) == []
