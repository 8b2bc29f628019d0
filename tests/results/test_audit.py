"""The audit passes real runs, and catches each kind of corruption."""

import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest

import marketsim
from marketsim import audit
from marketsim.io import load_scenario, write_scenario
from marketsim.results import recorder
from marketsim.results.audit.tables import ITEMS
from marketsim.results.schema import SCHEMAS
from tests.results.markets import RULES, busy, simple
from tests.simulation.rescaled import rescaled

PLAIN_ITEMS = [item for item in ITEMS if item not in ("redispatch", "make_whole")]


@pytest.fixture(scope="module", autouse=True)
def a_part_for_each_day():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recorder, "PART_ROWS", 1)
        yield


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    @cache
    def run(rules, money=1):
        keys = busy(rules) if money == 1 else rescaled(busy(rules), money)
        return marketsim.run(keys, tmp_path_factory.mktemp(rules))

    return run


@pytest.fixture
def copy(stored, tmp_path):
    return lambda rules, *money: shutil.copytree(stored(rules, *money).folder, tmp_path / rules)


def rewrite(folder, table, change):
    for path in (folder / table).glob("*.parquet"):
        change(pd.read_parquet(path)).to_parquet(path)


def add(folder, table, where, **amounts):
    def change(rows):
        for column, amount in amounts.items():
            rows.loc[rows.eval(where), column] += amount
        return rows

    rewrite(folder, table, change)


def found(folder, words):
    return [violation for violation in audit(folder) if words in violation.message]


@pytest.mark.parametrize("rules", RULES)
def test_a_real_run_passes(stored, rules):
    assert audit(stored(rules).folder) == []


def test_a_run_in_memory_passes():
    assert audit(marketsim.run(busy("lmp"))) == []


def test_the_real_runs_put_every_rule_to_work(stored):
    lmp, curtail = stored("lmp"), stored("curtail")
    assert set(curtail.accounts.query("amount != 0")["item"]) == set(PLAIN_ITEMS)
    assert lmp.flows.shadow_price.max() > 1
    assert lmp.balance.unserved_mw.max() > 1
    assert len(lmp.outages) > 0
    assert stored("losses").balance.loss_mw.min() > 0.1
    assert curtail.deliveries.moved_mw.max() > 1
    assert stored("ignore").flows.query("line == 'A-C'").mw.max() > 150


def test_tables_that_pandas_rewrote_in_another_order_pass(copy):
    folder = copy("pay_as_bid")
    for table in SCHEMAS:
        rewrite(folder, table, lambda rows: rows.sample(frac=1, random_state=0))
    assert audit(folder) == []


def test_a_violation_says_where_it_first_happens_and_how_often(tmp_path):
    marketsim.run(simple([50] * 72), tmp_path)
    add(tmp_path, "accounts", "hour in (30, 60) and item == 'fuel'", amount=1)
    assert [str(violation) for violation in audit(tmp_path)] == [
        'hour 30, "G": the fuel account is -999, but the amount due is -1000 (1 more like it)'
    ]


STORAGE_TABLES = {"storage", "storage_awards"}
DESIGN_TABLES = {"transfers", "contingencies", "redispatch_offers", "redispatch_prices"}
DESIGN_TABLES |= {"reserves", "reserve_offers", "blocks"}
DESIGN_TABLES |= {"commitments", "commitment_gaps", "storage_values"}
NUMBERS = [
    (table, column.name)
    for table, schema in SCHEMAS.items()
    if table not in STORAGE_TABLES | DESIGN_TABLES
    for column in schema
    if column.type == "double" and table != "offers" and column.name != "willingness"
]


@pytest.mark.parametrize(("table", "column"), NUMBERS)
def test_a_small_change_to_any_column_is_caught(copy, table, column):
    folder = copy("losses")
    add(folder, table, "hour == 41", **{column: -1e-3})
    assert min(violation.hour for violation in audit(folder)) == 41


@pytest.mark.parametrize("money", [1e-3, 1e5])
def test_in_any_currency_a_run_passes_and_the_same_changes_are_caught(stored, tmp_path, money):
    original = stored("losses", money).folder
    assert audit(original) == []
    in_money = [x for x in NUMBERS if x[0] in ("prices", "accounts") or "price" in x[1]]
    for table, column in in_money:
        folder = shutil.copytree(original, tmp_path / f"{table}.{column}")
        add(folder, table, "hour == 41", **{column: -1e-3 * money})
        assert min((violation.hour for violation in audit(folder)), default=None) == 41, column
    assert len(in_money) >= 6


@pytest.mark.parametrize("item", PLAIN_ITEMS)
def test_money_moved_between_parties_is_caught_though_it_sums_to_zero(copy, item):
    folder = copy("pay_as_bid")
    add(folder, "accounts", f"hour == 41 and item == '{item}' and party == 'north'", amount=0.01)
    add(folder, "accounts", f"hour == 41 and item == '{item}' and party == 'south'", amount=-0.01)
    (violation,) = found(folder, f"the {item} account")
    assert (violation.check, violation.hour) == ("money", 41)


