import pytest
from pytest import approx

from marketsim.core.errors import InputError
from marketsim.io import (
    bundled_networks,
    bundled_scenarios,
    copy_example,
    examples,
    load_scenario,
    read_network,
)
from tests.io.dispatch import least_cost
from tests.io.samples import put


def test_pjm5_gives_the_published_prices():
    prices = least_cost(read_network("pjm5")).prices
    assert prices == approx({"A": 15.8256, "B": 23.6798, "C": 26.6985, "D": 35, "E": 10}, abs=1e-4)


def test_ieee30_costs_what_matpower_reports():
    assert least_cost(read_network("ieee30")).cost == approx(565.21, abs=0.02)


@pytest.mark.parametrize(("factor", "binding"), [(0.6, [1]), (1.0, [5, 6, 7]), (1.15, [5, 6, 7])])
def test_ieee118_is_congested_but_serves_its_load(factor, binding):
    assert len(least_cost(read_network("ieee118"), factor).binding) in binding


def test_everything_bundled_is_described():
    assert list(bundled_networks()) == ["chen30", "ieee30", "ieee118", "pjm5"]
    assert all([*bundled_networks().values(), *bundled_scenarios().values()])


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_copied_example_equals_the_bundled_one(tmp_path, name):
    assert load_scenario(copy_example(name, tmp_path)) == load_scenario(name)


def test_an_example_brings_its_files_and_overwrites_nothing(tmp_path, monkeypatch):
    source = put(tmp_path, "bundle/x.yaml", "gencos: [{name: G, units: data/units.csv}]")
    put(tmp_path, "bundle/data/units.csv", "name,max_mw\nu,5\n")
    monkeypatch.setattr(examples, "scenario_paths", lambda: {"x": source})
    copy = copy_example("x", tmp_path / "mine" / "one.yaml")
    assert load_scenario(copy).gencos[0].units[0].max_mw == 5
    with pytest.raises(InputError, match="already exists"):
        copy_example("x", copy)
    put(tmp_path, "mine/data/units.csv", "edited")
    with pytest.raises(InputError, match=r"units\.csv already exists"):
        copy_example("x", copy.parent)
    assert not (copy.parent / "x.yaml").exists()


def test_a_results_folder_does_not_hide_a_bundled_name(tmp_path, monkeypatch):
    (tmp_path / "pjm5").mkdir()
    monkeypatch.chdir(tmp_path)
    assert read_network("pjm5").grid.reference_bus == "D"
