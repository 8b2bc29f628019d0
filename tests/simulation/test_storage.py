"""Storage: the worked cases, and its rules in both markets."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

import marketsim
from marketsim import Offers, StorageBids, Strategy, StrategyError
from tests.markets import accounts, column, genco, scenario, two_buses, unit, view_of

DAY = [32, 28, 25, 23, 24, 30, 45, 62, 70, 58, 44, 36]
DAY += [31, 27, 29, 38, 52, 78, 95, 88, 66, 50, 41, 35]


def store(mw=50, mwh=200, into=1.0, out=1.0, **keys):
    sizes = {"charge_mw": mw, "discharge_mw": mw, "energy_mwh": mwh}
    return {"name": "lake", **sizes, "charge_efficiency": into, "discharge_efficiency": out, **keys}


def at_prices(price, lake, strategy="marginal_cost", **keys):
    """A store beside a seller so large that its hourly cost is the price."""
    sellers = genco("Big", 10_000, 0, fuel="gas"), {"name": "S", "storage": [lake]}
    sellers[1]["strategy"] = strategy
    days = len(price) // 24
    return scenario(*sellers, demand=5000, fuels={"gas": list(price)}, days=days, **keys)


def net(results):
    return (results.storage.discharge_mw - results.storage.charge_mw).to_numpy()


def run(spec):
    results = marketsim.run(spec)
    assert marketsim.audit(results) == []
    return results


def test_a_price_taker_earns_the_worked_optimum():
    results = run(at_prices(DAY, store(into=0.95, out=0.9)))
    assert results.profit["S"] == approx(14014.2105, rel=1e-5)
    best = [0, -50, -50, -50, -50, -10.5263, 30, 50, 50, 50, 0, -50, -50, -50, -50, -10.5263]
    assert net(results) == approx([*best, 0, 50, 50, 50, 30, 0, 0, 0], abs=0.01)


def test_it_does_not_burn_energy_at_negative_prices():
    results = run(at_prices([-20, -30, 50] + [1] * 21, store(10, 9, 0.9, 0.9)))
    assert results.profit["S"] == approx(10 * 30 + 8.1 * 50, rel=1e-5)
    assert net(results)[:3] == approx([0, -10, 8.1], abs=1e-3)


def test_price_takers_close_the_gap_to_their_round_trip():
    supply = genco("Supply", 5000, 10, cost_quadratic=0.025)
    owner = {"name": "S", "storage": [store(2000, 50_000, into=0.8)]}
    results = run(scenario(supply, owner, demand=[400] * 12 + [1370] * 12))
    assert net(results) == approx([-400] * 12 + [320] * 12, rel=1e-3)
    assert column(results.prices, "price", market="spot") == approx([50] * 12 + [62.5] * 12, 1e-3)


def exact_profit(price, lake):
    """Columns: charge, discharge, energy, spill, and whether it charges."""
    n, eye, zero = len(price), np.eye(len(price)), np.zeros((len(price),) * 2)
    kept = eye - (1 - lake["loss_per_h"]) * np.eye(n, k=-1)
    balance = [
        -lake["charge_efficiency"] * eye,
        eye / lake["discharge_efficiency"],
        kept,
        eye,
        zero,
    ]
    given = np.full(n, float(lake["inflow_mw"]))
    given[0] += (1 - lake["loss_per_h"]) * lake["initial_mwh"]
    mw = lake["charge_mw"]
    rows = [
        LinearConstraint(np.hstack(balance), given, given),
        LinearConstraint(np.hstack([eye, zero, zero, zero, -mw * eye]), ub=0),
        LinearConstraint(np.hstack([zero, eye, zero, zero, mw * eye]), ub=mw),
    ]
    low, high = np.zeros(5 * n), np.repeat([mw, mw, lake["energy_mwh"], lake["inflow_mw"], 1], n)
    low[3 * n - 1] = lake["final_mwh"]
    cost = np.concatenate([price, lake["cost_linear"] - price, np.zeros(3 * n)])
    whole = np.arange(5 * n) >= 4 * n
    return -milp(cost, constraints=rows, bounds=Bounds(low, high), integrality=whole).fun


@pytest.mark.parametrize("seed", range(16))
def test_a_small_store_earns_its_exact_optimum_over_days(seed):
    rng = np.random.default_rng(seed)
    price = np.tile(DAY, 3) + rng.normal(0, 12, 72) - 35 * (seed % 4 == 0)
    lake = store(20, rng.choice([20, 80, 120]), *rng.uniform(0.8, 1, 2))
    lake |= {"loss_per_h": rng.choice([0, 0.01]), "inflow_mw": rng.choice([0, 0, 3])}
    lake |= {"initial_mwh": rng.choice([0, 15]), "final_mwh": rng.choice([0, 20])}
    lake |= {"cost_linear": rng.choice([0, 2])}
    lake["inflow_mw"] *= seed % 4 > 0  # this MILP could spill at will, to be paid for charging
    results = run(at_prices(price, lake))
    assert results.profit["S"] == approx(exact_profit(price, lake), rel=0.005)


def test_energy_is_carried_past_midnight_for_a_dear_morning():
    price = [20] * 24 + [90] * 4 + [20] * 20
    assert run(at_prices(price, store(into=0.8))).profit["S"] == approx(200 * 90 - 250 * 20, 1e-4)


def test_a_reservoir_spreads_its_water_over_the_run():
    lake = store(mwh=2000, charge_mw=0, initial_mwh=1000)
    sold = net(run(at_prices(DAY * 10, lake))).reshape(10, 24).sum(axis=1)
    assert sold == approx([100] * 10, rel=0.01)


class Greedy(Strategy):
    def bid(self, view):
        return view.cost_offers

    def bid_storage(self, view):
        return StorageBids(discharge=Offers.blocks("lake", 50, 0))


def test_spot_holds_a_store_to_its_energy():
    spec = at_prices([40] * 24, store(initial_mwh=120, cost_linear=1), Greedy)
    results = run(spec)
    assert net(results)[:4] == approx([50, 50, 20, 0])
    assert accounts(results, "S", 2) == approx({"day_ahead": 2000, "spot": -30 * 40, "fuel": -20})
    view = view_of(spec, "S")
    foreseen = view.what_if(view.cost_offers, storage=Greedy().bid_storage(view)).profit.sum()
    assert foreseen == results.profit["S"] == approx(120 * 39)


def test_the_final_energy_is_kept_whatever_is_bid():
    results = run(at_prices([40] * 24, store(initial_mwh=120, final_mwh=100), Greedy))
    assert net(results)[-3:] == approx([0, -50, -50])


def test_under_pay_as_bid_it_buys_at_the_marginal_price_and_asks_the_forecast():
    spec = at_prices([20] * 12 + [60] * 12, store(), market={"pricing": "pay_as_bid"})
    assert run(spec).profit["S"] == approx(200 * (60 - 20), rel=1e-3)


def test_a_store_behind_a_full_line_relieves_the_peak():
    sellers = genco("A", 500, 10, bus="A"), genco("B", 500, 70, bus="B")
    owner = {"name": "S", "storage": [store(30, 1000, 0.9, bus="B")]}
    load = {"demand": [30] * 12 + [90] * 12, "bus": "B", "market": {"pricing": "lmp"}}
    results = run(scenario(*sellers, owner, network=two_buses(50), **load))
    assert net(results)[:12] == approx([-20] * 12, abs=0.02)
    assert column(results.output, "mw", unit="b").sum() == approx(12 * (40 - 0.9 * 20), abs=0.5)


@pytest.mark.parametrize("strategy", ["markup", "withhold", "quantity", "roth_erev", "competitive"])
def test_a_strategy_that_knows_nothing_of_storage_runs_it_as_a_price_taker(strategy):
    results = run(at_prices(DAY, store(into=0.95, out=0.9), strategy))
    assert results.profit["S"] == approx(14014.2105, rel=1e-5)


def test_whole_site_offers_leave_the_store_at_that_bus_alone():
    class Line(Strategy):
        def bid(self, view):
            return Offers.line(100, 0, 0)

    spec = at_prices(DAY, store(into=0.95, out=0.9), Line)
    spec["gencos"][1]["units"] = [unit("mill", 100, 0)]
    assert run(spec).profit["S"] == approx(14014.2105 + 100 * sum(DAY), rel=1e-5)


def test_without_disclosure_it_learns_from_past_prices():
    results = run(at_prices(DAY * 3, store(into=0.95, out=0.9), market={"disclosure": "prices"}))
    earned = column(results.accounts, "amount", party="S", item="day_ahead").reshape(3, 24)
    assert earned.sum(axis=1) == approx([0, 14014.2105, 14014.2105], rel=1e-3)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (StorageBids(charge=Offers.blocks("lake", 60, 0)), "60 MW .* above its charge_mw of 50"),
        (StorageBids(charge=Offers.blocks("lak", 5, 0)), 'no store "lak". Did you mean "lake"'),
        (Offers.join(), "expected StorageBids, but got Offers"),
    ],
)
def test_bad_bids_are_refused(answer, message):
    bad = type("Bad", (Greedy,), {"bid_storage": lambda self, view: answer})
    with pytest.raises(StrategyError, match=rf"bid_storage\(\).*{message}"):
        marketsim.run(at_prices(DAY, store(), bad))


def test_spot_can_refill_a_store_that_its_morning_plan_left_full():
    lake = store(mwh=100, into=0.9, out=0.9, initial_mwh=100, final_mwh=100)
    sellers = genco("B", 200, 20, min_mw=140, must_run=True), {"name": "S", "storage": [lake]}
    spec = scenario(*sellers, demand=150)
    spec["consumers"][0]["actual_mw"] = [150] * 10 + [240, 150, 130] + [150] * 11
    results = run(spec)
    assert net(results)[[10, 12]] == approx([40, -10])
    assert 0 < column(results.prices, "price", market="spot")[12] < 20


@pytest.mark.parametrize("mwh", [1e4, 1e9])
def test_a_store_too_large_to_fill_sells_all_that_it_buys(mwh):
    results = run(at_prices([10] * 12 + [50] * 12, store(mwh=mwh)))
    assert results.profit["S"] == approx(12 * 50 * (50 - 10), rel=1e-3)
