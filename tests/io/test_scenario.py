import copy
import json
import re
import subprocess
import sys
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from marketsim.core.errors import InputError, InputWarning
from marketsim.core.hourly import Hourly
from marketsim.io import load_scenario
from tests.io.samples import SCENARIO, one_bus, put


def unit(**keys):
    return load_scenario(one_bus(unit=keys)).gencos[0].units[0]


def test_a_file_gives_its_parties_and_where_its_strategy_was_written(tmp_path):
    path = put(tmp_path, "pair.yaml", SCENARIO)
    scenario = load_scenario(path)
    assert (scenario.name, scenario.days, scenario.grid.lines[0].name) == ("pair", 2, "A-B")
    assert scenario.contracts[0].bus == "A"
    strategy = scenario.gencos[0].strategy
    assert (strategy.name, strategy.parameters) == ("bid_factor", {"factor": 1.2})
    assert (strategy.folder, strategy.places["factor"]) == (tmp_path, f"{path}, line 8")
    assert load_scenario(scenario) is scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cost_linear", "cost_liner", '10: unknown key "cost_liner". Did you mean "cost_linear"?'),
        ("max_mw: 300", "max_mw: .nan", "10: max_mw (nan) must be a finite number"),
        ("max_mw: 300", "max_mw: 1, max_mw: 2", '10: duplicate key "max_mw"'),
        ("max_mw: 300", "min_mw: 3", '10: the key "max_mw" is missing for unit "u1"'),
        ("u1, bus: A", "u1", '10: unit "u1" needs a bus'),
        ("to_bus: B", "to_bus: C", '5: unknown bus "C"'),
        ("reactance: 0.1", "reactance: 0, shift_deg: 1", '5: line "A-B" has a phase shift but'),
        ("[A, B]", "[A, B, A]", '3: duplicate bus name "A"'),
        ("seller: G1", "seller: G11", '14: unknown seller "G11". Did you mean "G1"?'),
        ("name: mill", "name: city", '14: duplicate party name "city"'),
        ("mw: 50}", "mw: 50, max_mw: 60}", '14: contract "mill" needs either mw'),
        ("days: 2", "days: !!python/object/apply:print [1]", "1: the tag"),
        ("    units:", "\tunits:", "9: not valid YAML: a tab"),
        ("contracts:", "---\ncontracts:", "13: a second document"),
        ("days: 2", "days: &a [*a]", "1: the alias *a"),
        ("days: 2", "days: " + "[" * 40 + "]" * 40, "1: values are nested"),
    ],
)
def test_errors_in_a_file_give_the_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"pair.yaml, line {message}")):
        load_scenario(put(tmp_path, "pair.yaml", SCENARIO.replace(old, new)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit": {"max_mw": -1}}, "gencos.G.units.u.max_mw: max_mw (-1) must not be negative"),
        ({"unit": {"max_mw": True}}, "must be a number, not true"),
        ({"unit": {"max_mw": 10**400}}, "beyond the limit"),
        ({"unit": {"must_run": 1}}, "must be true or false"),
        ({"unit": {"min_mw": 120}}, 'min_mw (120) is above max_mw (100) for unit "u".'),
        ({"unit": {"min_mw": -5}}, "negative without must_run"),
        ({"unit": {"cost_quadratic": -1}}, "must not be negative"),
        ({"unit": {"cost_points": [[5, 1], [5, 2]]}}, "must rise in MW"),
        ({"unit": {"availability": [1] * 23 + [1.5]}}, "in hour 23 (1.5) must be at least 0 and"),
        ({"unit": {"initial_h": 0}}, "hours on (above 0) or off"),
        ({"unit": {"initial_h": -2, "initial_mw": 5}}, "must be 0 while the unit is off"),
        ({"unit": {"initial_mw": 101}}, "is outside min_mw"),
        ({"unit": {"min_up_h": 1.5}}, "whole number"),
        ({"unit": {"count": 10**9}}, "at most 100000"),
        ({"unit": {"bus": "A"}}, "there is no network"),
        ({"consumer": {"elasticity": 1, "reference_price": 3}}, "must be at most 0"),
        ({"consumer": {"elasticity": -1}}, "needs a reference_price"),
        ({"consumer": {"reference_price": 0}}, "must be above 0"),
        ({"consumer": {"bids": [[5, 20]]}}, "both bids and demand_mw"),
        ({"consumer": {"demand_mw": [1] * 25}}, "has 25 values"),
        ({"consumer": {"demand_mw": [1] * 48}, "days": 3}, "or 72"),
        ({"consumer": {"demand_mw": [1, True]}}, "in hour 1 must be a number"),
        ({"consumer": {"demand_mw": {"file": "a", "colum": "b"}}}, 'Did you mean "column"?'),
        ({"consumer": {"name": "iso"}}, "market operator"),
        ({"genco": {"willingness": 0}}, "at least 0.01 and at most 1000"),
        ({"genco": {"units": ["gen1"]}}, 'unknown network generator "gen1"'),
        ({"genco": {"units": [{"name": "u", "max_mw": 1}] * 2}}, 'duplicate unit name "u"'),
        ({"genco": {"strategy": {"factor": 2}}}, "needs a name"),
        ({"market": {"price_cap": -500}}, "market.price_cap: price_floor (-500) must be below"),
        ({"market": {"losses": True}}, "needs pricing: lmp"),
        ({"market": {"pricing": "LMP"}}, 'Did you mean "lmp"?'),
        ({"network": "pjm6"}, 'Did you mean "pjm5"?'),
        ({"gencos": []}, "nobody sells"),
        ({"version": 2}, "This release reads 1"),
        ({"days": 0}, "at least 1"),
    ],
)
def test_bad_values_are_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(one_bus(**changes))


