"""The series keys as flags of `backtest`, from a download to its score."""

import datetime as dt
import json
import subprocess
import sys

import pytest

import marketsim

FLAGS = [
    *("--column", "価格", "--encoding", "cp932", "--where", "エリア=東京", "--time", "B"),
    *("--stamps", "end", "--aggregate", "sum", "--timezone", "Asia/Tokyo"),
]


def test_every_flag_reaches_the_reader(tmp_path):
    """The price is 20 until noon and 50 after, and each half hour's row holds half of it."""
    units = [
        {"name": "coal", "max_mw": 100, "cost_linear": 20},
        {"name": "gas", "max_mw": 100, "cost_linear": 50},
    ]
    scenario = {
        "start": "2024-06-02",
        "days": 1,
        "gencos": [{"name": "g", "units": units}],
        "consumers": [{"name": "town", "demand_mw": [50] * 12 + [150] * 12}],
    }
    marketsim.run(scenario, out=tmp_path / "run")
    lines = ["A,B,エリア,価格"]
    for half in range(3 * 48):
        end = dt.datetime(2024, 6, 1) + dt.timedelta(minutes=30 * half + 30)
        times = f"{end - dt.timedelta(hours=9)},{end}"
        lines += [f"{times},東京,{10 if half % 48 < 24 else 25}", f"{times},関西,1"]
    (tmp_path / "prices.csv").write_text("\n".join(lines), encoding="cp932")

    command = [sys.executable, "-m", "marketsim", "backtest", "run", "--prices", "prices.csv"]
    done = subprocess.run([*command, *FLAGS, "--json"], cwd=tmp_path, capture_output=True)

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["mae"] == pytest.approx(0, abs=1e-6)
    assert b"prices.csv" not in done.stderr
