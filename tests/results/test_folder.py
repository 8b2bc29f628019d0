"""Writing a results folder, opening it again and exporting it."""

import csv
import json
import shutil

import numpy as np
import pandas as pd
import pytest

from marketsim.core.errors import InputError
from marketsim.io import load_scenario
from marketsim.results import Recorder, RowBlock, export, load, recorder
from marketsim.results.schema import SCHEMAS
from marketsim.results.storage.migrations import FORMAT_VERSION

STRATEGY = "raise SystemExit('this file was run')\n"


def scenario(strategy="marginal_cost"):
    genco = {"name": "G", "strategy": strategy, "units": [{"name": "u", "max_mw": 100}]}
    city = {"name": "city", "demand_mw": list(range(72))}
    return load_scenario({"days": 3, "seed": 7, "gencos": [genco], "consumers": [city]})


def day(number, parties=("G", "city")):
    hours = np.arange(24) + 24 * number
    amounts = np.tile([1.0 + number, -1.0 - number], (24, 1))
    labels = {"party": np.array(parties), "item": "spot"}
    return [RowBlock("accounts", hours, labels, {"amount": amounts})]


def record(folder, days=3, source=None, overwrite=False):
    with Recorder(source or scenario(), folder, overwrite) as recording:
        for number in range(days):
            recording.add_days(day(number), clearings=48, fallbacks=1)
    return recording.results()


@pytest.fixture(autouse=True)
def a_part_for_each_day(monkeypatch):
    monkeypatch.setattr(recorder, "PART_ROWS", 48)


@pytest.fixture
def folder(tmp_path):
    return record(tmp_path / "out").folder


def test_a_moved_folder_gives_what_memory_does(folder, tmp_path):
    kept, loaded = record(None), load(shutil.move(folder, tmp_path / "elsewhere"))
    for table in SCHEMAS:
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(kept, table))
    assert loaded.scenario == kept.scenario
    assert (loaded.seed, loaded.days, loaded.complete, loaded.fallbacks) == (7, 3, True, 3)
    assert loaded.profit.to_dict() == {"G": 24 * (1 + 2 + 3), "city": -24 * (1 + 2 + 3)}
    assert kept.folder is None


def test_pandas_reads_a_table_by_itself(folder):
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "accounts"), load(folder).accounts)


def test_the_manifest_depends_on_neither_time_nor_place(folder, tmp_path):
    again = record(tmp_path / "again").folder
    assert (folder / "run.json").read_bytes() == (again / "run.json").read_bytes()
    assert json.loads((folder / "run.json").read_text())["format_version"] == FORMAT_VERSION


def test_opening_runs_no_strategy_file(tmp_path):
    (tmp_path / "mine.py").write_text(STRATEGY)
    record(tmp_path / "out", source=scenario(f"{tmp_path / 'mine.py'}:Mine"))
    assert load(tmp_path / "out").scenario.gencos[0].strategy.name == "inputs/mine.py:Mine"


def test_results_so_far_do_not_change_later(tmp_path):
    recording = Recorder(scenario(), tmp_path)
    before = recording.results()
    recording.add_days(day(0), 0, 0)
    during = recording.results()
    recording.add_days(day(1), 0, 0)
    assert (len(before.accounts), len(during.accounts), during.complete) == (0, 48, False)
    assert before.summary()["markets"]["spot"]["load_weighted_price"] is None


def test_an_interrupt_keeps_the_days_that_were_waiting(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "PART_ROWS", 10**6)
    with pytest.raises(KeyboardInterrupt), Recorder(scenario(), tmp_path) as recording:
        recording.add_days(day(0), 0, 0)
        raise KeyboardInterrupt
    assert (load(tmp_path).days, load(tmp_path).complete) == (1, False)


def test_slow_days_are_written_without_a_close(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "PART_ROWS", 10**6)
    monkeypatch.setattr(recorder, "PART_SECONDS", 0)
    Recorder(scenario(), tmp_path).add_days(day(0), 0, 0)
    assert load(tmp_path).accounts.hour.max() == 23


def test_a_part_that_was_cut_short_is_not_read_and_can_be_written_again(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    recording = Recorder(scenario(), tmp_path)
    recording.add_days(day(0), 0, 0)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("marketsim.results.storage.folder.write_manifest", full_disk)
        recording.add_days(day(1), 0, 0)
    assert len(load(tmp_path).accounts) == 96  # the second day comes from the journal
    recording.add_days(day(2), 0, 0)
    pd.testing.assert_frame_equal(load(tmp_path).accounts, record(None).accounts)


def test_results_are_not_overwritten_unasked(folder):
    with pytest.raises(InputError, match="--overwrite"):
        record(folder, days=1)
    assert load(folder).days == 3


@pytest.mark.parametrize("name", ["thesis.tex", "run.json"])
def test_another_kind_of_folder_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError):
        record(tmp_path, overwrite=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "{}")]


