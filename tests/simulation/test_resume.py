"""Runs that are stopped, in every way, and go on."""

import errno
import signal
import subprocess
import sys
from contextlib import nullcontext
from functools import partial

import pytest
import yaml
from pandas.testing import assert_frame_equal

import marketsim
from marketsim import InputError
from marketsim.results import recorder
from marketsim.results.schema import SCHEMAS
from marketsim.results.storage import parts
from marketsim.simulation import checkpoint
from tests.markets import genco, scenario

AGENT = """\
import os, random, signal
from marketsim import Strategy


class Learner(Strategy):
    wins = []  # kept in the class, as a beginner would

    def bid(self, view):
        if os.environ.get("STOP_ON") == str(view.day):
            os.kill(os.getpid(), getattr(signal, os.environ["STOP_BY"]))
        return view.cost_offers.shift_prices(len(self.wins) / 7 + {noise})

    def learn(self, view, result):
        self.wins.append(view.day)
"""
DAYS = 12


def write_market(folder, noise="view.rng.random()"):
    (folder / "agent.py").write_text(AGENT.format(noise=noise))
    slow = {"min_mw": 20, "ramp_up_mw": 25, "min_up_h": 30, "outage_rate": 0.2, "repair_h": 30}
    sellers = [
        genco("A", 60, 10, "agent.py:Learner"),
        genco("B", 80, 12, "q_learning", **slow),
        genco("C", 60, 14, "best_response"),
        genco("D", 200, 30, "roth_erev"),
    ]
    spec = scenario(*sellers, demand=150, days=DAYS)
    spec["consumers"][0]["forecast_error"] = 0.05
    (folder / "market.yaml").write_text(yaml.safe_dump(spec))


def command(folder, *arguments, seconds=0.0, **env):
    """Run in a process of its own, with checkpoints `seconds` apart."""
    start = "import os, sys, marketsim.simulation.checkpoint as checkpoint, marketsim.cli as cli"
    code = (
        f"{start}; checkpoint.SECONDS = {seconds}; os.environ.update({env}); cli.main(sys.argv[1:])"
    )
    line = [sys.executable, "-c", code, "run", *arguments]
    # A shell's background job, and so all that it starts, would ignore Ctrl-C.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.run(line, cwd=folder, capture_output=True, text=True, preexec_fn=heed)


def assert_same(one, two):
    for table in SCHEMAS:
        assert_frame_equal(getattr(one, table), getattr(two, table), check_exact=True)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write_market(folder)
    return marketsim.run(folder / "market.yaml", folder / "out")


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(
    ("stop", "seconds", "source"),
    [
        ("SIGKILL", 0, "market.yaml"),
        ("SIGKILL", 999, "out/scenario.yaml"),
        ("SIGINT", 0, "market.yaml"),
    ],
)
def test_a_stopped_process_resumes_to_the_same_tables(tmp_path, unbroken, stop, seconds, source):
    write_market(tmp_path)
    stopped = command(
        tmp_path, "market.yaml", "--out", "out", seconds=seconds, STOP_ON="7", STOP_BY=stop
    )
    assert stopped.returncode == {"SIGKILL": -signal.SIGKILL, "SIGINT": 130}[stop]
    kept = marketsim.load(tmp_path / "out")
    assert (kept.days, kept.complete, marketsim.audit(kept)) == (7, False, [])
    assert_frame_equal(kept.offers, unbroken.offers.query("hour < 7 * 24"))

    assert command(tmp_path, source, "--out", "out", "--resume").returncode == 0
    assert_same(marketsim.load(tmp_path / "out"), unbroken)
    files = {path.name for path in (tmp_path / "out").iterdir() if path.is_file()}
    assert files == {"run.json", "scenario.yaml"}


PLAIN = scenario(genco("A", 200, 10, "roth_erev", outage_rate=0.1), genco("B", 200, 17), days=6)


def stop_after(days, spec, folder):
    model = marketsim.MarketModel(spec, folder)
    for _ in range(24 * days + 5):
        model.step()
    model.close()


