"""A run's tables: recording them, opening them and exporting them."""

from marketsim.results.blocks import Block
from marketsim.results.csv_files import export
from marketsim.results.recorder import Recorder
from marketsim.results.results import Results, load

__all__ = ["Block", "Recorder", "Results", "export", "load"]
