"""The audit's rules for stores, fuels and floors, on tables that no engine made."""

import pytest

from marketsim import audit
from tests.results.by_hand import results, scenario, tables


def first_hours(words, keys, frames=None, run_format=2):
    violations = audit(results(keys, frames or tables(), run_format))
    return sorted({violation.hour for violation in violations if words in violation.message})


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid", "lmp"])
def test_the_worked_tables_pass(pricing):
    assert audit(results(scenario(pricing=pricing), tables(pricing))) == []


def test_a_store_paid_the_clearing_price_under_pay_as_bid_is_caught():
    assert first_hours("day_ahead account", scenario(pricing="pay_as_bid")) == [24]


def test_a_summary_counts_discharge_as_energy_and_gives_charging_apart():
    genco = results(scenario(), tables()).summary()["gencos"]["G"]
    generated = 48 * 60 + 4 * 10 - 2 * 8
    assert (genco["energy_mwh"], genco["charged_mwh"]) == (generated + 2 * 8, 4 * 10)


@pytest.mark.parametrize(
    ("store", "words", "hour"),
    [
        ({"charge_mw": 9}, "storage.charge_mw is 10, above its limit", 20),
        ({"charge_mw": 9}, "below minus charge_mw", 20),
        ({"discharge_mw": 7}, "storage.discharge_mw is 8, above its limit", 24),
        ({"discharge_mw": 7}, "the top of its curve is 8", 24),
        ({"energy_mwh": 31}, "the energy charged is 8, above the room for it (7)", 23),
        ({"charge_efficiency": 0.9}, "energy_mwh is 8, but what the hour leaves is 9", 20),
        ({"discharge_efficiency": 1}, "energy_mwh is 16, but what the hour leaves is 24", 24),
        ({"loss_per_h": 0.25}, "energy_mwh is 16, but what the hour leaves is 14", 21),
        ({"initial_mwh": 3}, "energy_mwh is 0, but what the hour leaves is 3", 0),
        ({"inflow_mw": [0] * 24 + [5] * 24}, "what the hour leaves is 21", 24),
        ({"cost_linear": 2}, "the fuel account", 24),
        # It can gain 8 MWh an hour, so it must hold 4 with two hours to go.
        ({"final_mwh": 20}, "below what it needs to reach final_mwh (4)", 45),
    ],
)
def test_tables_that_break_a_stores_keys_are_caught(store, words, hour):
    assert first_hours(words, scenario(store)) == [hour]


@pytest.mark.parametrize(
    ("table", "column"),
    [("storage", column) for column in ("charge_mw", "discharge_mw", "energy_mwh")]
    + [("storage_awards", column) for column in ("mw", "firm_mw", "moved_mw")],
)
def test_a_small_change_to_any_column_is_caught(table, column):
    frames = tables()
    frames[table][column] -= 1e-3 * (frames[table].hour == 24)
    assert first_hours("", scenario(), frames)[0] == 24


@pytest.mark.parametrize("table", ["storage", "storage_awards"])
def test_a_missing_row_is_caught(table):
    frames = tables()
    frames[table] = frames[table][:-1]
    assert first_hours(f"{table} lacks a row", scenario(), frames) == [47]


def test_inflow_without_room_is_spilled():
    frames = tables()
    frames["storage"].loc[26:, "energy_mwh"] = 40
    assert audit(results(scenario({"inflow_mw": [0] * 26 + [99] * 22}), frames)) == []


def test_going_short_is_excused_only_by_that_hours_price_or_move():
    for table, column, value in (("prices", "price", 3000), ("storage_awards", "moved_mw", 1)):
        for hour, caught in ((44, [45]), (45, [])):
            frames = tables()
            frames[table].loc[frames[table].hour == hour, column] = value
            assert first_hours("final_mwh", scenario({"final_mwh": 20}), frames) == caught


def test_charging_while_discharging_is_caught_though_the_energy_adds_up():
    frames = tables()
    frames["storage"].loc[25, ["charge_mw", "discharge_mw"]] = [1, 9]
    assert first_hours("charges and discharges in one hour", scenario(), frames) == [25]


def test_a_store_clears_on_its_own_curve_and_not_its_units():
    """Its bid is lowered to 19, so it should not have charged at 20."""
    frames = tables()
    frames["offers"] = frames["offers"].replace({"price_from": {30: 19}, "price_to": {30: 19}})
    (violation,) = audit(results(scenario(), frames))
    assert (violation.hour, violation.subject, violation.count) == (20, 'store "cell" of "G"', 4)


@pytest.mark.parametrize(
    ("unit", "words", "hour"),
    [
        ({"efficiency": 0.4}, "the fuel account is -1200, but the amount due is -1500", 0),
        ({"must_run_mw": [0] * 24 + [55] * 24}, "output is 52, below its minimum (55)", 24),
        ({"must_run_mw": [0] * 24 + [5] * 24}, "is 0, below the must-run minimum (5)", 24),
        ({"actual_availability": 0.65}, "output is 70, above its available capacity (65)", 20),
        ({"actual_availability": 0.9}, "the reserve account is 80, but the amount due is 60", 0),
    ],
)
def test_tables_that_break_a_units_keys_are_caught(unit, words, hour):
    assert first_hours(words, scenario(unit=unit)) == [hour]


@pytest.mark.parametrize(
    ("unit", "reach", "hour"),
    [
        ({"initial_h": -1, "min_down_h": 3}, 0, 0),
        ({"initial_h": -1, "min_down_h": 3, "must_run_mw": 50, "ramp_up_mw": 40}, 50, 0),
        ({"initial_h": -9, "ramp_up_mw": 40}, 40, 0),
        ({"initial_mw": 50, "ramp_up_mw": 40}, 50 + 40, 0),
        ({"ramp_up_mw": 20}, 70 + 20, 24),  # It is free in hour 0.
    ],
)
def test_offers_out_of_reach_are_caught_from_format_2(unit, reach, hour):
    words = f"above what can be reached from midnight ({reach})"
    assert first_hours(words, scenario(unit=unit)) == [hour]
    assert first_hours("from midnight", scenario(unit=unit), run_format=1) == []