@pytest.mark.parametrize("writes", [0, 5, 17, 30])
def test_a_full_disk_loses_no_finished_day(tmp_path, monkeypatch, writes):
    real, allowed = parts.pq.write_table, iter(range(writes))

    def write_table(rows, file, **options):
        if next(allowed, None) is None:
            file.write(b"PAR1")
            raise OSError(errno.ENOSPC, "No space left on device")
        real(rows, file, **options)

    with monkeypatch.context() as patch:
        patch.setattr(recorder, "PART_ROWS", 1500)
        patch.setattr(parts.pq, "write_table", write_table)
        with pytest.raises(OSError, match="No space"):
            marketsim.run(PLAIN, tmp_path)
    kept = marketsim.load(tmp_path)
    assert kept.days > 0 and kept.complete == (kept.days == 6) and marketsim.audit(kept) == []
    assert_same(marketsim.run(PLAIN, tmp_path, resume=True), marketsim.run(PLAIN))
    assert_same(marketsim.load(tmp_path), marketsim.run(PLAIN))


def test_a_journal_cut_anywhere_opens_its_whole_days(tmp_path):
    model = marketsim.MarketModel(PLAIN, tmp_path)
    for _ in range(3 * 24):
        model.step()
    journal = tmp_path / "journal.bin"
    whole, days = journal.read_bytes(), []
    for cut in [*range(0, len(whole), len(whole) // 40), len(whole)]:
        journal.write_bytes(whole[:cut])
        days.append(marketsim.load(tmp_path).days)
    assert days == sorted(days) and set(days) == {0, 1, 2, 3}
    model.close()


def test_a_damaged_checkpoint_only_costs_time(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS", 0)
    stop_after(3, PLAIN, tmp_path)
    path = tmp_path / "checkpoint.pickle"
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.warns(marketsim.InputWarning, match="from its first day"):
        assert_same(marketsim.run(PLAIN, tmp_path, resume=True), marketsim.run(PLAIN))


@pytest.mark.parametrize("change", [{"seed": 1}, {"days": 7}, {"gencos.A.strategy.recency": 0.5}])
def test_a_changed_scenario_is_refused(tmp_path, change):
    stop_after(2, PLAIN, tmp_path)
    with pytest.raises(InputError, match=f"has changed, in {next(iter(change)).split('.')[0]}"):
        marketsim.run(PLAIN, tmp_path, overrides=change, resume=True)
    assert marketsim.load(tmp_path).days == 2


def test_a_changed_or_irreproducible_strategy_is_refused(tmp_path):
    write_market(tmp_path, noise="random.random()")
    stop_after(2, tmp_path / "market.yaml", tmp_path / "out")
    with pytest.raises(InputError, match="running day 0 again gave other results"):
        marketsim.run(tmp_path / "market.yaml", tmp_path / "out", resume=True)
    write_market(tmp_path)
    with pytest.raises(InputError, match=r"has changed, in inputs/agent\.py"):
        marketsim.run(tmp_path / "market.yaml", tmp_path / "out", resume=True)


@pytest.mark.parametrize(("error", "resumes"), [(6e-14, True), (1e-4, False)])
def test_another_processors_rounding_does_not_stop_a_resume(tmp_path, monkeypatch, error, resumes):
    stop_after(2, PLAIN, tmp_path)
    alike = checkpoint._alike
    monkeypatch.setattr(checkpoint, "_alike", lambda then, now: alike(then, now + error))
    with nullcontext() if resumes else pytest.raises(InputError, match="gave other results"):
        assert marketsim.run(PLAIN, tmp_path, resume=True).complete


def test_resuming_starts_a_new_run_and_leaves_a_finished_one(tmp_path):
    first = marketsim.run(PLAIN, tmp_path / "out", resume=True)
    assert first.complete
    assert_same(marketsim.run(PLAIN, tmp_path / "out", resume=True), first)


def test_two_runs_cannot_write_one_folder(tmp_path):
    model = marketsim.MarketModel(PLAIN, tmp_path / "out")
    second = command(tmp_path, "duopoly", "--out", "out", "--overwrite")
    assert second.returncode == 2 and "another run is writing" in second.stderr
    with pytest.raises(InputError, match="another run is writing"):
        marketsim.run(PLAIN, tmp_path / "out", resume=True)
    model.run_model()
    assert_same(marketsim.load(tmp_path / "out"), marketsim.run(PLAIN))
