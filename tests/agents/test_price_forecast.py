import pickle

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.agents._outage_table import outage_table, reserve_mw
from marketsim.agents._price_taking import dispatch
from marketsim.agents.price_forecast import PriceForecast
from tests.markets import column, genco, scenario, two_buses, unit, view_of
from tests.simulation.random_markets import random_market

LOAD = 150 + 2.0 * np.arange(24)
TEN_UNITS = unit("u", 20, 10, count=10, outage_rate=0.01)


def market(*units, rival=None, **keys):
    seller = {"name": "A", "units": list(units)}
    return scenario(seller, rival or genco("B", 1000, 30), **keys)


def run(spec, strategy="price_forecast"):
    return marketsim.run(spec, overrides={"gencos.A.strategy": strategy})


def day_ahead(results):
    return column(results.prices, "price", market="day_ahead")


def test_the_outage_table_of_two_units():
    out_mw, chance = outage_table(np.array([100.0, 50, 70]), np.array([0.1, 0.2, 0]))
    assert out_mw == approx([0, 50, 100, 150])
    assert chance == approx([0.9 * 0.8, 0.9 * 0.2, 0.1 * 0.8, 0.1 * 0.2])


@pytest.mark.parametrize(
    ("risk", "share", "mw"), [(0.3, 1, 0), (0.11, 1, 50), (0.03, 1, 100), (0, 1, 150), (0, 0.5, 50)]
)
def test_reserve_is_the_least_that_meets_the_risk_within_its_share(risk, share, mw):
    assert reserve_mw(np.array([100.0, 50]), np.array([0.1, 0.2]), risk, share) == approx(mw)


def test_dispatch_equalises_marginal_costs():
    view = view_of(market(unit("a", cost_quadratic=0.1), unit("b", cost_quadratic=0.2)), "A")
    assert dispatch(view, np.full((24, 1), 50.0), np.full(24, 90.0))[0] == approx([60, 30])


def test_dispatch_backs_a_cheap_unit_off_to_respect_a_minimum():
    view = view_of(market(unit("a", 100, 10), unit("b", 80, 20, min_mw=40)), "A")
    assert dispatch(view, np.full((24, 1), 50.0), np.full(24, 110.0))[0] == approx([70, 40])


@pytest.mark.parametrize("optimizer", ["golden_section", "pso", "ga"])
def test_the_quantity_is_where_marginal_cost_meets_each_steps_price(optimizer):
    view = view_of(market(unit("a", 400, 10, cost_quadratic=0.05), demand=LOAD), "A")
    plan = PriceForecast(prices=0.2 * LOAD, optimizer=optimizer).plan(view)
    price = 0.2 * LOAD * (1 + 0.03 * np.arange(-2, 3)[:, None])
    assert plan.price[..., 0] == approx(price)
    assert plan.profit == approx((price - 10) ** 2 / (4 * 0.05), rel=0.005)


def test_reserve_and_the_spot_share_are_offered_above_the_forecast():
    view = view_of(market(TEN_UNITS, demand=LOAD), "A")
    offers = PriceForecast(prices=0.2 * LOAD).bid(view)
    # Two or more of the ten fail with probability 0.004, so one unit is the reserve.
    release = 0.2 * LOAD * (1 + 2 * 0.03) * 1.1
    assert offers.mw_at(10) == approx(0.95 * (200 - 20))
    assert offers.mw_at(release - 0.01) == approx(0.95 * (200 - 20))
    assert offers.mw_at(release + 0.01) == approx(200)


def test_what_was_kept_back_is_sold_in_spot():
    spec = market(unit("a", 100, 10), demand=LOAD)
    results = run(spec, PriceForecast(prices=0.2 * LOAD))
    assert column(results.awards, "mw", party="A", market="day_ahead") == approx(95)
    assert column(results.output, "mw", genco="A") == approx(100)
    assert results.profit["A"] == approx(24 * 100 * (30 - 10))


