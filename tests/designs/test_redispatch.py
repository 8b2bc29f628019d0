"""The inc-dec game, after Hirth and Schlecht (2018), and the plainer duties of redispatch."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import Strategy
from tests.markets import accounts, column, genco, prices, scenario, two_buses, unit


class Anticipating(Strategy):
    """Offers at its bus's redispatch price where that pays, with the cheaper unit a hair lower."""

    def bid(self, view):
        cost = view.cost_offers.price_from
        asked = np.minimum(cost, 30) if view.buses == ("A",) else np.maximum(cost, 60)
        return view.cost_offers.shift_prices(asked - cost + 1e-8 * cost)


def hirth(strategy="marginal_cost", **market):
    north = [unit(f"n{c}", 1000, c, bus="A") for c in [*range(21, 41), *range(66, 71)]]
    south = [unit(f"s{c}", 1000, c, bus="B") for c in range(41, 66)]
    gencos = (
        {"name": "north", "strategy": strategy, "units": [unit("wind", 20000, 1, bus="A"), *north]},
        {"name": "south", "strategy": strategy, "units": south},
    )
    return scenario(*gencos, demand=50_000, bus="B", network=two_buses(30_000), market=market)


@pytest.mark.parametrize(
    ("keys", "price", "moved", "cost", "consumers_pay", "profit"),
    [
        # Any northern price from 30 to 31 clears. The line's least shadow price makes it 31.
        (hirth(pricing="lmp"), [31, 60], 0, 0, 2_100_000 + 30_000, 815_000 + 30_000),
        (hirth(congestion="redispatch"), [50, 50], 10_000, 200_000, 2_700_000, 1_415_000),
        (hirth(congestion="redispatch_market"), [50, 50], 10_000, 300_000, 2_800_000, 1_515_000),
        (
            hirth(Anticipating, congestion="redispatch_market"),
            [60, 60],
            15_000,
            450_000,
            3_450_000,
            2_165_000,
        ),
    ],
    ids=["nodal", "at cost", "market", "anticipated"],
)
def test_the_inc_dec_game(keys, price, moved, cost, consumers_pay, profit):
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    north, south, city, iso = (accounts(results, x) for x in ("north", "south", "city", "iso"))
    assert prices(results) == approx(price)
    moves = column(results.deliveries, "moved_mw", hour=0, market="day_ahead")
    assert moves == approx([-moved, moved])
    assert -city.get("redispatch", 0) == approx(cost)
    assert -sum(city.values()) - sum(iso.values()) == approx(consumers_pay)
    assert sum(north.values()) + sum(south.values()) == approx(profit)
    assert -north["fuel"] - south["fuel"] == approx(1_285_000)


def congested(rule, *gencos, **keys):
    gencos = gencos or (genco("G", 200, 10, bus="A"), genco("H", 200, 40, bus="B"))
    market = {"congestion": rule}
    return scenario(*gencos, demand=80, bus="B", network=two_buses(50), market=market, **keys)


def test_at_cost_a_seller_earns_what_it_would_have_if_it_had_not_been_moved():
    marked_up = genco("H", 200, 40, {"name": "markup"}, bus="B")
    cheap = genco("G", 70, 10, bus="A"), genco("K", 200, 25, bus="A")
    results = marketsim.run(congested("redispatch", *cheap, marked_up))
    assert prices(results) == [25, 25]
    assert accounts(results, "G") == approx(
        {"day_ahead": 70 * 25, "redispatch": -200, "fuel": -500}
    )
    assert accounts(results, "H") == approx({"redispatch": 30 * 40, "fuel": -30 * 40})


def test_in_a_redispatch_market_the_hook_sets_the_price_of_a_raise():
    class Needed(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_redispatch(self, view):
            return view.cost_offers.shift_prices(500)

    sellers = genco("G", 200, 10, bus="A"), genco("H", 200, 40, Needed, bus="B")
    results = marketsim.run(congested("redispatch_market", *sellers))
    assert marketsim.audit(results) == []
    assert accounts(results, "H") == approx({"redispatch": 30 * 540, "fuel": -30 * 40})
    at_cost = marketsim.run(congested("redispatch", *sellers))
    assert accounts(at_cost, "H")["redispatch"] == approx(30 * 40)


@pytest.mark.parametrize("rule", ["redispatch", "redispatch_market"])
def test_nobody_is_moved_where_the_auction_fits_the_grid(rule):
    """G asks more than H and costs less, so that swapping them would save money."""
    greedy = genco("G", 200, 38, {"name": "markup", "markup": 0.5}, bus="A")
    results = marketsim.run(congested(rule, greedy, genco("H", 200, 40, bus="B")))
    assert not results.deliveries.moved_mw.any()
    assert not column(results.accounts, "amount", item="redispatch").any()


@pytest.mark.parametrize("rule", ["redispatch", "redispatch_market"])
def test_load_that_comes_unforeseen_is_served_within_the_line_limit(rule):
    keys = congested(rule)
    keys["consumers"][0]["actual_mw"] = 95
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    assert column(results.output, "mw", hour=0) == approx([50, 45])
    assert sum(accounts(results, "H").values()) == approx(0, abs=1e-6)


@pytest.mark.parametrize("rule", ["redispatch", "redispatch_market"])
def test_with_no_line_limit_nothing_is_redispatched_and_the_audit_agrees(rule):
    results = marketsim.run("duopoly", overrides={"market.congestion": rule})
    assert results.redispatch_prices.empty
    assert marketsim.audit(results) == []
