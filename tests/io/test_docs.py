import re

import pytest

from marketsim.core.hourly import Hourly
from marketsim.io import limits, load_scenario
from marketsim.io.schema import market as market_schema
from marketsim.io.schema import network as network_schema
from marketsim.io.schema import scenario as schema
from marketsim.io.schema.hourly import SeriesSection
from marketsim.io.schema.storage import StorageSection
from marketsim.io.schema.unit import UnitSection
from marketsim.io.yaml_reader import parse_value
from tests.io.samples import ROOT, put

PAGE = (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")
SECTIONS = {
    "Top level": schema.ScenarioSection,
    "Market": market_schema.MarketSection,
    "Transfer limit": market_schema.TransferLimitSection,
    "Mitigation": market_schema.MitigationSection,
    "GENCO": schema.GencoSection,
    "Unit": UnitSection,
    "Store": StorageSection,
    "Consumer": schema.ConsumerSection,
    "Bid": schema.BidSection,
    "Contract": schema.ContractSection,
    "Network": network_schema.NetworkSection,
    "Bus": network_schema.BusSection,
    "Line": network_schema.LineSection,
    "Link": network_schema.LinkSection,
    "Series": SeriesSection,
}


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def default(field):
    value = "required" if field.is_required() else field.get_default(call_default_factory=True)
    if isinstance(value, tuple):
        return list(value)
    return value.values[0] if isinstance(value, Hourly) else "none" if value is None else value


@pytest.mark.parametrize("title", SECTIONS)
def test_every_key_is_listed_with_its_default(title):
    section = PAGE.split(f"\n### {title}\n")[1].split("\n#")[0]
    rows = re.findall(r"^\| `(\w+)` \|[^|]*\| `?([^|`]+)`? \|", section, re.MULTILINE)
    listed = {key: parse_value(text, title) for key, text in rows}
    assert listed == {key: default(field) for key, field in SECTIONS[title].model_fields.items()}


def test_every_limit_is_stated():
    section = PAGE.split("## Limits")[1]
    for name in filter(str.isupper, vars(limits)):
        value = getattr(limits, name)
        text = f"{value // 2**20} MB" if name.endswith("BYTES") else f"{value:,}"
        assert (text if isinstance(value, int) else f"{value:g}".replace("+", "")) in section


def test_the_examples_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario(put(tmp_path, "s.yaml", block(PAGE, "yaml")))
    assert [unit.name for unit in scenario.gencos[0].units] == ["gen1", "peaker_1", "peaker_2"]

    put(tmp_path, "u.csv", block((ROOT / "docs" / "input-files.md").read_text("utf-8"), "csv"))
    put(tmp_path, "wind.csv", "north\n" + "0.25\n" * 24)
    _, peaker, wind = load_scenario({"gencos": [{"name": "G", "units": "u.csv"}]}).gencos[0].units
    assert (peaker.cost_points[1], wind.availability) == ((50, 3000), Hourly([0.25] * 24))