def test_the_reserve_unit_spins_although_it_has_no_award():
    fleet = TEN_UNITS | {"min_mw": 8, "cost_fixed": 10, "outage_rate": 1e-9}
    results = run(market(fleet, demand=500), PriceForecast(prices=[30], risk=1e-12))
    assert column(results.awards, "mw", party="A", market="day_ahead") == approx(200 - 20)
    assert column(results.output, "on", genco="A").all()


def test_it_bids_cost_until_it_has_seen_prices_and_then_asks_for_them_under_pay_as_bid():
    results = run(market(unit("a", 100, 10), demand=150, days=2, market={"pricing": "pay_as_bid"}))
    paid = column(results.accounts, "amount", party="A", item="day_ahead")
    assert paid == approx(np.repeat([100 * 10, 100 * (10 + 0.9 * (30 - 10))], 24))


def test_each_bus_has_its_own_forecast():
    units = unit("a", 200, 10, bus="A", cost_quadratic=0.1), unit("b", 20, 5, bus="B")
    keys = {"network": two_buses(50), "bus": "B", "market": {"pricing": "lmp"}}
    spec = market(*units, rival=genco("B", 500, 30, bus="B"), **keys)
    strategy, view = PriceForecast(), view_of(spec, "A", day=1)
    strategy.learn(view, view.yesterday)
    plan = strategy.plan(view)
    assert plan.price[2, 0] == approx([10 + 2 * 0.1 * 50, 30])
    assert plan.expected_profit == approx(0.1 * 50**2 + 20 * (30 - 5))


def test_it_starts_from_a_file_that_ends_at_midnight(tmp_path):
    (tmp_path / "p.csv").write_text("p\n" + "".join(f"{p}\n" for p in range(30)))
    strategy = PriceForecast(prices={"file": tmp_path / "p.csv", "column": "p"})
    assert strategy.plan(view_of(market(unit()), "A")).price[2, :, 0] == approx(np.arange(6, 30))


def test_a_pivotal_seller_neither_sheds_load_nor_ratchets_the_price():
    spec = market(unit("a", 200, 10), rival=genco("B", 100, 5), demand=[50] * 12 + [298] * 12)
    results = run(spec | {"days": 10}, PriceForecast(prices=[5] * 12 + [40] * 12))
    peak = day_ahead(results).reshape(-1, 24)[:, -1]
    assert results.balance.unserved_mw.sum() == 0
    assert peak[1:8] == approx(10)
    assert peak[8:].max() < peak[0]
    assert np.median(peak) == approx(10)


def test_a_shortage_is_not_forecast_to_return():
    demand = np.full(48, 150.0)
    demand[5] = 5000
    results = run(market(unit("a"), demand=demand, days=2, market={"pricing": "pay_as_bid"}))
    assert column(results.awards, "mw", party="A", market="day_ahead") == approx(100)


@pytest.mark.parametrize("price", [0, -20, 30])
@pytest.mark.parametrize("size", [0, 100])
def test_constant_prices_earn_what_bidding_cost_does(price, size):
    results = run(market(unit("a", size, -25), rival=genco("B", 500, price), demand=150, days=2))
    assert results.profit["A"] == approx(48 * size * (price + 25))


@pytest.mark.parametrize("seed", range(4))
def test_it_runs_in_any_market(seed):
    spec = random_market(seed)
    spec["gencos"][0]["strategy"] = PriceForecast(prices=np.linspace(-10, 60, 24))
    assert marketsim.audit(marketsim.run(spec)) == []


def test_a_pickled_copy_bids_alike():
    view = view_of(market(TEN_UNITS, demand=LOAD), "A")
    strategy = PriceForecast(prices=np.tile(0.2 * LOAD, 15))
    offers = strategy.bid(view)
    again = pickle.loads(pickle.dumps(strategy)).bid(view)
    assert again.mw == approx(offers.mw)
    assert again.price_to == approx(offers.price_to)
