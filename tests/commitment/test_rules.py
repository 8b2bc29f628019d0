"""Three-part offers, make-whole pay, mitigation, storage and spot, where the ISO commits."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import CommitmentBids, InputError, Offers, StorageBids, Strategy, StrategyError
from marketsim.market.auctions import day
from marketsim.scheduling.system import Effort
from tests.commitment.markets import DEMAND, ISO, LIMITS, PEAK, ahead, cost, peaking, received
from tests.markets import bidding, column, genco, scenario, two_buses, unit
from tests.scheduling.system.test_worked import TEN, TEN_KEYS


def audited(keys, **overrides):
    results = marketsim.run(keys, overrides=overrides)
    assert marketsim.audit(results) == []
    return results


def asking(bids):
    hooks = {"bid": lambda _, view: view.cost_offers, "bid_commitment": lambda *_: bids}
    return type("Asking", (Strategy,), hooks)


def whole_site(view):
    return Offers([[60.0]], 50.0, 50.0)


@pytest.mark.parametrize("strategy", ["marginal_cost", "competitive", bidding(whole_site)])
def test_a_unit_at_cost_is_made_whole_by_load(strategy):
    results = audited(peaking(strategy))
    assert ahead(results) == approx(20)
    assert received(results, "make_whole", "Peak") == approx(5700)
    assert received(results, "make_whole", "city") == approx(-5700)
    assert results.profit["Peak"] == approx(0, abs=1e-6)
    summary = results.summary()
    assert summary["funded_by_load"] == approx({"make_whole": 5700})
    assert summary["commitment"] == {"largest_gap": 0, "days_cut_short": 0}


def test_cost_offers_are_incremental_and_the_rest_is_offered_apart():
    view = marketsim.view_of(peaking(), "Peak")
    assert view.cost_offers.price_to == approx(50) and view.competitive_offers is view.cost_offers
    costs = view.commitment_costs
    assert costs.no_load == approx(100) and costs.hot_start == approx([500])


@pytest.mark.parametrize(("start", "profit"), [(2500, 2000), (40000, 0)])
def test_a_dearer_start_is_paid_until_another_unit_is_cheaper(start, profit):
    results = audited(peaking(asking(CommitmentBids(hot_start=start, cold_start=start))))
    assert results.profit["Peak"] == approx(profit, abs=1e-6)
    assert ahead(results)[PEAK] == approx(20 if profit else 300)


@pytest.mark.parametrize(
    ("markups", "profit"),
    [({"commitment_markup": 2}, 0), ({"markup": 1}, 0), ({"commitment_markup": 0.2}, 0.2 * 900)],
)
def test_mitigation_covers_all_three_parts_though_no_price_moves(markups, profit):
    results = audited(peaking({"name": "markup", "markup": 0} | markups, mitigation={}))
    assert results.profit["Peak"] == approx(profit, abs=1e-6)
    assert set(results.mitigations.genco) == (set() if profit else {"Peak"})


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        (None, "expected CommitmentBids, but got NoneType"),
        (CommitmentBids(hot_start=-1), r"hot_start \(-1\) must be 0 or more"),
        (CommitmentBids(no_load=np.nan), "no_load must be finite"),
        (CommitmentBids(cold_start=[1, 2]), "cold_start must fit the shape"),
    ],
)
def test_bad_commitment_bids_are_refused(bids, message):
    with pytest.raises(StrategyError, match=f'GENCO "Peak", day 0, bid_commitment.*{message}'):
        marketsim.run(peaking(asking(bids)))


def test_a_unit_that_must_run_bears_its_own_loss():
    results = audited(peaking(), **{"gencos.Peak.units.peak.must_run": True})
    assert received(results, "make_whole", "Peak") == 0
    assert results.profit["Peak"] == approx(-500 - 24 * (100 + 40 * 30))


@pytest.mark.parametrize(("look_ahead_h", "starts"), [(0, 2), (24, 1)])
def test_the_look_ahead_keeps_a_unit_on_over_midnight(look_ahead_h, starts):
    peak = genco("Peak", 60, 50, **LIMITS | {"hot_start_cost": 9000})
    demand = [80] * 16 + [130] * 6 + [80] * 2 + [130] * 6 + [80] * 18
    market = ISO | {"look_ahead_h": look_ahead_h}
    results = audited(scenario(genco("Base", 100, 20), peak, demand=demand, days=2, market=market))
    assert received(results, "startup") == approx(-9000 * starts)


STORE = {"name": "s", "charge_mw": 20, "discharge_mw": 30, "energy_mwh": 120}


@pytest.mark.parametrize("strategy", ["marginal_cost", "competitive"])
def test_the_iso_schedules_a_store_in_place_of_a_start(strategy):
    keys = peaking()
    keys["gencos"].append({"name": "S", "strategy": strategy, "storage": [STORE]})
    results = audited(keys)
    assert cost(results) == approx(20 * sum(DEMAND))
    assert results.storage.discharge_mw[PEAK].tolist() == approx([30] * 4)


def test_a_store_that_its_owner_bids_is_not_scheduled():
    hooks = {"bid": lambda _, view: view.cost_offers, "bid_storage": lambda *_: StorageBids()}
    keys = peaking()
    keys["gencos"].append(
        {"name": "S", "strategy": type("Idle", (Strategy,), hooks), "storage": [STORE]}
    )
    results = audited(keys)
    assert results.storage_values.empty and received(results, "make_whole", "Peak") == approx(5700)


def test_the_iso_starts_the_unit_behind_a_full_line():
    base, peak = genco("Base", 200, 20, bus="A"), genco("Peak", 60, 50, bus="B", **LIMITS)
    keys = scenario(base, peak, demand=DEMAND, bus="B", network=two_buses(100))
    results = audited(keys | {"market": ISO | {"pricing": "lmp"}})
    assert received(results, "make_whole", "Peak") == approx(5700)


def test_zones_that_can_only_import_take_the_price_of_their_source():
    limits = [("X", "Y", 25), ("Y", "X", 0), ("Y", "Z", 25), ("Z", "Y", 25)]
    limits = [dict(zip(("from_zone", "to_zone", "mw"), x, strict=True)) for x in limits]
    network = {"buses": [{"name": zone, "zone": zone} for zone in "XYZ"]}
    market = ISO | {"pricing": "zonal", "transfer_limits": limits}
    keys = scenario(genco("G", 200, 20, bus="X"), bus="X", network=network, market=market)
    assert ahead(audited(keys)) == approx(20)


@pytest.mark.parametrize(("actual", "price", "paid"), [(150, 50 + 600 / 60, 100), (105, 300, 0)])
def test_spot_starts_a_unit_where_the_price_covers_it_and_makes_it_whole(actual, price, paid):
    """At 50 MW it earns 3,000, and spends 2,500 + 100 + 500."""
    changes = {"demand_mw": 80, "actual_mw": [80] * 23 + [actual]}
    results = audited(peaking(), **{f"consumers.city.{x}": y for x, y in changes.items()})
    assert column(results.prices, "price", hour=23, market="spot") == approx(price)
    assert received(results, "make_whole", "Peak") == approx(paid)
    assert results.profit["Peak"] == approx(0, abs=1e-6)


def test_a_search_that_reaches_its_limit_records_its_gap_and_repeats(monkeypatch):
    monkeypatch.setattr(day, "Effort", lambda gap: Effort(gap, nodes=1))
    sizes = 1000 + np.random.default_rng(0).integers(0, 1000, 24)
    units = [unit(f"u{n}", int(mw), 10, min_mw=int(mw)) for n, mw in enumerate(sizes)]
    keys = scenario({"name": "G", "units": units}, demand=sizes.sum() // 2 + 0.5, market=ISO)
    first, again = audited(keys), marketsim.run(keys)
    (_, total, bound, gap), = first.commitment_gaps.to_numpy()  # fmt: skip
    assert gap > 0 and gap == approx(1 - bound / total)
    assert first.summary()["commitment"] == {"largest_gap": gap, "days_cut_short": 1}
    assert first.commitments.equals(again.commitments)


def test_the_schedule_does_not_depend_on_the_currency():
    def run(rate):
        units = [dict(zip(TEN_KEYS, x, strict=True)) | {"name": f"u{n}"} for n, x in enumerate(TEN)]
        units = [{k: v * rate if "cost" in k else v for k, v in x.items()} for x in units[:6]]
        market = {"commitment": "iso", "price_cap": 3000 * rate, "price_floor": -500 * rate}
        return audited(
            scenario({"name": "G", "units": units}, demand=[9 * x for x in DEMAND], market=market)
        )

    dollars, yen = run(1), run(150)
    assert yen.output.mw.tolist() == approx(dollars.output.mw.tolist(), abs=1e-6)
    assert received(yen, "make_whole", "G") == approx(150 * received(dollars, "make_whole", "G"))


def test_a_stopped_run_resumes_to_the_same_results(tmp_path):
    keys = peaking({"name": "markup", "commitment_markup": 1}, days=3)
    keys["consumers"][0]["forecast_error"] = 0.1
    model = marketsim.MarketModel(keys, tmp_path)
    for _ in range(30):
        model.step()
    model.close()
    resumed, whole = marketsim.run(keys, tmp_path, resume=True), marketsim.run(keys)
    assert resumed.accounts.equals(whole.accounts) and resumed.commitments.equals(whole.commitments)


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"pricing": "pay_as_bid"}, "pricing: pay_as_bid"),
        ({}, "congestion: curtail"),
        ({"congestion": "redispatch"}, "congestion: redispatch"),
    ],
)
def test_unsupported_combinations_are_refused(market, message):
    keys = scenario(genco("G", bus="A"), bus="B", network=two_buses(), market=ISO | market)
    with pytest.raises(InputError, match=f"commitment: iso cannot go with {message}"):
        marketsim.run(keys)
