"""A run's tables: recording, opening and exporting them."""

from marketsim.results.csv_files import export
from marketsim.results.recorder import Recorder
from marketsim.results.results import Results, load
from marketsim.results.storage.blocks import RowBlock

__all__ = ["Recorder", "Results", "RowBlock", "export", "load"]
