import copy
import re

import pytest

from marketsim.core.errors import InputError
from marketsim.io import load_scenario, parse_setting, read_scenario_document
from tests.io.samples import SCENARIO, one_bus, put


def load(source, *settings):
    return load_scenario(source, dict(map(parse_setting, settings)))


@pytest.fixture
def path(tmp_path):
    return put(tmp_path, "pair.yaml", SCENARIO)


def test_values_are_read_as_in_a_file():
    assert parse_setting("days=1e3") == ("days", 1000)
    assert parse_setting("consumers.a.bus=007") == ("consumers.a.bus", "007")
    assert parse_setting("x={a: [1, true], b: c=d}") == ("x", {"a": [1, True], "b": "c=d"})
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_setting("days")


def test_missing_sections_are_added_and_the_source_is_unchanged():
    keys = one_bus(genco={"name": "G.1", "strategy": "markup"})
    before = copy.deepcopy(keys)
    scenario = load(keys, "market.pricing=lmp", "gencos.G.1.strategy.markup=0.3")
    assert scenario.market.pricing == "lmp"
    strategy = scenario.gencos[0].strategy
    assert (strategy.name, strategy.parameters) == ("markup", {"markup": 0.3})
    assert strategy.places["markup"] == "--set gencos.G.1.strategy.markup"
    assert keys == before


@pytest.mark.parametrize(
    ("settings", "parameters"),
    [
        (["=markup"], {}),
        ([".name=markup"], {}),
        ([".name=bid_factor"], {"factor": 1.2}),
        ([".markup=0.5", ".name=markup"], {"markup": 0.5}),
        ([".markup=0.5", "=markup"], {"markup": 0.5}),
    ],
)
def test_a_new_strategy_drops_the_old_parameters(path, settings, parameters):
    scenario = load(path, *(f"gencos.G1.strategy{setting}" for setting in settings))
    assert scenario.gencos[0].strategy.parameters == parameters


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("gencos.G11.willingness=2", 'gencos has no "G11". Did you mean "G1"?'),
        ("market.pricng=lmp", 'unknown key "pricng". Did you mean "pricing"?'),
        ("markt.pricing=lmp", 'unknown key "markt"'),
        ("gencos.G1.units.u1.min_mw=400", "min_mw (400) is above max_mw (300)"),
        ("days.x=1", 'days is 2, which has no part "x"'),
        ("days=[1", "not valid YAML"),
    ],
)
def test_errors_name_the_setting(path, setting, message):
    with pytest.raises(InputError, match=re.escape(f"--set {setting.split('=')[0]}: {message}")):
        load(path, setting)


def test_settings_reach_into_a_bundled_network():
    scenario = load(
        {"network": "pjm5"},
        "gencos.gen3.strategy=markup",
        "gencos.gen3.units.gen3.max_mw=10",
        "consumers.load_B.forecast_error=0.1",
        "network.lines.D-E.limit_mw=300",
        "network.lines.A-B.status=0",
    )
    genco = scenario.gencos[2]
    assert (genco.strategy.name, genco.units[0].max_mw, genco.units[0].bus) == ("markup", 10, "C")
    assert [consumer.forecast_error for consumer in scenario.consumers] == [0.1, 0, 0]
    assert [line.limit_mw for line in scenario.grid.lines] == [999] * 4 + [300]


def test_settings_reach_a_row_of_a_table_and_an_unnamed_line(tmp_path, path):
    put(tmp_path, "units.csv", "name,bus,max_mw\na,A,10\nb,A,20\n")
    settings = ["gencos.G1.units=units.csv", "gencos.G1.units.b.max_mw=5"]
    scenario = load(path, *settings, "network.lines.A-B.limit_mw=7")
    assert [unit.max_mw for unit in scenario.gencos[0].units] == [10, 5]
    assert scenario.grid.lines[0].limit_mw == 7


def test_a_file_in_a_setting_may_be_in_the_working_folder(tmp_path, path, monkeypatch):
    agent = put(tmp_path, "work/mine.py", "")
    monkeypatch.chdir(agent.parent)
    strategy = load(path, "gencos.G1.strategy=mine.py:Mine").gencos[0].strategy
    assert strategy.name == f"{agent}:Mine"


def test_a_document_or_a_scenario_can_be_varied_many_times(path):
    for source in (read_scenario_document(path), load_scenario(path)):
        assert load(source, "days=5") == load(path, "days=5")
        assert load_scenario(source).days == 2
