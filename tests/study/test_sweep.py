import json
import shutil
import subprocess
import sys
from math import sqrt
from statistics import mean, stdev

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.results.storage.lock import FolderLock
from marketsim.study.stored import is_study
from marketsim.study.sweep.tables import intervals
from tests.study.studies import DEMAND, HOURS, MARKET, MARKUP, MOODY, bids, moody_study, write

STUDY = f"""\
scenario: market.yaml
set: {{seed: 7}}
vary:
  {MARKUP}: [0.1, 0.5]
  {DEMAND}: [150, 230]
  name: ["=1+1"]
replications: 2
measures: [lerner, regret]
"""


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("grid"), market_yaml=MARKET, study_yaml=STUDY)
    return marketsim.sweep(folder / "study.yaml", folder / "out", workers=1, keep=True)


@pytest.fixture
def copy(grid, tmp_path):
    """The finished study, moved elsewhere with its inputs."""
    return shutil.copytree(grid.folder.parent, tmp_path / "moved")


def again(folder, **options):
    return marketsim.sweep(folder / "study.yaml", folder / "out", **{"keep": True} | options)


def test_summary_has_a_row_for_each_run_in_the_order_of_the_grid(grid):
    table = pd.read_csv(grid.folder / "summary.csv")
    assert list(table) == [
        *(MARKUP, DEMAND, "name", "replication", "seed", "mean_price", "mean_spot_price"),
        *("profit_A", "profit_B", "unserved_mwh", "lerner", "regret_A", "regret_B"),
        *("status", "error"),
    ]
    assert table[[MARKUP, DEMAND, "replication", "seed"]].to_numpy().tolist() == [
        [markup, demand, replication, 7 + replication]
        for markup in (0.1, 0.5)
        for demand in (150, 230)
        for replication in (0, 1)
    ]
    assert set(table.status) == {"ok"}
    assert set(table.name) == {"'=1+1"}


def test_outcomes_follow_from_the_merit_order(grid):
    for row in grid.runs.to_dict("records"):
        short = row[DEMAND] > 200
        price, sold = (3000, 100) if short else (50 * (1 + row[MARKUP]), 50)
        assert row["mean_price"] == approx(price)
        assert row["profit_A"] == approx(HOURS * 100 * (price - 20))
        assert row["profit_B"] == approx(HOURS * sold * (price - 50))
        assert row["unserved_mwh"] == approx(HOURS * 30 if short else 0)
        assert row["lerner"] == approx(0 if short else (price - 50) / price)
        # B is pivotal, so it could have sold the same MW at the cap.
        assert row["regret_B"] == approx(HOURS * sold * (3000 - price), abs=0.01)


def test_kept_runs_are_ordinary_results(grid):
    kept = marketsim.load(grid.folder / "runs" / "000005")
    assert (kept.seed, kept.complete, marketsim.audit(kept)) == (8, True, [])
    assert kept.profit["B"] == approx(HOURS * 50 * 50 * 0.5)


def test_a_stored_study_opens_as_it_was_returned(grid, copy):
    stored = marketsim.load_study(copy / "out")
    assert stored.runs.equals(grid.runs)
    assert (stored.keys, stored.complete, stored.failed) == ((MARKUP, DEMAND, "name"), True, 0)
    first = json.loads(json.dumps(stored.to_dict()))["variants"][0]
    assert first["values"] == {MARKUP: 0.1, DEMAND: 150, "name": "=1+1"}
    assert first["outcomes"]["mean_price"] == {"runs": 2, "mean": 55, "low": 55, "high": 55}
    assert is_study(copy / "out") and not is_study(copy / "out/runs/000000") and not is_study(copy)


def test_intervals_are_students():
    sample = [1.0, 2.0, 4.0, 9.0]
    rows = np.array([[*sample, np.nan], [5.0, *[np.nan] * 4], [np.nan] * 5])
    found = intervals(rows, 0.95)
    half = 3.182446 * stdev(sample) / sqrt(4)  # t for 3 degrees of freedom, from a table
    assert list(found["runs"]) == [4, 1, 0]
    assert found["mean"] == approx([mean(sample), 5, np.nan], nan_ok=True)
    assert found["low"] == approx([4 - half, np.nan, np.nan], nan_ok=True)
    assert found["high"] == approx([4 + half, np.nan, np.nan], nan_ok=True)


