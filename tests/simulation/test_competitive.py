"""The price forecast, the strategy `competitive`, and how every GENCO plans its starts."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import marketsim
from marketsim import StrategyError
from marketsim.core.unit import Unit
from marketsim.scheduling import Fleet, commit_for_prices
from tests.markets import bidding, column, genco, scenario, two_buses, unit, view_of
from tests.scheduling.fleets import calm, random_unit
from tests.simulation.random_markets import random_market


def run(spec, everyone=None):
    if everyone:
        spec = spec | {"gencos": [seller | {"strategy": everyone} for seller in spec["gencos"]]}
    results = marketsim.run(spec)
    assert marketsim.audit(results) == []
    return results


def mw(results, name):
    return column(results.output, "mw", unit=name)


def starts(results):
    return -column(results.accounts, "amount", item="startup").sum()


def windy_midnight(**keys):
    limits = {"min_up_h": 24, "min_down_h": 48, "hot_start_cost": 36750, "initial_mw": 300}
    wind = genco("Wind", 400, 0, availability=[0] * 23 + [1] + [0] * 24)
    sellers = genco("Coal", 350, 20, min_mw=140, **limits), genco("Gas", 200, 40), wind
    return scenario(*sellers, demand=400, days=2, **keys)


def test_a_unit_serving_its_minimum_down_time_is_not_offered():
    results = run(windy_midnight())
    assert not len(results.offers.query("unit == 'coal' and hour >= 24"))
    assert column(results.balance, "unserved_mw", hour=30).tolist() == [200, 200]


@pytest.mark.parametrize(
    ("strategy", "market"), [("competitive", {}), ("marginal_cost", {"look_ahead_h": 24})]
)
def test_looking_past_midnight_keeps_it_on(strategy, market):
    results = run(windy_midnight(market=market), strategy)
    assert mw(results, "coal")[22:25] == approx([350, 140, 350])
    assert not results.balance.unserved_mw.any()


def test_it_stays_on_through_a_windy_night_and_can_make_the_price_negative():
    limits = {"min_up_h": 72, "min_down_h": 10, "hot_start_cost": 207_900, "initial_mw": 590}
    nuke = genco("Nuke", 1485, 13, min_mw=590, **limits)
    wind = genco("Wind", 2000, 0, availability=[0.3] * 2 + [1] * 10 + [0.3] * 12)
    sellers = nuke, genco("Gas", 2000, 50), wind
    results = run(scenario(*sellers, demand=1400), "competitive")
    assert mw(results, "nuke")[2:12] == approx([590] * 10) and not starts(results)
    low = run(scenario(*sellers, demand=[1400] * 5 + [500] + [1400] * 18), "competitive")
    assert column(low.prices, "price", market="day_ahead")[5] < 0


def test_it_does_not_start_at_a_loss():
    base = {"name": "Base", "units": [unit("coal", 1000, 20), unit("spare", 1000, 29)]}
    limits = {"hot_start_cost": 28047, "min_up_h": 8, "min_down_h": 5, "initial_mw": 0}
    demand = [900] * 12 + [1400] * 8 + [900] * 4
    spec = scenario(base, genco("CC", 355, 28, min_mw=170, **limits), demand=demand, days=3)
    assert not mw(run(spec, "competitive"), "cc").any()


def test_a_start_that_is_needed_is_paid_for_by_the_price():
    peaker = genco("Peak", 100, 40, min_mw=50, hot_start_cost=2000, initial_mw=0)
    sellers = genco("Base", 100, 10), peaker, genco("Last", 100, 200)
    results = run(scenario(*sellers, demand=[50] * 10 + [190] * 4 + [50] * 10), "competitive")
    assert mw(results, "peak")[10:14] == approx([90] * 4)
    price = column(results.prices, "price", market="day_ahead")[10:14]
    assert price.mean() == approx(40 + 2000 / (4 * 100), rel=2e-3)


def one_more_mw(rival_mw=500, **keys):
    peaker = unit("ct", 55, 30, **(keys or {"min_mw": 22, "hot_start_cost": 5665, "initial_mw": 0}))
    owner = {"name": "A", "units": [unit("coal", 100, 20), peaker]}
    return scenario(owner, genco("B", rival_mw, 31), demand=[90] * 12 + [101] + [90] * 11)


def test_no_dear_start_is_paid_to_deliver_one_mwh():
    results = run(one_more_mw())
    assert not starts(results) and mw(results, "b")[12] == 1
    assert results.profit["A"] == approx(101 * 30 - 100 * 20 - 31)
    view = view_of(one_more_mw(), "A")
    assert view.what_if(view.cost_offers, commit=True).profit.sum() == approx(results.profit["A"])


def test_the_start_is_paid_where_spot_would_charge_more():
    spec = one_more_mw(0, min_mw=22, hot_start_cost=2500, initial_mw=0)  # the cap is 3,000
    view = view_of(spec, "A")
    assert starts(run(spec)) == 2500
    assert view.what_if(view.cost_offers, commit=True).profit.sum() == approx(run(spec).profit["A"])


def test_weighing_does_not_undo_withholding():
    held = genco("A", 100, 10, {"name": "markup", "markup": 9}, min_mw=40, initial_mw=0)
    assert not mw(run(scenario(held, genco("B", 500, 50))), "a").any()


@pytest.mark.parametrize("seed", range(24))
def test_a_small_seller_earns_its_exact_optimum(seed):
    rng = np.random.default_rng(seed)
    keys = random_unit(rng, 200, convex=True) | {"co2_t_per_mwh": 0}
    keys |= {"must_run": False, "min_mw": max(keys["min_mw"], 0), "initial_mw": None}
    price = 45 + 25 * np.sin(np.arange(72) / rng.uniform(1, 4)) + rng.normal(0, 10, 72)
    fleet = Fleet([Unit(name="u", **keys)], [0])
    best = commit_for_prices(fleet, calm(fleet, 72), fleet.initial_state(), price[:, None], True)

    given = {key: value for key, value in keys.items() if value not in (None, np.inf)}
    given["cost_points"] = [list(point) for point in keys.get("cost_points", ())]
    small = {"name": "S", "strategy": "competitive", "units": [{"name": "u", **given}]}
    big = genco("Big", 20_000, 0, fuel="gas")
    results = run(scenario(big, small, demand=10_000, fuels={"gas": price}, days=3))
    assert results.profit["S"] == approx(best.mw[:, 0] @ price - best.cost.sum(), 0.005, 1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_it_is_marginal_cost_where_nothing_links_hours(seed):
    spec = random_market(seed, surprises=False)
    one, other = run(spec, "competitive"), run(spec, "marginal_cost")
    for table in ("offers", "prices", "output", "accounts"):
        assert getattr(one, table).equals(getattr(other, table))


def test_reading_competitive_offers_is_all_that_the_strategy_does():
    own = bidding(lambda view: view.competitive_offers)
    assert run(windy_midnight(), own).output.equals(run(windy_midnight(), "competitive").output)


@pytest.mark.parametrize("factor", [1e-3, 16_000])
def test_the_currency_changes_no_mw(factor):
    def market(k):
        units = [
            unit(f"u{n}", 100, k * (20 + 3 * n), min_mw=40, hot_start_cost=k * 300 * n, min_up_h=3)
            for n in range(5)
        ]
        lake = {"name": "lake", "charge_mw": 30, "discharge_mw": 30, "energy_mwh": 90}
        sellers = [{"name": x["name"].upper(), "units": [x]} for x in units]
        sellers[0]["storage"] = [lake | {"charge_efficiency": 0.9}]
        demand = 270 + 170 * np.sin(np.arange(48) / 3.7)
        bounds = {"price_cap": 3000 * k, "price_floor": -500 * k}
        return scenario(*sellers, demand=demand, days=2, market=bounds)

    scaled, plain = (run(market(k), "competitive").output.mw for k in (factor, 1))
    assert scaled.to_numpy() == approx(plain.to_numpy(), abs=0.1)


def test_the_forecast_covers_the_look_ahead_as_far_as_the_run_goes():
    spec = scenario(genco("A", 100, 10), genco("B", 100, 30), demand=[50] * 30 + [150] * 42, days=3)
    assert marketsim.view_of(spec, "A").price_forecast[:, 0].tolist() == [10] * 30 + [30] * 18
    assert marketsim.view_of(spec, "A", 2).price_forecast.shape == (24, 1)
    short = marketsim.view_of(spec | {"market": {"look_ahead_h": 6}}, "A")
    assert short.price_forecast.shape == (30, 1)


def test_the_forecast_knows_no_actuals_and_no_offers():
    wind = genco("W", 100, 0, availability=0.777, actual_availability=0.123)
    spec = scenario(wind, genco("B", 100, 30, {"name": "markup", "markup": 1}), demand=150, days=2)
    spec["consumers"][0]["actual_mw"] = 10
    view = marketsim.view_of(spec, "W", 1)
    assert (view.price_forecast == 30).all() and view.units[0].actual_availability is None


def test_without_disclosure_the_forecast_comes_from_past_prices():
    rival = genco("B", 100, 30, {"name": "markup", "markup": 1})
    spec = scenario(genco("A", 100, 10), rival, demand=150, market={"disclosure": "prices"})
    assert (view_of(spec, "A", 0).price_forecast == 10).all()
    assert (view_of(spec, "A", 2).price_forecast == 60).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_forecast_is_the_dual_of_the_relaxed_commitment_on_a_grid(seed):
    """With no minimum times, the LP with a share of each unit on is the convex hull."""
    rng = np.random.default_rng(seed)
    size, cost, start = rng.uniform([[60]] * 1, 120, (1, 6))[0], rng.uniform(10, 60, 6), 400
    demand, at_b = rng.uniform(60, 260, 24), np.arange(6) >= 3
    sellers = [
        genco(f"G{k}", size[k], cost[k], min_mw=size[k] / 2, hot_start_cost=start, initial_h=-1)
        for k in range(6)
    ]
    for seller, bus in zip(sellers, "AAABBB", strict=True):
        seller["units"][0]["bus"] = bus
    grid = {"network": two_buses(90), "market": {"pricing": "lmp"}, "bus": "B"}
    price = np.hstack(
        [view_of(scenario(*sellers, demand=demand, **grid), g).price_forecast for g in ("G0", "G5")]
    )

    def least_cost(fixed_prices):
        """Columns: output, share on and share started, each by unit and hour."""
        eye, zero = np.eye(144), np.zeros((144, 144))
        rise = np.kron(np.eye(6), np.eye(24) - np.eye(24, k=-1))
        most = np.diag(size.repeat(24))
        rows = np.block([[eye, -most, zero], [-eye, most / 2, zero], [zero, rise, -eye]])
        costs = np.concatenate([cost.repeat(24), np.zeros(144), np.full(144, start)])
        bounds = [(0, None)] * 144 + [(0, 1)] * 288
        if fixed_prices:
            costs[:144] -= price[:, at_b.astype(int)].T.ravel()
            paid = price[:, 1] @ demand - 90 * np.abs(price[:, 1] - price[:, 0]).sum()
            return paid + linprog(costs, rows, np.zeros(432), bounds=bounds).fun
        total, sent = (
            np.hstack([np.kron(x, np.eye(24)), np.zeros((24, 288))]) for x in ([1] * 6, ~at_b)
        )
        limits = np.concatenate([np.zeros(432), np.full(24, 90)])
        return linprog(costs, np.vstack([rows, sent]), limits, total, demand, bounds).fun

    assert least_cost(fixed_prices=True) == approx(least_cost(fixed_prices=False), rel=1e-4)


def test_a_shift_is_spread_over_the_markets_units_of_a_fuel():
    shift = {"name": "competitive", "shift": {"gas": [-4, 8]}}
    sellers = [genco(x, 100, c, shift, fuel="gas") for x, c in (("A", 0), ("B", 5), ("C", 20))]
    results = run(scenario(*sellers, genco("D", 100, 7, shift), fuels={"gas": 10}))
    asked = column(results.offers, "price_from", hour=0, market="day_ahead")
    assert asked == approx([10 - 4, 15 - 1, 30 + 8, 7])
    with pytest.raises(StrategyError, match='fuel "gaz", but the fuels are: gas'):
        run(
            scenario(*sellers, fuels={"gas": 10}), {"name": "competitive", "shift": {"gaz": [0, 1]}}
        )


@pytest.mark.parametrize("shift", [15, {"gas": [15, 15]}, -15, {"gas": [-15, -15]}])
def test_under_a_shift_a_store_keeps_to_its_plan(shift):
    """It buys 12 x 5 MWh at 20 and sells them at 50, though every price is 15 off the forecast."""
    sellers = [genco(name, 100, cost, fuel="gas") for name, cost in (("A", 10), ("B", 40))]
    sellers[0]["storage"] = [{"name": "s", "charge_mw": 5, "discharge_mw": 5, "energy_mwh": 100}]
    spec = scenario(*sellers, demand=[50] * 12 + [150] * 12, fuels={"gas": 10})
    storage = run(spec, {"name": "competitive", "shift": shift}).storage
    assert (storage.discharge_mw - storage.charge_mw).tolist() == approx([-5] * 12 + [5] * 12)


def test_spot_sees_actual_wind_and_load():
    wind = genco("W", 100, 0, availability=0.5, actual_availability=[0.8] * 12 + [0.1] * 12)
    spec = scenario(wind, genco("B", 200, 30), demand=70)
    spec["consumers"][0]["actual_mw"] = 75
    results = run(spec)
    assert mw(results, "w")[[0, 12]].tolist() == [75, 10]
    assert column(results.prices, "price", market="spot")[[0, 12]].tolist() == [0, 30]
    assert (column(results.prices, "price", market="day_ahead") == 30).all()


@pytest.mark.parametrize(
    ("wanted_mw", "price", "output"), [(20, 90, 0), (200, 30 + 15_000 / (8 * 200), 200)]
)
def test_a_large_unit_that_is_wanted_in_part_does_not_lose_its_start(wanted_mw, price, output):
    large = genco("Large", 300, 30, min_mw=90, hot_start_cost=15_000, initial_mw=0)
    sellers = genco("Base", 200, 20), large, genco("Peak", 100, 90)
    demand = [180] * 8 + [200 + wanted_mw] * 8 + [180] * 8
    results = run(scenario(*sellers, demand=demand), "competitive")
    assert mw(results, "large")[8:16] == approx([output] * 8)
    peak = column(results.prices, "price", market="day_ahead")[8:16]
    assert peak.mean() == approx(price, rel=2e-3)
    assert results.profit["Large"] == approx(0, abs=0.01 * 15_000)
