"""The market's rules, on cases small enough to work by hand."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.markets import accounts, awards, bidding, column, genco, prices, scenario, two_buses


@pytest.mark.parametrize(
    ("demand", "price"), [(0, 10), (60, 10), (100, 10), (100.001, 30), (200, 30), (250, 3000)]
)
def test_the_last_accepted_offer_sets_the_price(demand, price):
    results = marketsim.run(scenario(genco("A", 100, 10), genco("B", 100, 30), demand=demand))
    assert prices(results) == prices(results, market="spot") == [price]
    assert column(results.balance, "unserved_mw", hour=0) == approx(max(demand - 200, 0))


def test_tied_offers_share_in_proportion_to_size():
    results = marketsim.run(scenario(genco("A", 100, 20), genco("B", 300, 20), demand=200))
    assert awards(results) == approx({"A": 200 * 100 / 400, "B": 200 * 300 / 400, "city": -200})


def test_undercutting_by_a_millionth_wins():
    results = marketsim.run(scenario(genco("A", 100, 20), genco("B", 100, 20 - 1e-6), demand=80))
    assert awards(results) == {"A": 0, "B": 80, "city": -80}


def test_nearly_flat_equal_slopes_share_equally():
    twins = [genco(name, 100, 20, cost_quadratic=1e-4) for name in "AB"]
    results = marketsim.run(scenario(*twins, demand=150))
    assert awards(results)["A"] == approx(75)
    assert prices(results) == approx([20 + 2e-4 * 75], abs=1e-9)


def test_an_offer_at_the_cap_runs_before_load_is_shed():
    results = marketsim.run(scenario(genco("A", 100, 9000), demand=130))
    assert awards(results) == {"A": 100, "city": -100}
    assert prices(results) == [3000]


def test_a_slope_that_passes_the_cap_keeps_its_slope_below_it():
    steep = genco("A", 100, 0, cost_quadratic=30)
    assert prices(marketsim.run(scenario(steep, demand=20))) == approx([2 * 30 * 20])
    assert prices(marketsim.run(scenario(steep, demand=80))) == [3000]


def test_must_run_surplus_is_spilled_at_the_floor():
    results = marketsim.run(scenario(genco("A", 100, min_mw=80, must_run=True), demand=50))
    assert prices(results) == [-500]
    assert column(results.balance, "spilled_mw", hour=0) == approx(30)
    assert accounts(results, "A") == approx({"day_ahead": -500 * 80, "fuel": -10 * 80})


def test_a_unit_that_draws_power_stops_drawing_in_a_shortage():
    silent = bidding(lambda view: marketsim.Offers.join())
    pump = genco("Pump", 0, 25, silent, min_mw=-40, must_run=True)
    results = marketsim.run(scenario(genco("A", 100), pump, demand=90))
    assert awards(results) == approx({"A": 100, "Pump": -10, "city": -90})


def test_a_rejected_bid_can_set_the_price():
    spec = scenario(genco("A", 100, 10), genco("B", 100, 60))
    spec["consumers"] = [{"name": "city", "bids": [[80, 500], [50, 40], [50, 5]]}]
    results = marketsim.run(spec)
    assert (prices(results), awards(results)["city"]) == ([40], -100)
    assert not results.balance.unserved_mw.any()


def test_only_demand_still_wanted_at_the_cap_is_unserved():
    spec = scenario(genco("A", 50))
    spec["consumers"][0] |= {"elasticity": -0.001, "reference_price": 30}
    wanted = 100 * (1 - 0.001 * (3000 / 30 - 1))
    assert column(marketsim.run(spec).balance, "unserved_mw") == approx(wanted - 50)


def test_pay_as_bid_pays_the_area_under_each_offer():
    sellers = genco("A", 100, 10, cost_quadratic=0.05), genco("B", 100, 30)
    results = marketsim.run(scenario(*sellers, demand=150, market={"pricing": "pay_as_bid"}))
    assert prices(results) == [30]
    assert accounts(results, "A")["day_ahead"] == approx(100 * (10 + 20) / 2)
    assert accounts(results, "city") == approx({"day_ahead": -(1500 + 50 * 30)})
    assert accounts(results, "iso") == {}


def pocket(limit_mw, demand=100):
    sellers = genco("A", 200, 10, bus="A"), genco("B", 200, 30, bus="B")
    keys = {"network": two_buses(limit_mw), "market": {"pricing": "lmp"}}
    return marketsim.run(scenario(*sellers, demand=demand, bus="B", **keys))


def test_a_full_line_splits_the_price():
    results = pocket(limit_mw=60)
    assert prices(results) == [10, 30]
    assert column(results.prices, "congestion", hour=0, market="spot").tolist() == [0, 20]
    assert results.flows.iloc[0][["mw", "shadow_price"]].tolist() == [60, 20]
    assert accounts(results, "iso") == approx({"day_ahead": 60 * 20})


def test_a_line_that_is_exactly_full_does_not():
    assert prices(pocket(limit_mw=100)) == [10, 10]


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid", "lmp"])
def test_each_island_clears_by_itself(pricing):
    spec = scenario(genco("A", 100, 10, bus="A"), genco("B", 100, 70, bus="B"), bus="A", demand=40)
    spec["consumers"].append({"name": "town", "bus": "B", "demand_mw": 30})
    spec |= {"network": {"buses": ["A", "B", "C"]}, "market": {"pricing": pricing}}
    assert prices(marketsim.run(spec)) == [10, 70, 3000]


def test_a_grid_that_cannot_be_balanced_says_so():
    network = two_buses(1)
    network["lines"].append(network["lines"][0] | {"name": "shifter", "shift_deg": 30})
    spec = scenario(genco("A", bus="A"), bus="B", network=network, market={"pricing": "lmp"})
    with pytest.raises(marketsim.ClearingError, match="hour 0 cannot be cleared: no dispatch"):
        marketsim.run(spec)


def test_what_if_says_when_its_offers_cannot_supply_a_phase_shifters_losses():
    network = two_buses(1000)
    network["lines"][0] |= {"resistance": 0.01}
    network["lines"].append(network["lines"][0] | {"name": "shifter", "shift_deg": 5})
    market = {"pricing": "lmp", "losses": True}
    spec = scenario(genco("A", bus="A"), bus="B", network=network, market=market)
    view = marketsim.view_of(spec, "A")
    words = r'hour 7 .* "A" tries in what_if, .* phase shifters .* supplies its losses'
    with pytest.raises(marketsim.ClearingError, match=words):
        view.what_if(view.cost_offers.with_mw(0 * view.cost_offers.mw), hours=[7])


@pytest.mark.parametrize(
    ("factor", "price", "mw", "profit"),
    [
        (0.8, 30.1525, 161.014, 311.107),
        (1.0, 30.7778, 144.444, 417.284),
        (1.2, 31.2864, 130.967, 480.264),
    ],
)
def test_the_duopoly_of_bikeri(factor, price, mw, profit):
    results = marketsim.run("duopoly", overrides={"gencos.G1.strategy.factor": factor})
    assert prices(results) == approx([price], abs=5e-5)
    assert awards(results)["G1"] == approx(mw, abs=5e-4)
    assert results.profit["G1"] / 24 == approx(profit, abs=5e-4)


def test_the_pjm_grid_with_and_without_losses():
    lossless, lossy = marketsim.clear("pjm5"), marketsim.clear("pjm5", losses=True)
    assert list(lossless.prices.values()) == approx([15.8256, 23.6798, 26.6985, 35, 10], abs=5e-5)
    assert list(lossy.prices.values()) == approx([15.8604, 24.3073, 27.3254, 35, 10], abs=5e-5)
    assert sum(lossy.dispatch.values()) - 900 == approx(lossy.loss_mw) == approx(8.859, abs=5e-4)


def test_losses_settle_where_the_plain_iteration_cycles():
    offers = {"A": (84.38, 15.26), "C": (520, 33.5835), "D": (200, 33.2739), "E": (600, 5.5545)}
    sellers = [genco(bus, mw, price, bus=bus) for bus, (mw, price) in offers.items()]
    sellers += [
        {
            "name": "idle",
            "units": [{"name": f"gen{n}", "from_network": True, "max_mw": 0} for n in range(1, 6)],
        }
    ]
    market = {"pricing": "lmp", "losses": True}
    results = marketsim.run({"network": "pjm5", "market": market, "gencos": sellers})
    # Both nearly tied blocks are part-loaded, so each sets the price at its own bus.
    assert prices(results)[2:4] == approx([33.5835, 33.2739], abs=1e-6)
    assert np.all([1 < awards(results)[bus] < offers[bus][0] - 1 for bus in "CD"])
    assert marketsim.audit(results) == []
