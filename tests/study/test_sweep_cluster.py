"""One study on one worker, on two, and on a real Dask scheduler with two worker processes."""

import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import marketsim
from marketsim import InputError
from marketsim.study.workers import backends
from tests.study.studies import HOURS, bids, moody_study, wait_until, write

FILES = {
    "study_yaml": """\
scenario: markets/market.yaml
vary:
  gencos.B.strategy.spread: [0, 0.5, 1]
replications: 4
files: [markets/extra.txt]
""",
    "markets__market_yaml": """\
network: ../grid
gencos:
  - {name: A, units: units.csv}
  - name: B
    units: [{name: b, bus: Y, max_mw: 100, cost_linear: 50}]
    strategy: {name: "agent.py:Agent", base: {file: base.csv, column: share}, table: table.txt}
consumers:
  - {name: city, bus: Y, demand_mw: {file: load.csv, column: MW}}
""",
    "markets__agent_py": """\
import random
from pathlib import Path
from marketsim import Series, Strategy
from helpers.sums import total


class Agent(Strategy):
    base: Series
    table: str
    spread: float = 0.0
    seen = []

    def bid(self, view):
        self.seen.append(view.day)  # State in the class must not reach the next run.
        noise = view.rng.random() + random.random() + len(self.seen)
        extra = Path(__file__).with_name("extra.txt")
        shares = self.base[0], Path(self.table).read_text(), extra.read_text()
        return view.cost_offers.scale_prices(1 + total(shares) + self.spread * noise)
""",
    "markets__helpers__sums_py": "from .numbers import read\ntotal = lambda x: sum(map(read, x))\n",
    "markets__helpers__numbers_py": "read = float\n",
    "markets__units_csv": "name,bus,max_mw,cost_linear\na,X,100,20\n",
    "markets__load_csv": "MW\n" + "150\n" * HOURS,
    "markets__base_csv": "share\n" + "0.1\n" * HOURS,
    "markets__extra_txt": "0.4",
    "table_txt": "0.2",
    "grid__buses_csv": "name\nX\nY\n",
    "grid__lines_csv": "from_bus,to_bus,reactance\nX,Y,0.1\n",
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The workers are separate processes, started in an empty folder."""
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        LocalCluster(n_workers=0, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        workers = [
            subprocess.Popen(
                command, cwd=tmp_path_factory.mktemp("node"), stderr=subprocess.DEVNULL
            )
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=300)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_summaries_are_identical_and_files_travel(client, tmp_path, monkeypatch):
    monkeypatch.chdir(project := write(tmp_path / "project", **FILES))
    one = marketsim.sweep("study.yaml", tmp_path / "one", workers=1)
    marketsim.sweep("study.yaml", tmp_path / "two", workers=2)

    def remove_the_inputs(done, _):
        if not done:
            shutil.rmtree(project / "markets")
            shutil.rmtree(project / "grid")
            (project / "table.txt").unlink()

    address = client.scheduler.address
    out = tmp_path / "dask"
    marketsim.sweep("study.yaml", out, scheduler=address, keep=True, on_run=remove_the_inputs)

    assert len({(tmp_path / x / "summary.csv").read_bytes() for x in ("one", "two", "dask")}) == 1
    assert one.failed == 0
    still, half, whole = one.runs.mean_price.to_numpy().reshape(3, 4)
    assert still == approx(50 * (1 + 0.1 + 0.2 + 0.4))
    # Seeds differ between replications, and are shared between variants.
    assert len(set(half)) == 4
    assert whole - still == approx(2 * (half - still))
    assert marketsim.load(out / "runs/000000").profit["B"] == approx(HOURS * 50 * 50 * 0.7)


def test_a_killed_dask_worker_loses_no_run(client, tmp_path):
    study = moody_study(tmp_path, *((markup, "waits") for markup in (0.1, 0.2, 0.3, 0.4)))

    def kill_a_busy_worker():
        try:
            wait_until(lambda: bids(tmp_path))
            psutil.Process(bids(tmp_path)[0][1]).parent().kill()
            wait_until(lambda: len(client.nthreads()) == 1)
        finally:
            (tmp_path / "log.go").touch()

    with ThreadPoolExecutor() as thread:
        killing = thread.submit(kill_a_busy_worker)
        done = marketsim.sweep(study, scheduler=client.scheduler.address)
    killing.result()
    assert list(done.runs.mean_price) == approx([55, 60, 65, 70])
    markups = [markup for markup, _ in bids(tmp_path)]
    assert markups.count(markups[0]) == 2


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(backends, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: cannot reach"):
            marketsim.sweep({"scenario": "duopoly"}, tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"power-marketsim\[cluster\]"):
        marketsim.sweep({"scenario": "duopoly"}, scheduler="unused")
