import json
from pathlib import Path
from typing import NamedTuple

import pytest

from marketsim.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        return Outcome(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def market(cli):
    """Write `market.json`, in which 50 MW from a 20 $/MWh unit meet the demand of each hour."""

    def write(**genco):
        unit = {"name": "u", "max_mw": 100, "cost_linear": 20}
        scenario = {
            "days": 2,
            "gencos": [{"name": "G", "units": [unit]} | genco],
            "consumers": [{"name": "city", "demand_mw": 50}],
        }
        Path("market.json").write_text(json.dumps(scenario))
        return "market.json"

    return write
