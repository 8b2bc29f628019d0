"""A run's tables: recording, opening, exporting and auditing them."""

from marketsim.results.blocks import Block
from marketsim.results.checks.audit import audit
from marketsim.results.checks.findings import Violation
from marketsim.results.csv_files import export
from marketsim.results.recorder import Recorder
from marketsim.results.results import Results, load

__all__ = ["Block", "Recorder", "Results", "Violation", "audit", "export", "load"]
