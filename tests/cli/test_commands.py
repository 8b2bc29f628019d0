"""The commands other than `run`."""

import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from marketsim.results.schema import SCHEMAS


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "marketsim", "--help"],
        capture_output=True,
        encoding="latin-1",
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "mesa", "pydantic", "pyarrow"}


def test_version(cli):
    assert cli("--version") == (0, f"marketsim {version('power-marketsim')}\n", "")


def test_clear_gives_every_figure_as_json(cli):
    lossless, lossy = cli("clear", "pjm5", "--json"), cli("clear", "pjm5", "--losses", "--json")
    assert lossless.json.keys() >= {"cost", "prices", "dispatch", "flows", "unserved_mw"}
    assert min(lossless.json["prices"].values()) == approx(10)
    assert lossy.json["cost"] > lossless.json["cost"]


def test_clear_prints_prices_and_the_congested_line(cli):
    cleared, text = cli("clear", "pjm5", "--json").json, cli("clear", "pjm5").out
    rows = [line.split() for line in text.splitlines()]
    assert all([bus, f"{price:.2f}"] in rows for bus, price in cleared["prices"].items())
    assert "240.00" in text.partition("Congested line")[2]


def test_audit_exits_1_on_a_violation(cli, market):
    cli("run", market(), "--out", "out")
    assert cli("audit", "out") == (0, "out: no violations in 2 days.\n", "")
    path = min(Path("out/awards").iterdir())
    pd.read_parquet(path).assign(mw=49.0).to_parquet(path)
    text, data = cli("audit", "out"), cli("audit", "out", "--json")
    assert (text.status, data.status, data.json["ok"]) == (1, 1, False)
    assert text.out.startswith('hour 0, day_ahead, "G": awards.mw is 49, but')
    assert {violation["check"] for violation in data.json["violations"]} == {"awards"}


@pytest.mark.parametrize("command", ["audit", "export", "clear", "run", "new"])
def test_something_that_is_not_there_exits_2(cli, command):
    done = cli(command, "nowhere")
    assert (done.status, done.out) == (2, "")
    assert "nowhere" in done.err


def test_export_does_not_overwrite_unasked(cli, market):
    cli("run", market(), "--out", "out")
    assert cli("export", "out").status == 0
    assert pd.read_csv("out/csv/output.csv").mw.sum() == approx(48 * 50)
    assert cli("export", "out").status == 2
    assert cli("export", "out", "--overwrite").status == 0
    assert cli("export", "out", "--out", "tables").out == f"Wrote {len(SCHEMAS)} tables to tables\n"


def test_list_shows_what_is_bundled(cli):
    listed, text = cli("list", "--json").json, cli("list").out
    for kind, name in {"scenarios": "duopoly", "networks": "pjm5", "strategies": "markup"}.items():
        assert listed[kind][name] in text


def test_new_copies_a_scenario_that_runs(cli):
    assert cli("new", "duopoly", "mine.yaml").status == 0
    assert cli("run", "mine.yaml", "--set", "days=1").status == 0
    assert cli("new", "duopoly", "mine.yaml").status == 2
