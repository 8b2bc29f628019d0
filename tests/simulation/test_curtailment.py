import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import Strategy
from tests.markets import accounts, awards, column, genco, prices, scenario, two_buses


def pocket(*local, willingness=(1, 3), demand=100, **market):
    """Two cheap sellers of 50 MW each lie behind a 60 MW line."""
    remote = [
        genco(name, 50, 10, bus="A") | {"willingness": value}
        for name, value in zip(("A1", "A2"), willingness, strict=True)
    ]
    keys = {"network": two_buses(60), "market": {"curtailment_factor": 0.5} | market}
    return scenario(*remote, *local, bus="B", demand=demand, **keys)


LOCAL = genco("B", 200, 30, bus="B")


def test_moves_are_shared_in_inverse_proportion_to_willingness():
    results = marketsim.run(pocket(LOCAL))
    assert awards(results) == approx({"A1": 50 - 30, "A2": 50 - 10, "B": 40, "city": -100})
    assert prices(results) == [10, 10]
    assert accounts(results, "A2") == approx(
        {"day_ahead": 10 * 40, "curtailment": -0.5 * 3 * 10, "fuel": -400}
    )
    assert accounts(results, "iso") == approx({"curtailment": 0.5 * (30 + 3 * 10 + 40)})


def test_pay_as_bid_pays_a_seller_that_is_moved_up_its_own_offer():
    results = marketsim.run(pocket(LOCAL, pricing="pay_as_bid"))
    assert accounts(results, "B")["day_ahead"] == approx(30 * 40)


def test_ignoring_congestion_leaves_the_overload():
    assert column(marketsim.run(pocket(LOCAL, congestion="ignore")).flows, "mw") == approx(100)


def test_load_is_shed_where_no_move_is_enough():
    results = marketsim.run(pocket(genco("B", 25, 30, bus="B")))
    assert column(results.balance, "unserved_mw") == approx(100 - 60 - 25)
    assert column(results.flows, "mw") == approx(60)


def test_spot_serves_that_load_from_withheld_capacity():
    results = marketsim.run(
        pocket(genco("B", 100, 30, {"name": "withhold", "share": 0.75}, bus="B"))
    )
    assert column(results.balance, "unserved_mw", hour=0) == approx([15, 0])
    assert awards(results, market="spot") == approx({"A1": 20, "A2": 40, "B": 40, "city": -100})


def test_spot_keeps_the_limit_and_charges_only_further_moves():
    spec = pocket(genco("B", 200, 30, bus="B"), demand=90)
    spec["consumers"][0]["forecast_error"] = 0.03
    results = marketsim.run(spec)
    assert column(results.flows, "mw", market="spot").max() == approx(60)
    extra = column(results.balance, "demand_mw", market="spot") - 90
    # The auction gives any extra load to the cheap side, and only that has to be moved again.
    assert column(results.deliveries, "moved_mw", market="spot", genco="B") == approx(
        extra.clip(0), abs=1e-6
    )
    charge = column(results.accounts, "amount", party="B", item="curtailment")
    assert charge == approx(-0.5 * (30 + extra.clip(0)))


class Hourly(Strategy):
    def bid(self, view):
        return view.cost_offers

    def choose_willingness(self, view):
        return np.arange(1, 25)


def test_a_strategy_sets_its_willingness_by_hour():
    spec = pocket(LOCAL)
    spec["gencos"][0]["strategy"] = Hourly
    moved = column(marketsim.run(spec).deliveries, "moved_mw", market="day_ahead", genco="A1")
    assert moved == approx(-40 * 3 / (3 + np.arange(1, 25)))


@pytest.mark.parametrize(
    ("willingness", "outputs", "profit", "objective"),
    [
        (2, [301.771, 282.575, 217.984, 378.943, 270.401, 295.374], 238.194, 8878.50),
        (4, [304.925, 293.311, 213.574, 375.805, 266.678, 292.754], 238.862, 15403.01),
        (8, [310.314, 311.659, 206.037, 370.444, 260.317, 288.277], 239.796, 26553.41),
    ],
)
def test_the_table_of_chen(willingness, outputs, profit, objective):
    results = marketsim.run("curtailment", overrides={"gencos.GenCo1.willingness": willingness})
    sites = results.deliveries.query("hour == 0 and market == 'day_ahead'")
    assert prices(results)[0] == approx(8.566875, abs=5e-7)
    assert sites.mw.tolist() == approx(outputs, abs=5e-4)
    assert results.profit["GenCo1"] / 24 == approx(profit, abs=5e-4)
    assert (sites.willingness * sites.moved_mw**2).sum() == approx(objective, abs=5e-3)