def test_overwriting_removes_only_the_earlier_runs_files(folder):
    mine = [folder / "notes.txt", folder / "inputs" / "load.csv", folder / "prices" / "plot.png"]
    for path in mine:
        path.write_text("mine")
    record(folder, days=1, overwrite=True)
    assert len(pd.read_parquet(folder / "accounts")) == 48
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_overwriting_refuses_to_replace_a_file_that_no_run_wrote(folder, tmp_path):
    (tmp_path / "mine.py").write_text(STRATEGY)
    (folder / "inputs" / "mine.py").write_text("# my only copy")
    with pytest.raises(InputError, match="in the way"):
        record(folder, source=scenario(f"{tmp_path / 'mine.py'}:Mine"), overwrite=True)
    assert load(folder).complete


def test_a_folders_own_scenario_can_be_run_into_it(tmp_path):
    (tmp_path / "mine.py").write_text(STRATEGY)
    folder = record(tmp_path / "out", source=scenario(f"{tmp_path / 'mine.py'}:Mine")).folder
    stored = load_scenario(folder / "scenario.yaml")
    record(folder, source=stored, overwrite=True)
    assert load(folder).scenario == stored
    assert (folder / "inputs" / "mine.py").read_text() == STRATEGY


def test_open_results_never_read_a_later_runs_rows(folder):
    first = load(folder)
    record(folder, overwrite=True)
    with pytest.raises(InputError, match="replaced after they were opened"):
        _ = first.accounts


def edit_manifest(**changes):
    def edit(folder):
        path = folder / "run.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))

    return edit


def edit_part(change):
    def edit(folder):
        change(pd.read_parquet(folder / PART)).to_parquet(folder / PART)

    return edit


PART = "accounts/days-000001-000001.parquet"
DAMAGE = {
    "no such folder": shutil.rmtree,
    "not a results folder": lambda folder: (folder / "run.json").unlink(),
    "not a JSON object": lambda folder: (folder / "run.json").write_text("{"),
    "format version 99.*Upgrade": edit_manifest(format_version=99, seed=None),
    '"seed" is missing or of the wrong type': edit_manifest(seed="7"),
    "does not fit days_planned": edit_manifest(days_done=2),
    "No table holds day 3": edit_manifest(days_done=4, days_planned=4),
    "scenario.yaml.*missing": lambda folder: (folder / "scenario.yaml").unlink(),
    "000001.parquet.*missing": lambda folder: (folder / PART).unlink(),
    "000001.parquet.*damaged": lambda folder: (folder / PART).write_bytes(b"PAR1"),
    '"amount" is missing': edit_part(lambda rows: rows.drop(columns="amount")),
    '"party" has an empty cell': edit_part(lambda rows: rows.assign(party=rows.party.shift())),
    "damaged.*lots": edit_part(lambda rows: rows.assign(amount="lots")),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_damage_is_named(folder, message):
    DAMAGE[message](folder)
    with pytest.raises(InputError, match=message):
        _ = load(folder).accounts


def test_export_writes_every_table_and_does_not_overwrite_unasked(folder, tmp_path):
    paths = export(folder, tmp_path / "csv")
    assert [path.stem for path in paths] == list(SCHEMAS)
    found = pd.read_csv(tmp_path / "csv" / "accounts.csv", dtype={"amount": float})
    pd.testing.assert_frame_equal(found, load(folder).accounts)
    assert list(pd.read_csv(tmp_path / "csv" / "outages.csv")) == ["hour", "genco", "unit"]
    with pytest.raises(InputError, match="already exists"):
        export(folder, tmp_path / "csv")
    assert export(folder, tmp_path / "csv", overwrite=True) == paths


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t1", "\r1"])
def test_exported_text_is_never_a_formula(tmp_path, name):
    recording = Recorder(scenario())
    recording.add_days(day(0, parties=('Gé, "north"', name)), 0, 0)
    export(recording.results(), tmp_path)
    with (tmp_path / "accounts.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))
    assert rows[1:3] == [["0", 'Gé, "north"', "spot", "1"], ["0", f"'{name}", "spot", "-1"]]
