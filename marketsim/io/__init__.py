"""Reading and writing scenarios, networks and tables."""

from marketsim.io.bundled import bundled_networks, bundled_scenarios, bundled_studies
from marketsim.io.document import Document
from marketsim.io.examples import copy_example
from marketsim.io.network.reader import read_network
from marketsim.io.scenario.overrides import parse_setting
from marketsim.io.scenario.reader import ScenarioSource, load_scenario, read_scenario_document
from marketsim.io.scenario.writer import write_scenario
from marketsim.io.schema.network import GridCase
from marketsim.io.series.reader import read_aligned, read_series

__all__ = [
    "Document",
    "GridCase",
    "ScenarioSource",
    "bundled_networks",
    "bundled_scenarios",
    "bundled_studies",
    "copy_example",
    "load_scenario",
    "parse_setting",
    "read_aligned",
    "read_network",
    "read_scenario_document",
    "read_series",
    "write_scenario",
]
