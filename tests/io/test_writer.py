import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest

from marketsim.core.errors import InputWarning
from marketsim.io import load_scenario, write_scenario
from tests.io.samples import CASE, one_bus, put


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def moved(scenario, folder):
    write_scenario(scenario, folder / "first")
    shutil.move(folder / "first", folder / "second")
    with warnings.catch_warnings(action="error"):
        return load_scenario(folder / "second" / "scenario.yaml")


def test_every_key_survives_a_move_exactly(tmp_path):
    rng = np.random.default_rng(0)
    unit = {
        **{"name": "u", "bus": 1, "max_mw": 100 / 3, "min_mw": 1e-7, "count": 2},
        **{"cost_points": [[0, 0], [10, 1 / 7]], "hot_start_cost": 5, "cold_start_cost": 0},
        **{"initial_mw": 20, "ramp_up_mw": 3, "availability": rng.random(72)},
    }
    parameters = {"text": "1e3", "none": None, "list": [1, 2.5, True], "deep": {"name": 7}}
    keys = {
        "days": 3,
        "seed": 2**70 + 1,
        "network": put(tmp_path, "case.m", CASE),
        "load_factor": rng.random(72),
        "market": {"pricing": "lmp", "losses": True, "carbon_price": rng.random(24)},
        "gencos": [
            {
                "name": "G",
                "units": [unit, "gen1"],
                "willingness": 2,
                "strategy": {"name": "markup", **parameters},
            }
        ],
        "consumers": [
            "load_5",
            {"name": "load_2", "from_network": True, "demand_mw": rng.random(24)},
            {"name": "load_1", "bus": 2, "demand_mw": 0, "elasticity": -1, "reference_price": 3},
            {"name": "mill", "bus": 2, "bids": [[rng.random(72), 40], {"mw": 1, "price": -2}]},
        ],
        "contracts": [{"name": "c", "seller": "G", "price": 4, "max_mw": 5, "uses_grid": False}],
    }
    with pytest.warns(InputWarning, match="willingness"):
        scenario = load_scenario(keys)
    again = moved(scenario, tmp_path)
    assert again == scenario
    write_scenario(again, tmp_path / "third")
    assert contents(tmp_path / "third") == contents(tmp_path / "second")


@pytest.mark.parametrize("keys", [{"network": "ieee118"}, {"network": "pjm5", "consumers": []}])
def test_bundled_networks_survive(tmp_path, keys):
    scenario = load_scenario(keys)
    assert moved(scenario, tmp_path) == scenario


AWKWARD = ["007", "1e3", "null", "~", "=1+1", " a", "Total", "name", "a.csv", "<<", "x\ny", "1.5"]
AWKWARD += [
    "a,b",
    'a"b',
    "a;b",
    "# a",
    "Rho\u0302ne",
    "\U0001f50c",
    "\x1b\0",
    "a\x85",
    "\ufeff",
    "yes",
]


@pytest.mark.parametrize("name", AWKWARD, ids=ascii)
def test_any_name_survives(tmp_path, name):
    line = {"name": name, "from_bus": name, "to_bus": "Another", "reactance": 1}
    network = {"buses": [{"name": name, "load_mw": -4}, "Another"], "lines": [line]}
    gencos = [{"name": name, "units": [{"name": name, "bus": name, "max_mw": 1}]}]
    scenario = load_scenario({"name": name, "network": network, "gencos": gencos})
    assert moved(scenario, tmp_path) == scenario


def test_strategy_files_with_one_name_are_kept_apart(tmp_path):
    gencos = [
        {
            "name": name,
            "units": [{"name": "u", "max_mw": 1}],
            "strategy": f"{put(tmp_path, f'{name}/agent.py', f'# {name}')}:Agent",
        }
        for name in "AB"
    ]
    for genco in moved(load_scenario({"gencos": gencos}), tmp_path).gencos:
        file, class_name = genco.strategy.name.split(":")
        assert (tmp_path / "second" / file).read_text() == f"# {genco.name}"
        assert (class_name, file.startswith("inputs/")) == ("Agent", True)


def test_a_series_in_a_strategy_parameter_is_copied(tmp_path):
    series = {"file": str(put(tmp_path, "f.csv", "x\n1\n")), "column": "x"}
    scenario = load_scenario(one_bus(genco={"strategy": {"name": "a", "factor": series}}))
    stored = moved(scenario, tmp_path).gencos[0].strategy
    assert stored.parameters == {"factor": {"file": "inputs/f.csv", "column": "x"}}
    assert (stored.folder / "inputs/f.csv").read_text() == "x\n1\n"


def test_a_given_strategy_is_stored_by_name_and_plain_parameters(tmp_path):
    class Mine:
        factor: float
        model: object

    mine = Mine()
    mine.factor, mine.model = np.float64(1.5), object()
    stored = moved(load_scenario(one_bus(genco={"strategy": mine})), tmp_path).gencos[0].strategy
    assert (stored.name, stored.parameters) == ("Mine", {"factor": 1.5})


def test_a_scale_set_by_hand_is_folded_into_the_demand(tmp_path):
    scenario = load_scenario(one_bus())
    (city,) = scenario.consumers
    scenario = replace(scenario, consumers=(replace(city, scale=city.demand_mw),))
    assert list(moved(scenario, tmp_path).consumers[0].demand_mw.day(0)) == [50 * 50] * 24
