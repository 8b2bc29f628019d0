import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from pytest import approx

import marketsim
from marketsim.io import bundled_studies
from tests.study.studies import HOURS, MARKET, MARKUP, bids, moody_study, wait_until, write


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("sign", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(cli, tmp_path, sign, status):
    study = moody_study(tmp_path, (0.1, "calm"), (0.2, "waits"), (0.3, "calm"))
    arguments, journal = ["sweep", str(study), "--out", "out", "--workers", "1"], "out/runs.jsonl"
    with subprocess.Popen(
        [sys.executable, "-m", "marketsim", *arguments],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: len(bids(tmp_path)) == 2 and Path(journal).exists())
            wait_until(lambda: Path(journal).stat().st_size)
            process.send_signal(sign)
            assert b"Traceback" not in process.communicate()[1]
        finally:
            process.kill()
    assert process.returncode == status
    wait_until(lambda: has_ended(bids(tmp_path)[1][1]))
    assert list(marketsim.load_study("out").runs.status) == ["ok", "pending", "pending"]

    with Path(journal).open("a") as file:
        file.write('{"run": 1, "figu')
    (tmp_path / "log.go").touch()
    resumed = cli(*arguments, *(["--resume"] if sign == signal.SIGINT else []))
    assert (resumed.status, "1 of 3 runs already done" in resumed.err) == (0, True)
    assert [markup for markup, _ in bids(tmp_path)] == [0.1, 0.2, 0.2, 0.3]
    assert list(pd.read_csv("out/summary.csv").mean_price) == approx([55, 60, 65])


def test_a_failed_run_exits_with_1_and_the_rest_are_shown(cli, tmp_path):
    study = (
        f"scenario: market.yaml\nvary: {{{MARKUP}: [0.1], gencos.B.strategy.mood: [ok, raises]}}"
    )
    write(moody_study(tmp_path).parent, study_yaml=study + "\nreplications: 2")
    done = cli("sweep", "study.yaml", "--set", "gencos.B.strategy=moody.py", "--workers", "1")
    assert done.status == 1
    assert "55.00 ± 0.00" in done.out and f"{HOURS * 100 * (55 - 20):,} ± 0" in done.out
    assert "2 of 4 runs failed" in done.err and "moody.py, line 17" in done.err
    assert list(pd.read_csv("runs/study/summary.csv").status) == ["ok", "ok", "failed", "failed"]


def test_a_tournament_prints_its_ranking_as_a_table_or_json(cli, tmp_path):
    write(tmp_path, market_yaml=MARKET)
    arguments = ["tournament", "market.yaml", "marginal_cost", "{name: markup, markup: 0.2}"]
    arguments += ["--seat", "B", "--replications", "2", "--set", "days=2", "--out", "out"]
    gain = 2 * HOURS * 50 * (60 - 50)
    assert f"1     {{name: markup, markup: 0.2}}  {gain:,} ± 0" in cli(*arguments).out
    assert [row["gain"] for row in cli(*arguments, "--json").json["ranking"]] == [gain, 0]


@pytest.mark.parametrize("name", bundled_studies())
def test_a_bundled_study_is_listed_and_its_copy_is_valid(cli, name):
    def stop(*_):
        raise KeyboardInterrupt

    assert cli("list", "--json").json["studies"][name] in cli("list").out
    assert f'marketsim sweep "{name}.yaml"' in cli("new", name).out
    assert cli("new", name).status == 2
    with pytest.raises(KeyboardInterrupt):
        marketsim.sweep(f"{name}.yaml", on_run=stop)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["steeper_bid"], 'Did you mean "steeper_bids"'),
        (["steeper_bids", "--resume"], "--resume needs the folder"),
        (["steeper_bids", "--set", "dayz=1"], '--set dayz: unknown key "dayz"'),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, message):
    done = cli("sweep", *arguments)
    assert (done.status, done.out, message in done.err) == (2, "", True)
    assert not any(tmp_path.iterdir())
