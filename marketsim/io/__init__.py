"""Reading and writing scenarios, networks and tables."""

from marketsim.io.bundled import bundled_networks, bundled_scenarios, bundled_studies
from marketsim.io.document import Document
from marketsim.io.examples import copy_example
from marketsim.io.network_reader import read_network
from marketsim.io.network_schema import Network
from marketsim.io.overrides import parse_setting
from marketsim.io.scenario_reader import ScenarioSource, load_scenario, read_scenario_document
from marketsim.io.scenario_writer import write_scenario
from marketsim.io.series import read_series

__all__ = [
    "Document",
    "Network",
    "ScenarioSource",
    "bundled_networks",
    "bundled_scenarios",
    "bundled_studies",
    "copy_example",
    "load_scenario",
    "parse_setting",
    "read_network",
    "read_scenario_document",
    "read_series",
    "write_scenario",
]
