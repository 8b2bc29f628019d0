"""Seeded markets of every hourly design, against an independent LP and the audit."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.designs.linear import CAP, least_cost
from tests.designs.random_designs import linear_market, random_design
from tests.markets import column, prices

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")

STEP_MW = 1e-3


def total_cost(keys, results, hour):
    cost = -column(results.accounts, "amount", hour=hour, item="fuel").sum()
    cost += CAP * column(results.balance, "unserved_mw", hour=hour, market="spot").sum()
    if needed := keys["market"].get("reserve_mw"):
        short = needed - column(results.reserves, "mw", hour=hour).sum()
        cost += keys["market"]["reserve_shortage_price"] * short
    return cost


@pytest.mark.parametrize("pricing", ["lmp", "zonal"])
@pytest.mark.parametrize("seed", range(12))
def test_cost_and_prices_are_those_of_an_lp(seed, pricing):
    keys, on_grid = linear_market(seed, pricing), pricing == "lmp"
    if not on_grid:
        keys["market"] |= {"congestion": "ignore"}
        keys["market"].pop("contingencies", None)
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    for hour in range(24):
        assert total_cost(keys, results, hour) == approx(least_cost(keys, hour, on_grid), rel=1e-7)

    def is_a_slope(price, more):
        """A price lies between the slopes of the least cost on either side."""
        less, now, high = (least_cost(keys, 0, on_grid, **more(x * STEP_MW)) for x in (-1, 0, 1))
        return (now - less) / STEP_MW - 1e-3 <= price <= (high - now) / STEP_MW + 1e-3

    if not column(results.balance, "unserved_mw", hour=0).any():
        for bus, price in zip(keys["network"]["buses"], prices(results), strict=True):
            assert is_a_slope(price, lambda mw, at=bus["name"]: {"more_load": {at: mw}})
    for price in column(results.reserves, "price", hour=0)[:1]:
        assert is_a_slope(price, lambda mw: {"more_reserve": mw})


@pytest.mark.parametrize("rule", ["redispatch", "redispatch_market"])
@pytest.mark.parametrize("seed", range(8))
def test_redispatch_after_one_price_reaches_the_least_cost_on_the_grid(seed, rule):
    keys = linear_market(seed, "uniform")
    keys["market"] |= {"congestion": rule}
    keys["market"].pop("reserve_mw", None)
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    for hour in range(0, 24, 3):
        assert total_cost(keys, results, hour) == approx(least_cost(keys, hour, True), rel=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_what_if_foretells_the_profit_of_a_seller_at_cost_which_is_no_loss(seed):
    keys = linear_market(seed, ["uniform", "zonal", "lmp", "zonal"][seed % 4])
    keys["market"] |= {"congestion": ["redispatch", "redispatch_market"][seed // 8]}
    results = marketsim.run(keys)
    for name in "FGH":
        view = marketsim.view_of(keys, name)
        earned = results.accounts.query("party == @name").groupby("hour").amount.sum().to_numpy()
        assert view.what_if(view.cost_offers).profit == approx(earned, abs=1e-4)
        assert earned.min() > -1e-4
        markups = np.array([0.0, 7.0])[:, None, None]
        batch = view.what_if(view.cost_offers.shift_prices(markups)).profit
        assert batch[1] == approx(view.what_if(view.cost_offers.shift_prices(7)).profit, abs=1e-4)


@pytest.mark.parametrize("seed", [*range(16), 52, 73, 84, 159])
def test_the_audit_passes_any_fleet_and_any_bids(seed):
    assert marketsim.audit(marketsim.run(random_design(seed))) == []
