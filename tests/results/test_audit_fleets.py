"""The audit catches corruptions of real runs with stores, stop costs and actuals."""

import shutil

import pytest
from pytest import approx

import marketsim
from marketsim import audit
from marketsim.io import load_scenario, write_scenario
from tests.results.markets import busy, simple
from tests.results.test_audit import add, found

STORE = {"charge_mw": 30, "discharge_mw": 30, "energy_mwh": 120, "initial_mwh": 60}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A store on each side of the full line, each beside its owner's units."""
    keys = busy("pay_as_bid")
    for genco, bus in zip(keys["gencos"], "AC", strict=True):
        genco["storage"] = [STORE | {"name": "cell", "bus": bus, "charge_efficiency": 0.9}]
    return marketsim.run(keys, tmp_path_factory.mktemp("stores"))


def test_curtailed_stores_pass(stored):
    assert audit(stored) == []
    assert stored.storage_awards.moved_mw.abs().max() > 1
    assert stored.storage[["charge_mw", "discharge_mw"]].max().min() > 1


@pytest.mark.parametrize(
    ("table", "where", "amounts", "words"),
    [
        ("storage", "hour == 24", {"energy_mwh": 1e-3}, "what the hour leaves"),
        ("storage", "hour == 24", {"charge_mw": 1, "discharge_mw": 1}, "in one hour"),
        ("storage_awards", "market == 'spot'", {"mw": 1e-3}, "discharge less charge"),
        ("storage_awards", "market == 'day_ahead'", {"mw": 1}, "day_ahead account"),
        ("storage_awards", "abs(moved_mw) > 1", {"moved_mw": 0.5}, "least costly"),
        ("offers", "unit == 'cell'", {"mw": 30}, "the top of its curve"),
    ],
)
def test_an_edited_store_is_caught(stored, tmp_path, table, where, amounts, words):
    folder = shutil.copytree(stored.folder, tmp_path / "edited")
    add(folder, table, where, **amounts)
    assert found(folder, words)


@pytest.mark.parametrize(("availability", "paid"), [(1, 7), ([1] * 12 + [0] * 12, 0)])
def test_a_stop_is_paid_for_unless_it_is_forced(tmp_path, availability, paid):
    keys = simple([50] * 12 + [0] * 12, min_mw=10, stop_cost=7, actual_availability=availability)
    results = marketsim.run(keys, tmp_path)
    assert results.accounts.query("item == 'startup'").amount.sum() == approx(-paid)
    assert audit(results) == []
    add(tmp_path, "accounts", "hour == 12 and item == 'startup'", amount=1)
    assert [violation.hour for violation in found(tmp_path, "startup account")] == [12]


def test_spot_demand_is_held_to_actual_mw(tmp_path):
    assert (
        audit(marketsim.run(simple(50), tmp_path, overrides={"consumers.city.actual_mw": 60})) == []
    )
    write_scenario(load_scenario(simple(50)), tmp_path)
    assert [violation.market for violation in found(tmp_path, "wanted at the price")] == ["spot"]