def test_a_finished_study_that_was_moved_is_not_run_again(copy):
    before, told = (copy / "out/summary.csv").read_bytes(), []
    again(copy, on_run=lambda *counts: told.append(counts))
    assert told == [(8, 8)]
    assert (copy / "out/summary.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("study.yaml", "0.5]", "0.6]", "varied values"),
        ("study.yaml", "replications: 2", "replications: 3", "seeds"),
        ("study.yaml", "lerner, ", "", "measures"),
        ("market.yaml", "cost_linear: 20", "cost_linear: 21", "scenario"),
        ("out/study.json", '"format_version": 1', '"format_version": 2', "Upgrade marketsim"),
        ("out/study.json", '"seeds"', '"weeds"', "damaged. seeds"),
        ("out/runs.jsonl", '"run": 2', '"run": 99', "line 3: this run is not"),
        ("out/runs.jsonl", '"run": 2', '"run', "line 3: the study is damaged"),
    ],
)
def test_a_changed_or_damaged_study_is_refused(copy, file, old, new, cause):
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    before = (copy / "out/runs.jsonl").read_bytes()
    with pytest.raises(InputError, match=cause):
        again(copy)
    assert (copy / "out/runs.jsonl").read_bytes() == before


def test_overwriting_removes_only_the_old_study(copy):
    def stop(*_):
        raise KeyboardInterrupt

    (copy / "out/notes.txt").write_text("mine")
    with pytest.raises(KeyboardInterrupt):
        again(copy, overwrite=True, keep=False, on_run=stop)
    assert set(marketsim.load_study(copy / "out").runs.status) == {"pending"}
    assert (copy / "out/notes.txt").exists() and not any((copy / "out/runs").iterdir())


def test_only_one_sweep_writes_to_a_folder(copy):
    with FolderLock(copy / "out"), pytest.raises(InputError, match="is writing to this folder"):
        again(copy, overwrite=True)


@pytest.mark.parametrize("name", ["summary.csv", "study.json"])
def test_a_foreign_folder_is_never_written(copy, tmp_path, name):
    (theirs := tmp_path / "theirs").mkdir()
    (theirs / name).write_text('{"scenario": "duopoly"}')
    with pytest.raises(InputError, match="never overwritten"):
        marketsim.sweep(copy / "study.yaml", theirs, overwrite=True)
    assert [path.name for path in theirs.iterdir()] == [name]


def test_failures_are_recorded_and_a_killed_worker_loses_no_run(tmp_path):
    moods = (0.1, "dies"), (0.2, "raises"), (0.3, "killed"), (0.4, "calm")
    done = marketsim.sweep(moody_study(tmp_path, *moods), tmp_path / "out", workers=2)
    table = pd.read_csv(tmp_path / "out/summary.csv")
    assert list(table.status) == ["failed", "failed", "ok", "ok"]
    assert list(table.mean_price) == approx([np.nan, np.nan, 65, 70], nan_ok=True)
    assert "died in each of 3 attempts (exit status 3)" in table.error[0]
    assert table.error[1].endswith(
        'moody.py, line 17: GENCO "B", day 0, bid(): ValueError: =no bid'
    )
    assert [markup for markup, _ in bids(tmp_path)].count(0.3) == 2
    assert (done.failed, done.complete) == (2, True)


def test_a_plug_in_edited_meanwhile_stops_the_study_and_its_resumption(tmp_path):
    def edit(done, _):
        if done == 1:
            write(tmp_path, moody_py=MOODY + "# edited\n")

    study = moody_study(tmp_path, (0.1, "calm"), (0.2, "calm"))
    with pytest.raises(InputError, match="changed while the study was running"):
        marketsim.sweep(study, tmp_path / "out", workers=1, on_run=edit)
    assert list(marketsim.load_study(tmp_path / "out").runs.status) == ["ok", "pending"]
    with pytest.raises(InputError, match=r"a change in moody\.py"):
        marketsim.sweep(study, tmp_path / "out")


SCRIPT = """\
import gc, os
import marketsim
import numpy as np
from shares import half

SCALE = {scale}


class Mine(marketsim.Strategy):
    markup: float = 0.0

    def bid(self, view):
        assert os.environ["NUMBA_NUM_THREADS"] == os.environ["OPENBLAS_NUM_THREADS"] == "1"
        # No earlier run may still be in memory.
        assert sum(type(x) is marketsim.MarketModel for x in gc.get_objects()) == 1
        return view.cost_offers.scale_prices(1 + SCALE * half(self.markup))


vary = {{"gencos.B.strategy.markup": np.array([0.2, 0.6, 1])}}
study = {{"scenario": "market.yaml", "set": {{"gencos.B.strategy": Mine}}, "vary": vary}}
done = marketsim.sweep(study, "out", workers=1, on_run=lambda *counts: print(counts))
print(done.runs.mean_price.tolist())
"""


def test_a_script_needs_no_guard_and_its_class_is_part_of_the_study(tmp_path):
    def launch(scale):
        write(tmp_path, script_py=SCRIPT.format(scale=scale))
        command = [sys.executable, "script.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    write(tmp_path, market_yaml=MARKET, shares_py="def half(x):\n    return x / 2\n")
    assert launch(1).stdout == "(0, 3)\n(1, 3)\n(2, 3)\n(3, 3)\n[55.0, 65.0, 75.0]\n"
    assert launch(1).stdout == "(3, 3)\n[55.0, 65.0, 75.0]\n"
    assert "a change in the scenario or a strategy" in launch(2).stderr
