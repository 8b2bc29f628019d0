"""A market runs alike in any currency, and in time that follows its size."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.core.errors import InputError
from tests.results.test_audit_random import random_fleet
from tests.simulation.random_markets import random_market
from tests.simulation.rescaled import rescaled

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")

CURRENCIES = 1e-3, 16_000, 1e5


def one_genco(unit, demand_mw, **keys):
    gencos = [{"name": "G", "units": [{"name": "u"} | unit]}]
    return {"gencos": gencos, "consumers": [{"name": "c", "demand_mw": demand_mw}]} | keys


@pytest.mark.parametrize("money", [1, *CURRENCIES])
def test_a_dear_unit_starts_for_its_award(money):
    unit = {"max_mw": 100, "min_mw": 10, "cost_linear": 900, "hot_start_cost": 5000}
    demand_mw = np.repeat([0, 40, 0], 8)
    keys = one_genco(unit | {"initial_h": -5}, demand_mw, market={})
    assert marketsim.run(rescaled(keys, money)).output["mw"].to_numpy() == approx(demand_mw)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_market_runs_the_same_mw_in_any_currency(seed):
    keys = random_market(seed)
    usual = marketsim.run(rescaled(keys)).output["mw"].to_numpy()
    for money in CURRENCIES:
        results = marketsim.run(rescaled(keys, money))
        assert results.output["mw"].to_numpy() == approx(usual, abs=1e-5)
        assert marketsim.audit(results) == []


@pytest.mark.parametrize("seed", range(2, 10))
def test_so_does_a_fleet_with_starts_stores_and_losses(seed):
    keys = random_fleet(seed)
    keys["market"] |= {"pricing": "lmp", "losses": True} if seed % 2 else {}
    usual = marketsim.run(rescaled(keys))
    for money in 1e-3, 1e5:
        results = marketsim.run(rescaled(keys, money))
        assert results.output["on"].equals(usual.output["on"])
        for table in "output", "deliveries":
            mw, expected = (getattr(x, table)["mw"].to_numpy() for x in (results, usual))
            assert mw == approx(expected, abs=1e-5)
        assert marketsim.audit(results) == []


@pytest.mark.parametrize(("money", "mw"), [(1e5, 1), (150, 1e-4), (1e4, 1e3)])
@pytest.mark.parametrize("seed", [0, 3])
def test_the_audit_passes_losses_at_any_scale(seed, money, mw):
    keys = random_fleet(seed)
    keys["market"] |= {"pricing": "lmp", "losses": True}
    assert marketsim.audit(marketsim.run(rescaled(keys, money, mw))) == []


def test_a_few_watts_under_pay_as_bid_pay_their_average():
    unit = {"max_mw": 1e-5, "cost_linear": 1000, "cost_quadratic": 1e8}
    results = marketsim.run(one_genco(unit, 5e-6, market={"pricing": "pay_as_bid"}))
    assert marketsim.audit(results) == []


def lone_buses(count, loads):
    network = {"buses": [f"b{number}" for number in range(count)], "lines": []}
    consumers = [{"name": f"c{k}", "bus": f"b{k}", "demand_mw": 5} for k in range(loads)]
    unit = {"max_mw": 10, "cost_linear": 20, "bus": "b0"}
    return one_genco(unit, 0, network=network, consumers=consumers, market={"pricing": "lmp"})


def test_empty_islands_clear_as_one():
    results = marketsim.run(lone_buses(3000, loads=2))
    price = results.prices.groupby("bus", observed=True)["price"].mean()
    assert price["b0"] == 20
    assert (price.drop("b0") == 3000).all()  # No supply, so a MW more would be shed at the cap.
    assert marketsim.audit(results) == []


def test_too_many_islands_in_use_are_refused():
    with pytest.raises(InputError, match=r"201 islands with a unit or a load.*limit of 200"):
        marketsim.run(lone_buses(300, loads=201))


def test_too_many_valve_points_are_refused():
    unit = {"max_mw": 100.5, "valve_amplitude": 5, "valve_frequency": np.pi}
    with pytest.raises(InputError, match="gives 101 valve points, above the limit of 100"):
        marketsim.run(one_genco(unit, 5))