PEAK = "hour == 41 and market == 'day_ahead'"
EDITS = [
    ("lmp", "accounts", "item == 'spot' and party == 'iso'", {"amount": 1}, "received as spot"),
    ("lmp", "prices", f"{PEAK} and bus == 'C'", {"price": np.nan}, "not a finite number"),
    ("lmp", "flows", PEAK, {"mw": np.inf}, "not a finite number"),
    ("lmp", "prices", f"{PEAK} and bus == 'C'", {"hour": 500}, "do not belong"),
    ("lmp", "awards", f"{PEAK} and party == 'city'", {"party": "x"}, "do not belong"),
    ("lmp", "offers", f"{PEAK} and unit == 'gas'", {"unit": "x"}, "unit that is not there"),
    ("lmp", "deliveries", f"{PEAK} and bus == 'D'", {"mw": 1}, "supply less demand"),
    ("lmp", "prices", f"{PEAK} and bus == 'C'", {"price": 1, "congestion": 1}, "shadow prices"),
    ("lmp", "prices", PEAK, {"energy": 1, "congestion": -1}, "reference bus's price"),
    ("lmp", "prices", PEAK, {"price": 1, "energy": 1}, "offered below the price"),
    ("lmp", "prices", PEAK, {"price": -1, "energy": -1}, "what is wanted at the price"),
    ("lmp", "prices", f"{PEAK} and bus == 'E'", {"price": -1}, "price of shed load"),
    ("losses", "prices", PEAK, {"loss": 1, "price": 1}, "loss factor"),
    ("lmp", "flows", f"{PEAK} and line == 'A-B'", {"shadow_price": 1}, "with a shadow price"),
    ("lmp", "offers", PEAK, {"price_from": 1, "price_to": 1}, "those offered at the price"),
    ("lmp", "offers", PEAK, {"price_from": 1}, "price falls"),
    ("lmp", "offers", PEAK, {"price_to": 4000}, "above the cap"),
    ("lmp", "offers", PEAK, {"mw": 1}, "above capacity"),
    ("ignore", "deliveries", PEAK, {"moved_mw": 1}, "without curtailment"),
    ("curtail", "deliveries", PEAK, {"willingness": 1000}, "its range"),
    ("curtail", "deliveries", PEAK, {"moved_mw": 1}, "sum of moves"),
    ("curtail", "deliveries", "bus == 'C'", {"willingness": 1}, "least costly"),
    ("pay_as_bid", "offers", "unit == 'nuclear'", {"price_from": -1}, "day_ahead account"),
]


@pytest.mark.parametrize(("rules", "table", "where", "amounts", "words"), EDITS)
def test_an_edited_table_is_caught(copy, rules, table, where, amounts, words):
    folder = copy(rules)
    add(folder, table, where, **amounts)
    assert found(folder, words)


@pytest.mark.parametrize(
    "table",
    sorted(
        SCHEMAS.keys()
        - STORAGE_TABLES
        - DESIGN_TABLES
        - {"accounts", "offers", "outages", "mitigations"}
    ),
)
def test_a_missing_row_is_caught(copy, table):
    folder = copy("lmp")
    rewrite(folder, table, lambda rows: rows[:-1])
    assert [(x.hour, x.count) for x in found(folder, f"{table} lacks a row")] == [(23, 3)]


def test_a_repeated_row_is_caught(copy):
    folder = copy("lmp")
    rewrite(folder, "accounts", lambda rows: pd.concat([rows, rows[:1]]))
    assert [x.message for x in audit(folder)] == ["accounts has a row twice"]


def test_an_outage_is_checked_against_output_and_repair_time(copy):
    folder = copy("lmp")
    rewrite(folder, "outages", lambda rows: rows[1:])
    assert found(folder, "did not last repair_h")
    rewrite(folder, "outages", lambda rows: rows.assign(genco="north", unit="nuclear"))
    assert found(folder, "runs while on outage")
    assert found(folder, "outage_rate is 0")


def test_an_overloaded_line_is_caught(copy):
    folder = copy("ignore")
    write_scenario(load_scenario(busy("curtail")), folder)
    assert {x.subject for x in found(folder, "the line's limit")} == {'line "A-C"'}


# Each change comes at midnight, where one part of the tables ends and the next begins.
RISE, FALL = [40] * 24 + [90] * 24, [90] * 24 + [40] * 24
START, STOP = [40] * 21 + [0] * 3 + [90] * 24, [0] * 21 + [90] * 3 + [0] * 24
STRICTER = [
    (RISE, {"max_mw": 89}, "available capacity"),
    (RISE, {"availability": 0.89}, "available capacity"),
    (FALL, {"min_mw": 41}, "its minimum"),
    (RISE, {"ramp_up_mw": 49}, "ramp up"),
    (FALL, {"ramp_down_mw": 49}, "ramp down"),
    (START, {"ramp_up_mw": 89}, "can start to"),
    (STOP, {"ramp_down_mw": 89}, "can stop from"),
    (START, {"min_down_h": 4}, "min_down_h"),
    (STOP, {"min_up_h": 4}, "min_up_h"),
    ([40] * 24 + [0] * 24, {"must_run": True}, "must run"),
    (START, {"hot_start_cost": 5, "cold_start_cost": 9, "cold_start_h": 3}, "due is -5"),
    (START, {"hot_start_cost": 5, "cold_start_cost": 9, "cold_start_h": 2}, "due is -9"),
]


@pytest.mark.parametrize(("demand_mw", "stricter", "words"), STRICTER)
def test_a_unit_rule_is_held_across_midnight(tmp_path, demand_mw, stricter, words):
    assert audit(marketsim.run(simple(demand_mw, min_mw=10), tmp_path)) == []
    write_scenario(load_scenario(simple(demand_mw, **{"min_mw": 10} | stricter)), tmp_path)
    assert [violation.hour for violation in found(tmp_path, words)] == [24]


def test_the_state_before_hour_0_counts(tmp_path):
    marketsim.run(simple(90), tmp_path)
    write_scenario(load_scenario(simple(90, initial_h=1, initial_mw=10, ramp_up_mw=79)), tmp_path)
    assert [violation.hour for violation in found(tmp_path, "ramp up")] == [0]
