"""Folders that release 0.2 wrote, which every later one must open. Never write them again.

European: hydro at 10 sells 90 MW to the south, where a block of 20 MW at 25 is accepted, and a
stored policy offers gas that costs 30 at 40. The grid carries 70 MW, so 20 are redispatched.
American: N-1 limits hydro to 100 MW. For four hours a day the ISO starts gas at 40, and makes up
its start of 1,000. A store moves 10 MWh into those hours.
"""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import marketsim

PROFIT = {
    "european": {
        "Hill": 0,
        "Mill": 24 * 20 * (40 - 25),
        "Town": 24 * 60 * (40 - 30),
        "city": -24 * (150 * 40 + 20 * (40 - 10)),
        "iso": 24 * 90 * (40 - 10),
    },
    "american": {
        "Hill": 0,
        "Lake": 2 * 10 * (40 - 10),
        "Town": 0,
        "city": -2 * (20 * 80 * 10 + 4 * 150 * 40 + 1000),
        "iso": 2 * 4 * 100 * (40 - 10),
    },
}
FILLED = {
    "european": "transfers redispatch_offers redispatch_prices blocks",
    "american": "storage storage_awards storage_values contingencies reserves reserve_offers "
    "commitments commitment_gaps",
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "moved")


@pytest.mark.parametrize("name", PROFIT)
def test_a_finished_run_opens_whole_and_its_scenario_runs_again(stored, name):
    results = marketsim.load(stored / name)
    assert results.complete and results.profit.to_dict() == approx(PROFIT[name])
    assert all(len(getattr(results, table)) for table in FILLED[name].split())
    assert marketsim.audit(results) == []
    assert marketsim.run(stored / name / "scenario.yaml").profit.to_dict() == approx(PROFIT[name])


def test_a_killed_run_opens_and_resumes(stored):
    folder = stored / "killed"
    assert marketsim.load(folder).days == 1
    resumed = marketsim.run(folder / "scenario.yaml", folder, resume=True)
    assert resumed.profit.to_dict() == approx(PROFIT["american"])


def test_a_study_opens_whole(stored):
    """Redispatch at cost pays no markup on the 20 MW raised."""
    study = marketsim.load_study(stored / "study")
    assert study.runs.profit_Town.tolist() == approx([24 * 40 * 10] * 2 + [24 * 60 * 10] * 2)
