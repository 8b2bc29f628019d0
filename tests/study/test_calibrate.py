"""Fitting a scenario to observed prices."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.cli import main

HOURS = 14 * 24
DEMAND = np.tile(np.repeat([50.0, 150, 250, 350], 6), 14)
"""Each of the four units below is marginal for six hours a day."""
COSTS = np.array([10 / 0.5, 10 / 0.4, 20 / 0.5, 20 / 0.4])
SHIFTS = np.array([-4.0, 2, 3, 9])
ODD_WEEK = np.arange(HOURS) >= 7 * 24


def market(money=1, **keys):
    def owner(fuel):
        units = [
            {"name": f"{fuel}{n}", "max_mw": 100, "fuel": fuel, "efficiency": efficiency}
            for n, efficiency in enumerate([0.5, 0.4])
        ]
        return {"name": fuel.title(), "strategy": "competitive", "units": units}

    return {
        "days": 14,
        "market": {"price_cap": 3000 * money, "price_floor": -500 * money},
        "fuels": {"coal": 10 * money, "gas": 20 * money},
        "gencos": [owner("coal"), owner("gas")],
        "consumers": [{"name": "town", "demand_mw": DEMAND[:24].tolist()}],
    } | keys


def merit_order(offers, demand=DEMAND):
    return offers[(demand // 100).astype(int)]


OBSERVED = merit_order(COSTS + SHIFTS)
NOISY = OBSERVED + np.random.default_rng(0).normal(0, 3, HOURS)


def shifts_of(found):
    return np.ravel([found.fitted["shift"][fuel] for fuel in ("coal", "gas")])


def with_starts_and_a_store():
    keys = market()
    for genco in keys["gencos"]:
        for unit in genco["units"]:
            unit |= {"min_mw": 30, "hot_start_cost": 300, "cold_start_cost": 300}
    store = {"name": "lake", "charge_mw": 20, "discharge_mw": 20, "energy_mwh": 80}
    keys["gencos"][0]["storage"] = [store | {"charge_efficiency": 0.8}]
    return keys


@pytest.mark.parametrize("money", [1, 1000])
def test_known_shifts_are_recovered_in_any_currency(money):
    found = marketsim.calibrate(market(money), OBSERVED * money)
    assert shifts_of(found) / money == approx(SHIFTS, abs=0.01)
    assert (found.train_mae, found.test_mae) == approx((0, 0), abs=0.01 * money)
    unfitted = money * (4 + 2 + 3 + 9) / 4
    assert (found.unfitted_train_mae, found.unfitted_test_mae) == approx((unfitted, unfitted))


def test_shifts_that_it_came_with_are_replaced():
    found = marketsim.calibrate(market(), OBSERVED, overrides={"gencos.Gas.strategy.shift": 3})
    assert found.unfitted_train_mae == approx((4 + 2 + 0 + 6) / 4)
    assert shifts_of(found) == approx(SHIFTS, abs=0.01)


def test_the_odd_weeks_change_no_fitted_number_and_nor_do_the_cores():
    one = marketsim.calibrate(with_starts_and_a_store(), NOISY, workers=1, runs=2)
    other = marketsim.calibrate(
        with_starts_and_a_store(), NOISY + 500 * ODD_WEEK, workers=3, runs=2
    )
    assert one.fitted
    assert (one.fitted, one.train_mae) == (other.fitted, other.train_mae)
    assert other.test_mae > 400


@pytest.mark.parametrize("which", ["day_ahead", "spot"])
def test_the_errors_are_those_of_the_written_scenario_wherever_it_is_moved(tmp_path, which):
    keys = with_starts_and_a_store()
    keys["consumers"][0]["forecast_error"] = 0.03
    found = marketsim.calibrate(keys, NOISY, out=tmp_path / "fit", market=which, runs=2)
    shutil.move(tmp_path / "fit", tmp_path / "moved")
    results = marketsim.run(tmp_path / "moved" / "scenario.yaml")
    miss = abs(marketsim.backtest(results, NOISY, market=which).prices.simulated - NOISY)
    assert (found.train_mae, found.test_mae) == approx(
        (miss[~ODD_WEEK].mean(), miss[ODD_WEEK].mean())
    )
    assert found.train_mae < found.unfitted_train_mae


def test_a_scenario_that_nothing_beats_is_left_as_it_is():
    found = marketsim.calibrate(market(), merit_order(COSTS))
    assert (found.fitted, found.train_mae) == ({}, 0)


def test_nodal_prices_are_fitted_through_the_grid():
    """The full line leaves coal to price the north, and gas the south."""
    line = {"from_bus": "N", "to_bus": "S", "reactance": 0.1, "limit_mw": 20}
    keys = market(network={"buses": ["N", "S"], "lines": [line]})
    keys["market"]["pricing"] = "lmp"
    for genco, bus in zip(keys["gencos"], "NS", strict=True):
        for unit in genco["units"]:
            unit["bus"] = bus
    keys["consumers"] = [{"name": "town", "bus": "S", "demand_mw": [70] * 12 + [170] * 12}]
    south = np.tile(np.repeat([40.0 + 3, 50 + 9], 12), 14)
    assert shifts_of(marketsim.calibrate(keys, south)) == approx([0, 0, 3, 9], abs=0.01)
    north = marketsim.calibrate(keys, np.full(HOURS, 20.0 - 4), bus="N")
    assert shifts_of(north) == approx([-4, 0, 0, 0], abs=0.01)


def test_swings_in_trade_that_prices_do_not_show_are_left_out(tmp_path):
    """One unit whose price is 20 + MW / 10. Prices follow 40% of the swings in trade."""
    unit = {"name": "u", "max_mw": 900, "fuel": "gas", "cost_quadratic": 0.05}
    trade = np.tile([-80.0, 100], 12)
    keys = market(gencos=[{"name": "G", "strategy": "competitive", "units": [unit]}])
    keys["consumers"] = [*keys["consumers"], {"name": "border", "demand_mw": trade.tolist()}]
    keys["consumers"][0]["demand_mw"] = (DEMAND[:24] + 100).tolist()
    observed = 20 + (DEMAND + 100 + 10 + 0.4 * (np.tile(trade, 14) - 10)) / 10
    found = marketsim.calibrate(keys, observed, out=tmp_path)
    assert found.fitted["trade_damping"] == approx({"border": 0.6}, abs=0.001)
    assert marketsim.backtest(marketsim.run(found.scenario), observed).mae < 0.01
    kept = marketsim.calibrate(keys, observed, trade=False)
    assert "trade_damping" not in kept.fitted
    assert kept.train_mae == approx(0.6 * 90 / 10, abs=0.01)


def test_a_named_key_is_fitted_by_real_runs_on_any_number_of_workers():
    observed = merit_order(np.array([10 / 0.5, 10 / 0.4, 24 / 0.5, 24 / 0.4]))
    bare = marketsim.calibrate(market(), observed, fit="fuels.gas", runs=30, workers=2)
    assert bare.fitted == approx({"fuels.gas": 24}, abs=0.5)
    assert bare.runs <= 30
    bounds = {"fuels.gas": (20 - 10, 20 + 10)}
    other = marketsim.calibrate(market(), observed + ODD_WEEK, fit=bounds, runs=30, workers=1)
    assert (other.fitted, other.train_mae) == (bare.fitted, bare.train_mae)


AT_COST = {f"gencos.{name}.strategy": "marginal_cost" for name in ("Coal", "Gas")}
NO_FUEL = {
    "gencos": [{"name": "G", "strategy": "competitive", "units": [{"name": "u", "max_mw": 9}]}]
}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"days": 13}}, "at least 14 days.* has 13 days"),
        ({"overrides": {"days": 15}}, "prices for 336 hours"),
        ({"overrides": AT_COST}, "no GENCO has the strategy competitive"),
        ({"overrides": NO_FUEL}, "no unit of a competitive GENCO has a fuel"),
        ({"fit": "market.price_cup"}, '--fit market.price_cup: .*Did you mean "price_cap"'),
        ({"fit": "gencos.Oil.willingness=1:2"}, '--fit gencos.Oil.willingness: .*no "Oil"'),
        ({"fit": "gencos.Gas.strategy.shaft"}, 'no parameter "shaft"'),
        ({"fit": "fuels.gsa=1:2"}, 'no unit burns "gsa"'),
        ({"fit": "fuels.gas=3"}, "its range is two numbers"),
        ({"fit": "fuels.gas=3:1"}, "must be finite, and rise"),
        ({"fit": ["fuels.gas", "fuels.gas"]}, "named twice"),
        ({"fit": "days"}, "--fit days: .*hours that are compared"),
        ({"fit": "gencos.Gas.units.gas0.efficiency=0.5:2"}, "--fit gencos.Gas.units.gas0.eff"),
        ({"fit": "gencos.Gas.units.gas0.min_mw"}, "it is 0 now, so give its range"),
        ({"bus": "X"}, 'there is no bus "X"'),
        ({"runs": 1}, "at least 2"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        marketsim.calibrate(market(), OBSERVED, out=tmp_path / "fit", **options)
    assert not (tmp_path / "fit").exists()


def test_the_command_prints_json_and_overwrites_only_its_own_when_told(tmp_path, capsys):
    (tmp_path / "town.json").write_text(json.dumps(market()))
    pd.DataFrame({"cents": OBSERVED * 100}).to_csv(tmp_path / "prices.csv", index=False)

    def command(out, *flags):
        files = [tmp_path / "town.json", "--prices", tmp_path / "prices.csv", "--out", out]
        with pytest.raises(SystemExit) as ended:
            main(["calibrate", *map(str, files), "--column", "cents", "--scale", "0.01", *flags])
        return ended.value.code, *capsys.readouterr()

    status, said, _ = command(tmp_path / "fit", "--json")
    assert (status, json.loads(said)["test_mae"]) == (0, approx(0, abs=0.01))
    assert "already holds a calibration" in command(tmp_path / "fit")[2]
    assert "never overwritten" in command(tmp_path, "--overwrite")[2]
    (tmp_path / "fit" / "notes.txt").write_text("mine")
    status, said, _ = command(tmp_path / "fit", "--overwrite")
    assert (status, (tmp_path / "fit" / "notes.txt").read_text()) == (0, "mine")
    assert "odd weeks, unseen" in said