def test_names_stay_text_and_exponents_are_numbers(tmp_path):
    text = """
    network: {buses: [NO, on, 007, 1e3, 1.10]}
    gencos: [{name: true, units: [{name: 010, bus: 007, max_mw: 1e3, must_run: yes}]}]
    """
    scenario = load_scenario(put(tmp_path, "s.yaml", text))
    assert set(scenario.grid.buses) == {"NO", "on", "007", "1e3", "1.10"}
    (only,) = scenario.gencos[0].units
    assert (scenario.gencos[0].name, only.name, only.bus) == ("true", "010", "007")
    assert (only.max_mw, only.must_run) == (1000, True)


def test_json_with_tabs_and_escapes_equals_the_dict(tmp_path):
    keys = one_bus(unit={"cost_quadratic": 1e-5}, name="Rhône \U0001f50c")
    path = put(tmp_path, "s.json", json.dumps(keys, indent="\t"))
    assert load_scenario(path) == load_scenario(keys)


def test_anchors_merge_and_an_alias_bomb_is_refused(tmp_path):
    text = "gencos: [{name: G, units: [&a {name: a, max_mw: 5, min_mw: 2}, {<<: *a, name: b}]}]"
    units = load_scenario(put(tmp_path, "s.yaml", text)).gencos[0].units
    assert [(u.name, u.min_mw) for u in units] == [("a", 2), ("b", 2)]
    rows = ["a0: &a0 [1]"] + [f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]" for n in range(12)]
    with pytest.raises(InputError, match="aliases repeat"):
        load_scenario(put(tmp_path, "bomb.yaml", "\n".join(rows)))


def test_unit_defaults_that_depend_on_other_keys():
    assert unit(hot_start_cost=7).cold_start_cost == 7
    assert unit(hot_start_cost=7, cold_start_cost=0).cold_start_cost == 0
    assert unit(min_up_h=0).min_up_h == 1
    assert unit(initial_mw=40, min_up_h=6).initial_h == 6
    assert unit(initial_mw=0, min_down_h=3, cold_start_h=5).initial_h == -6


def test_counted_units_are_numbered_in_name_order():
    units = load_scenario(one_bus(unit={"count": 11})).gencos[0].units
    assert [u.name for u in units] == [f"u_{n}" for n in range(1, 12)]


def test_generators_that_no_genco_names_are_their_own_and_have_one_owner():
    gencos = [{"name": "Big", "units": ["gen5", {"name": "gen1", "from_network": True}]}]
    scenario = load_scenario({"network": "pjm5", "gencos": gencos, "load_factor": 0.5})
    assert [g.name for g in scenario.gencos] == ["Big", "gen2", "gen3", "gen4"]
    assert [(u.name, u.max_mw) for u in scenario.gencos[0].units] == [("gen1", 110), ("gen5", 600)]
    assert {c.name: c.scale for c in scenario.consumers} == {
        f"load_{b}": Hourly(0.5) for b in "BCD"
    }
    with pytest.raises(InputError, match='already belongs to GENCO "Big"'):
        load_scenario({"network": "pjm5", "gencos": [*gencos, {"name": "B", "units": ["gen5"]}]})


def test_willingness_under_lmp_warns_once():
    gencos = [{"name": n, "units": [{"name": "u", "max_mw": 1}], "willingness": 2} for n in "AB"]
    with pytest.warns(InputWarning, match="willingness") as caught:
        load_scenario({"gencos": gencos, "market": {"pricing": "lmp"}})
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        load_scenario({"gencos": gencos})


def test_a_load_factor_with_nothing_to_scale_warns():
    with pytest.warns(InputWarning, match="load_factor has no effect"):
        load_scenario(one_bus(load_factor=2))


def test_python_objects_are_taken_and_left_untouched():
    class Mine:
        pass

    graph = nx.Graph([(1, 2, {"reactance": 0.1})])
    keys = one_bus(
        unit={"bus": np.int64(1), "max_mw": np.float32(8), "availability": np.full(24, 0.5)},
        consumer={"bus": 2, "demand_mw": pd.Series(range(72), index=range(5, 77))},
        genco={"strategy": (mine := Mine())},
        network=graph,
        days=2,
    )
    scenario = load_scenario(keys)
    assert scenario.consumers[0].demand_mw == Hourly(range(48))
    assert scenario.grid.buses == ("1", "2")
    assert (scenario.gencos[0].strategy.name, scenario.gencos[0].strategy.given) == ("Mine", mine)


def test_a_series_is_cut_to_the_run_and_must_cover_it(tmp_path):
    path = put(tmp_path, "load.csv", "MW\n" + "\n".join(map(str, range(60))))
    keys = one_bus(consumer={"demand_mw": {"file": path, "column": "MW", "start": 10}}, days=2)
    before = copy.deepcopy(keys)
    assert load_scenario(keys).consumers[0].demand_mw == Hourly(range(10, 58))
    assert keys == before
    with pytest.raises(InputError, match="50 hours from its start, and the run needs 72"):
        load_scenario(keys | {"days": 3})
    with pytest.raises(InputError, match=r"load\.csv, line 4: 2 must be at least 0 and at most 1"):
        load_scenario(one_bus(unit={"availability": {"file": path, "column": "MW"}}))


def test_reading_a_scenario_imports_no_heavy_library():
    code = (
        "import sys, marketsim.io; marketsim.io.load_scenario({'network': 'pjm5'});"
        "print({'pandas', 'openpyxl', 'numba', 'mesa'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
