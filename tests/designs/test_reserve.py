"""Energy and spinning reserve cleared together, after Kirschen and Strbac."""

import pytest
from pytest import approx

import marketsim
from marketsim import Strategy, StrategyError
from tests.markets import accounts, column, genco, prices, scenario

COSTS, SIZES = [2, 17, 20, 28], [250, 230, 240, 250]
FREE = [0, 0, 0, 0], [0, 160, 190, 0]
PRICED = [0, 0, 5, 7], [0, 160, 190, 150]


def four_units(load, offers, **market):
    gencos = [
        genco(name, size, cost, reserve_cost=price, reserve_max_mw=most)
        for name, size, cost, price, most in zip("ABCD", SIZES, COSTS, *offers, strict=True)
    ]
    return scenario(*gencos, demand=load, market={"reserve_mw": 250} | market)


def run(keys):
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    return results


def reserve_price(results):
    return column(results.reserves, "price", hour=0)[0]


@pytest.mark.parametrize(
    ("offers", "load", "energy", "reserve", "cost", "output", "held"),
    [
        (FREE, 350, 17, 0, 2200, [250, 100, 0, 0], None),
        (FREE, 450, 20, 3, 3990, [250, 170, 30, 0], [0, 60, 190, 0]),
        (FREE, 600, 28, 11, 8030, [250, 170, 50, 130], [0, 60, 190, 0]),
        (PRICED, 310, 17, 5, 1970, [250, 60, 0, 0], [0, 160, 90, 0]),
        (PRICED, 400, 20, 5, 3740, [250, 70, 80, 0], [0, 160, 90, 0]),
        (PRICED, 500, 22, 7, 5800, [250, 70, 180, 0], [0, 160, 60, 30]),
        (PRICED, 650, 28, 11, 9400, [250, 130, 240, 30], [0, 100, 0, 150]),
    ],
)
def test_the_price_of_reserve_is_what_holding_it_forgoes(
    offers, load, energy, reserve, cost, output, held
):
    results = run(four_units(load, offers))
    assert (prices(results)[0], reserve_price(results)) == approx((energy, reserve))
    assert column(results.output, "mw", hour=0) == approx(output)
    awarded = column(results.reserves, "mw", hour=0)
    assert awarded.sum() == approx(250) and (held is None or awarded == approx(held))
    assert -column(results.accounts, "amount", hour=0, item="fuel").sum() == approx(cost)
    assert accounts(results, "city").get("reserve", 0) == approx(-250 * reserve)


@pytest.mark.parametrize(("keys", "shortage"), [({}, 1000), ({"reserve_shortage_price": 80}, 80)])
def test_short_reserve_has_a_stated_price_which_lifts_that_of_energy(keys, shortage):
    results = run(scenario(genco("G", 100, 10), demand=90, market={"reserve_mw": 30} | keys))
    assert column(results.reserves, "mw", hour=0) == approx([10])
    assert (prices(results)[0], reserve_price(results)) == approx((10 + shortage, shortage))


def test_load_is_never_shed_to_hold_reserve():
    market = {"reserve_mw": 30, "price_cap": 100, "reserve_shortage_price": 95}
    results = run(scenario(genco("G", 100, 10), demand=90, market=market))
    assert not results.balance.unserved_mw.any()
    assert prices(results) == [100]


def test_reserve_is_called_on_when_load_comes_unforeseen():
    keys = scenario(genco("G", 100, 10), genco("H", 50, 30), demand=110, market={"reserve_mw": 40})
    keys["consumers"][0]["actual_mw"] = 145
    results = run(keys)
    assert not results.balance.unserved_mw.any()
    assert column(results.output, "mw", hour=0) == approx([100, 45])


def test_a_unit_is_started_and_makes_its_minimum_in_order_to_hold_reserve():
    idle = genco("H", 100, 30, min_mw=20, hot_start_cost=10)
    results = run(scenario(genco("G", 100, 10), idle, demand=100, market={"reserve_mw": 100}))
    assert column(results.output, "mw", hour=5) == approx([80, 20])
    assert column(results.reserves, "mw", hour=5).sum() == approx(100)


def test_a_strategy_can_price_its_reserve_and_asks_what_if_first():
    class Dear(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_reserve(self, view):
            offers = view.reserve_offers.shift_prices(1)
            Dear.expected = view.what_if(view.cost_offers, reserve=offers).profit[0]
            return offers

    keys = four_units(310, PRICED)
    keys["gencos"][2]["strategy"] = Dear
    results = run(keys)
    assert reserve_price(results) == approx(6)
    assert sum(accounts(results, "C").values()) == approx(90 * 1) == Dear.expected


def test_a_reserve_offer_below_zero_is_refused_with_its_hook():
    class Paying(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_reserve(self, view):
            return view.reserve_offers.shift_prices(-1)

    keys = scenario(genco("G", 100, 10, Paying), demand=50, market={"reserve_mw": 10})
    with pytest.raises(StrategyError, match=r"bid_reserve.*a price of 0 or more"):
        marketsim.run(keys)


def behind_a_line(south, **market):
    """The auction takes 100 MW from the north, and the line carries 40."""
    north = {"name": "hydro", "bus": "N", "max_mw": 200, "cost_linear": 10, "reserve_max_mw": 0}
    line = {"from_bus": "N", "to_bus": "S", "reactance": 0.1, "limit_mw": 40}
    return {
        "network": {"buses": ["N", "S"], "lines": [line]},
        "market": {"congestion": "redispatch", "reserve_mw": 30} | market,
        "gencos": [
            {"name": "North", "units": [north]},
            {"name": "South", "units": [{"bus": "S", "max_mw": 60} | unit for unit in south]},
        ],
        "consumers": [{"name": "city", "bus": "S", "demand_mw": 100}],
    }


@pytest.mark.parametrize("rule", ["curtail", "redispatch", "redispatch_market"])
def test_reserve_that_a_move_takes_up_is_bought_again_from_dearer_units(rule):
    south = [
        {"name": "a", "cost_linear": 30, "reserve_cost": 2},
        {"name": "b", "cost_linear": 50, "reserve_cost": 5, "reserve_max_mw": 20},
        {"name": "c", "cost_linear": 60, "reserve_cost": 7},
    ]
    results = run(behind_a_line(south, congestion=rule))
    assert column(results.reserves, "mw", hour=0, genco="South") == approx([0, 20, 10])
    assert reserve_price(results) == approx(7)


def test_a_site_raised_at_cost_does_not_run_a_dearer_unit_to_keep_reserve_that_earns_nothing():
    south = [
        {"name": "a", "cost_linear": 30, "reserve_cost": 4},
        {"name": "b", "cost_linear": 33, "reserve_cost": 6},
    ]
    results = run(behind_a_line(south))
    assert column(results.output, "mw", hour=0, genco="South") == approx([60, 0])
    assert results.profit["South"] == approx(0)
