"""The best response of a GENCO with storage, and the analyses of markets that have some."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError, Offers, StorageBids, Strategy, best_response
from tests.analysis.storage_optimum import best_day
from tests.markets import column, genco, scenario, two_buses, unit, view_of

SUPPLY = genco("Supply", 5000, 10, cost_quadratic=0.025)
LOADS = [400] * 12 + [1370] * 12
LAKE = {"name": "lake", "charge_mw": 2000, "discharge_mw": 2000, "energy_mwh": 50_000}
LAKE |= {"charge_efficiency": 0.8}


def owner(*stores, strategy="best_response", **keys):
    return {"name": "S", "storage": list(stores), "strategy": strategy, **keys}


def net(results):
    assert marketsim.audit(results) == []
    return (results.storage.discharge_mw - results.storage.charge_mw).to_numpy()


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
@pytest.mark.parametrize("money", [1, 100])
def test_a_monopolist_trades_half_of_what_price_takers_do(pricing, money):
    supply = genco("Supply", 5000, 10 * money, cost_quadratic=0.025 * money)
    market = {"pricing": pricing, "price_cap": 3000 * money}
    results = marketsim.run(scenario(supply, owner(LAKE), demand=LOADS, market=market))
    assert net(results) == approx([-200] * 12 + [160] * 12, rel=1e-3)
    assert results.profit["S"] == approx(12 * (160 * 70.5 - 200 * 40) * money, rel=1e-3)


def random_case(seed):
    """Rivals are blocks or slopes by turns. Some of the markets have negative prices."""
    rng = np.random.default_rng(seed)
    rivals, price = [], -15.0 if seed % 5 == 4 else 10.0
    for mw in rng.uniform(150, 300, 4):
        slope = rng.uniform(0.02, 0.1) * (seed % 2)
        rivals.append((mw, price, slope))
        price += slope * mw + rng.uniform(3, 25)
    shape = 0.5 - 0.5 * np.cos(np.arange(24) * np.pi / rng.choice([6, 12]))
    loads = 130 + (sum(x[0] for x in rivals) - 280) * shape * rng.uniform(0.8, 1, 24)
    units = [(rng.uniform(20, 60), rng.uniform(5, 50)) for _ in range(2 * (seed // 2 % 2))]
    stores = []
    for k in range(1 + seed % 3):
        store = {"name": f"s{k}", "energy_mwh": rng.uniform(60, 200)}
        store |= {key: rng.uniform(20, 45) for key in ("charge_mw", "discharge_mw")}
        store |= {f"{x}_efficiency": rng.uniform(0.8, 1) for x in ("charge", "discharge")}
        store |= {"initial_mwh": rng.choice([0, 40]), "loss_per_h": rng.choice([0, 0.01])}
        stores.append(store | {"cost_linear": rng.choice([0, 2])})
    return loads, rivals, units, stores


def market_of(loads, rivals, units, stores):
    others = [unit(f"r{k}", mw, x, cost_quadratic=b / 2) for k, (mw, x, b) in enumerate(rivals)]
    own = {"units": [unit(f"u{k}", *x) for k, x in enumerate(units)]} if units else {}
    return scenario({"name": "R", "units": others}, owner(*stores, **own), demand=list(loads))


@pytest.mark.parametrize("seed", range(12))
def test_it_reaches_an_independent_optimum(seed):
    case = random_case(seed)
    view = view_of(market_of(*case), "S")
    best = best_response(view, end_mwh=10)
    assert best.profit.sum() == approx(best_day(*case, [10] * len(case[3])), rel=2e-3)
    assert view.what_if(best.offers, storage=best.storage).profit == approx(best.profit)
    assert best_response(view).profit.sum() >= view.what_if(view.cost_offers).profit.sum()
    assert not best.exact


@pytest.mark.parametrize("seed", [2, 4, 7])
def test_the_stores_deliver_all_that_they_are_awarded(seed):
    results = marketsim.run(market_of(*random_case(seed)) | {"days": 2})
    awarded = column(results.storage_awards, "mw", market="day_ahead")
    assert net(results) == approx(awarded, abs=1e-3)


def test_it_leaves_tomorrow_what_a_price_taker_would():
    loads = [400] * 24 + [1370] * 24
    results = marketsim.run(scenario(SUPPLY, owner(LAKE), demand=loads, days=2))
    assert results.storage.energy_mwh[23] == approx(24 * 400 * 0.8, rel=2e-3)


def test_an_end_out_of_reach_is_refused():
    view = view_of(scenario(SUPPLY, owner(LAKE | {"charge_mw": 10}), demand=LOADS), "S")
    with pytest.raises(InputError, match=r'"lake" can hold at most 192 MWh'):
        best_response(view, end_mwh=200)


def test_a_contract_makes_it_discharge_more():
    """With 100 MW sold ahead at the peak, x = (0.8 (78.5 + 0.05 x 100) - 30) / (0.1 x 1.64)."""
    hedge = {"name": "hedge", "seller": "S", "kind": "financial", "price": 60}
    contracts = [hedge | {"mw": [0] * 12 + [100] * 12}]
    results = marketsim.run(scenario(SUPPLY, owner(LAKE), demand=LOADS, contracts=contracts))
    assert net(results)[:12] == approx([-36.8 / 0.164] * 12, rel=1e-3)


def test_behind_a_line_it_stops_short_of_ending_the_congestion():
    """20 MW of the line are free at night. By day, over 10 MW drop the price from 70 to 10."""
    sellers = genco("A", 500, 10, bus="A"), genco("B", 500, 70, bus="B")
    load = {"demand": [30] * 12 + [60] * 12, "bus": "B", "market": {"pricing": "lmp"}}
    spec = scenario(*sellers, owner(LAKE | {"bus": "B"}), network=two_buses(50), **load)
    assert marketsim.run(spec).profit["S"] == approx(120 * 70 - 120 / 0.8 * 10, rel=2e-3)


def test_a_seller_without_stores_answers_its_rivals_stores_exactly():
    sellers = SUPPLY, genco("G", 900, 20), owner(LAKE | {"charge_mw": 100}, strategy="competitive")
    view = view_of(scenario(*sellers, demand=LOADS), "G")
    tried = Offers(np.linspace(0, 900, 1801)[:, None, None], 0, 0, "g")
    best = best_response(view)
    assert best.exact
    scanned = view.what_if(tried).profit.max(axis=0)
    assert (best.profit > scanned - 1e-4).all() and best.profit == approx(scanned, rel=2e-3)


def power_of(strategy, **keys):
    spec = scenario(SUPPLY | {"fringe": True}, owner(LAKE, strategy=strategy), demand=LOADS, **keys)
    return marketsim.power(marketsim.run(spec))


def test_regret_is_what_the_monopolist_would_add():
    assert power_of("competitive").gencos.regret["S"] == approx(12 * 3280, rel=2e-3)
    assert power_of("best_response").gencos.regret["S"] == approx(0, abs=0.1)


def test_regret_does_not_count_energy_that_was_kept_for_later():
    class Hoarder(Strategy):
        def bid(self, view):
            return view.cost_offers

        def bid_storage(self, view):
            return StorageBids(charge=Offers.blocks("lake", 100, 3000))

    spec = scenario(SUPPLY, owner(LAKE, strategy=Hoarder), demand=400)
    assert marketsim.power(marketsim.run(spec)).gencos.regret["S"] == approx(0, abs=0.1)


def test_a_fringe_has_no_power_and_a_store_counts_by_its_discharge():
    report = power_of("competitive")
    assert report.gencos.capacity_share.to_dict() == approx({"S": 2 / 7, "Supply": 5 / 7})
    assert report.market["hhi"] == approx((100 * 2 / 7) ** 2)
    fringe = report.gencos.loc["Supply"]
    assert (fringe.verdict, fringe.pivotal_hours, fringe.regret) == ("price taker", 0, 0)


def mixed_market(strategy="competitive", grid=False):
    """A store alone, a store beside a unit with starts, a fuel, and negative demand."""
    a, b = ({"bus": bus} if grid else {} for bus in "AB")
    lake = LAKE | {"charge_mw": 20, "discharge_mw": 20, "energy_mwh": 80}
    gas = {"fuel": "gas", "efficiency": 0.5, "cost_quadratic": 0.05}
    both = genco("Both", 150, 1, strategy, min_mw=20, hot_start_cost=100, **gas, **a)
    sellers = both | {"storage": [lake | a]}, owner(lake | b, strategy=strategy)
    keys = {"network": two_buses(80), "market": {"pricing": "lmp"}, "bus": "B"} if grid else {}
    rival = genco("R", 400, 15, cost_quadratic=0.1, **b)
    loads = [100] * 12 + [260] * 12
    spec = scenario(*sellers, rival, demand=loads, fuels={"gas": 10}, days=2, **keys)
    spec["consumers"].append({"name": "border", "demand_mw": -30, **a})
    return spec


@pytest.mark.parametrize(
    ("game", "grid"),
    [("cournot", False), ("cournot", True), ("markup", False), ("bid_factor", False)],
)
def test_equilibria_are_sought_beside_stores(game, grid):
    found = marketsim.equilibrium(mixed_market(grid=grid), game, overrides={"days": 1})
    assert marketsim.audit(found.results) == []
    assert np.isfinite(found.actions.profit).all() and found.unrestricted_regret >= found.regret


@pytest.mark.parametrize("grid", [False, True])
def test_power_and_collusion_are_measured_beside_stores(grid):
    results = marketsim.run(mixed_market(grid=grid))
    gencos = marketsim.power(results).gencos
    assert (gencos.regret >= 0).all() and gencos.energy_share.min() > 0
    cartel = marketsim.collusion(results, "cournot", last_days=1)
    assert cartel["monopoly_profit"] > cartel["equilibrium_profit"] > cartel["profit"]
