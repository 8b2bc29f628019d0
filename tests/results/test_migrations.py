"""Today's folders, and the release's, as seen by a later marketsim that has two more formats."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.results import Recorder, RowBlock, recorder
from marketsim.results.results import opened
from marketsim.results.schema import SCHEMAS, TEXT
from marketsim.results.storage import manifest, migrations
from marketsim.results.storage.journal import Journal
from marketsim.results.storage.migrations import FORMAT_VERSION, MIGRATIONS, Migration, schemas_in
from tests.results.test_format_1 import PROFIT

RELEASED = Path(__file__).with_name("format_1")
LATER = FORMAT_VERSION + 2
LINE_MW = 60
"""The one line is full in every hour: see test_format_1.py."""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "moved")


@pytest.fixture
def upgrade(monkeypatch):
    """Add a table `heat`; then a column to it, and three in the middle of `flows`."""
    add_days = Recorder.add_days

    def widened(block):
        if block.table != "flows":
            return block
        mw = block.values["mw"]
        values = {**block.values, "kw": 1000 * mw, "wear": np.full(mw.shape, 2.0)}
        return replace(block, labels={**block.labels, "kind": "dc"}, values=values)

    def add_later_day(self, blocks, *counts, **named):
        hours, ones = 24 * self.days_done + np.arange(24), np.ones((24, 1))
        heat = RowBlock("heat", hours, {"unit": "boiler"}, {"mw": 5 * ones, "lost_mw": ones})
        add_days(self, [*map(widened, blocks), heat], *counts, **named)

    def apply():
        number, flows = pa.float64(), list(SCHEMAS["flows"])
        flows[2:2] = [("kind", TEXT), ("kw", number), ("wear", number)]
        heat = [("hour", pa.int64()), ("unit", TEXT), ("mw", number), ("lost_mw", number)]
        fills = {"kind": "ac", "wear": 1, "kw": lambda old: 1000 * old("flows")["mw"].to_numpy()}
        monkeypatch.setitem(SCHEMAS, "flows", pa.schema(flows))
        monkeypatch.setitem(SCHEMAS, "heat", pa.schema(heat))
        monkeypatch.setitem(MIGRATIONS, LATER - 1, Migration(tables=("heat",)))
        monkeypatch.setitem(
            MIGRATIONS, LATER, Migration(columns={"flows": fills, "heat": {"lost_mw": 0.0}})
        )
        for module in (migrations, manifest, recorder):
            monkeypatch.setattr(module, "FORMAT_VERSION", LATER)
        monkeypatch.setattr(Recorder, "add_days", add_later_day)

    return apply


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def resume(folder):
    return marketsim.run(folder / "scenario.yaml", folder, resume=True)


def run_formats(results):
    return [part.run_format for part in opened(results)[1] for _ in part.days]


def test_every_format_has_its_migration():
    assert sorted(MIGRATIONS) == list(range(2, FORMAT_VERSION + 1))


def test_undoing_the_migrations_gives_the_layout_that_the_release_wrote(upgrade):
    """This fails if a table or a column is added without a migration, or a column is moved."""
    written = {
        path.parent.name: list(pd.read_parquet(path))
        for path in RELEASED.glob("finished/*/*.parquet")
    }
    upgrade()
    assert {table: schema.names for table, schema in schemas_in(1).items()} == written


@pytest.mark.parametrize(("name", "days"), [("finished", 2), ("killed", 1)])
def test_an_old_folder_is_read_as_a_new_one_and_left_alone(stored, tmp_path, upgrade, name, days):
    upgrade()
    before, results = contents(stored), marketsim.load(stored / name)
    assert list(results.flows)[:5] == ["hour", "market", "kind", "kw", "wear"]
    rows = results.flows[["kind", "kw", "wear"]].to_numpy().tolist()
    assert rows == [["ac", approx(1000 * LINE_MW), 1]] * (days * 24 * 2)
    assert run_formats(results) == [1] * days
    assert marketsim.audit(results) == []
    marketsim.export(results, tmp_path / "csv")
    assert (tmp_path / "csv/heat.csv").read_text().split() == ['"hour","unit","mw","lost_mw"']
    marketsim.write_report(results, tmp_path / "report.html")
    assert contents(stored) == before


def test_a_run_kept_by_a_study_opens(stored, tmp_path, upgrade):
    study = {"scenario": str(stored / "finished/scenario.yaml")}
    marketsim.sweep(study, tmp_path / "study", workers=1, keep=True)
    upgrade()
    assert marketsim.sweep(study, tmp_path / "study", workers=1, keep=True).complete
    kept = marketsim.load(tmp_path / "study/runs/000000")
    assert (set(kept.flows.kind), marketsim.audit(kept)) == ({"ac"}, [])
    assert kept.profit.to_dict() == approx(PROFIT)


def assert_whole(folder, formats):
    results, new_days = marketsim.load(folder), formats.count(LATER)
    assert json.loads((folder / "run.json").read_text())["format_version"] == LATER
    assert (results.complete, run_formats(results), marketsim.audit(results)) == (True, formats, [])
    assert results.profit.to_dict() == approx(PROFIT)
    assert list(results.flows.kind) == ["ac"] * 48 * (2 - new_days) + ["dc"] * 48 * new_days
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "flows"), results.flows)
    heat = pd.read_parquet(folder / "heat")
    assert (list(heat), heat.mw.sum()) == (["hour", "unit", "mw", "lost_mw"], new_days * 24 * 5)
    names = {tuple(sorted(x.name for x in (folder / table).iterdir())) for table in SCHEMAS}
    assert len(names) == 1


@pytest.fixture(params=["finished", "killed", "stopped"])
def old(request, stored):
    """A folder, and the format that each of its days will have run in once it is resumed."""
    folder = stored / request.param
    if request.param == "stopped":  # with its one day in Parquet, where "killed" has a journal
        with closing(marketsim.MarketModel(stored / "finished/scenario.yaml", folder)) as model:
            for _ in range(24):
                model.step()
    formats = {"finished": [1, 1], "killed": [1, LATER], "stopped": [FORMAT_VERSION, LATER]}
    return folder, formats[request.param]


def test_a_resumed_folder_is_whole_in_the_new_format(old, upgrade):
    folder, formats = old
    upgrade()
    assert run_formats(resume(folder)) == formats
    assert_whole(folder, formats)


def test_a_kill_at_any_step_of_the_upgrade_does_no_harm(old, upgrade, tmp_path, monkeypatch):
    """Copy the folder as a kill would leave it, before each file appears and the journal goes."""
    (folder, formats), copies, numbers = old, [], count()
    upgrade()
    before = marketsim.load(folder)
    flows, scenario = before.flows, before.scenario

    def after_a_copy(step):
        def copy_first(*arguments):
            copies.append(shutil.copytree(folder, tmp_path / f"kill{next(numbers)}"))
            return step(*arguments)

        return copy_first

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", after_a_copy(Path.replace))
        patch.setattr(Journal, "clear", after_a_copy(Journal.clear))
        Recorder(scenario, folder, resume=True).close()
    assert len(copies) >= len(["flows", "heat", "run.json", "journal.bin"])
    for copy in copies:
        pd.testing.assert_frame_equal(marketsim.load(copy).flows, flows)
        resume(copy)
        assert_whole(copy, formats)


def test_a_refused_resumption_upgrades_nothing(stored, upgrade):
    upgrade()
    before, folder = contents(stored / "finished"), stored / "finished"
    with pytest.raises(InputError, match="scenario has changed"):
        marketsim.run(folder / "scenario.yaml", folder, resume=True, overrides={"seed": 8})
    assert contents(folder) == before


def test_a_folder_must_have_the_tables_of_its_own_format(stored, upgrade):
    upgrade()
    resume(stored / "killed")
    for table in (stored / "finished/outages", stored / "killed/heat"):
        shutil.rmtree(table)
        with pytest.raises(InputError, match=f"{table.name}.*damaged. This file is missing"):
            marketsim.load(table.parent)


@pytest.mark.parametrize(
    "change", [{"format_version": 0}, {"older_days": [[1, 1]]}, {"older_days": ["1"]}]
)
def test_a_format_that_cannot_be_is_damage(stored, change):
    path = stored / "finished/run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match="damaged"):
        marketsim.load(path.parent)
