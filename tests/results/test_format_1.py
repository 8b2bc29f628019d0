"""Folders that a release wrote, which every later one must open. Never write them again.

Hydro at 10 $/MWh fills a 60 MW line to the city, whose load is 100 MW and then 120 MW. Gas gives
the rest at 30, plus 5 for carbon, plus the 5 that its strategy adds.
"""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import marketsim
from tests.markets import prices

PROFIT = {
    "Hill": 48 * 20 * (15 - 10),
    "Town": 24 * (40 + 60) * 5,
    "city": -24 * (100 + 120) * 40,
    "mill": -48 * 20 * 15,
    "iso": 48 * 60 * (40 - 10),
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "moved")


def test_a_finished_run_opens_whole(stored):
    results = marketsim.load(stored / "finished")
    assert (results.days, results.complete, results.seed) == (2, True, 7)
    assert prices(results, hour=47) == [10, 40]
    assert results.profit.to_dict() == approx(PROFIT)
    assert marketsim.audit(results) == []
    assert marketsim.power(results).market["consumer_transfer"] == approx(24 * (100 + 120) * 5)


def test_its_scenario_runs_again(stored):
    assert marketsim.run(stored / "finished" / "scenario.yaml").profit.to_dict() == approx(PROFIT)


def test_a_killed_run_opens_and_resumes(stored):
    folder = stored / "killed"
    results = marketsim.load(folder)
    assert (results.days, results.complete, prices(results, hour=23)) == (1, False, [10, 40])
    resumed = marketsim.run(folder / "scenario.yaml", folder, resume=True)
    assert resumed.profit.to_dict() == approx(PROFIT)


def test_a_study_opens_whole(stored):
    """It varies what the strategy adds, on two seeds."""
    study = marketsim.load_study(stored / "study")
    assert (study.complete, study.keys) == (True, ("gencos.Town.strategy.extra",))
    assert study.runs.profit_Town.tolist() == approx([0, 0, PROFIT["Town"], PROFIT["Town"]])


def test_a_run_that_the_corrections_change_opens_and_says_why_it_cannot_resume(tmp_path):
    """Its unit was offered in full in hour 0, when its ramp let it reach only 70 MW."""
    folder = shutil.copytree(Path(__file__).with_name("format_1_corrected"), tmp_path / "run")
    with pytest.raises(marketsim.InputError, match="results have since been corrected"):
        marketsim.run(folder / "scenario.yaml", folder, resume=True)
    results = marketsim.load(folder)
    assert (results.days, prices(results), marketsim.audit(results)) == (1, [10], [])
