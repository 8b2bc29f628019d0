"""An agent-based electricity market simulator. The names below are its whole public interface."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In a checkout, agents/, networks/ and experiments/ lie beside this package, not inside it.
if not (Path(__file__).parent / "agents").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from marketsim.analysis.calibration.backtest import Backtest, backtest
    from marketsim.analysis.comparison.compare import Comparison, compare
    from marketsim.analysis.equilibrium.cartel import collusion
    from marketsim.analysis.equilibrium.equilibria import equilibrium
    from marketsim.analysis.equilibrium.result import Equilibrium, MixedEquilibrium
    from marketsim.analysis.power.measure import MarketPower, power
    from marketsim.analysis.response import BestResponse, best_response
    from marketsim.core.block import Block
    from marketsim.core.commitment_bids import CommitmentBids
    from marketsim.core.errors import (
        ClearingError,
        InputError,
        InputWarning,
        MarketsimError,
        StrategyError,
    )
    from marketsim.core.grid import Grid, Line, Link
    from marketsim.core.offers import Offers
    from marketsim.core.scenario import Contract
    from marketsim.core.storage import Storage
    from marketsim.core.storage_bids import StorageBids
    from marketsim.core.unit import Unit
    from marketsim.io import read_series
    from marketsim.io.importers.run import import_market
    from marketsim.io.network.reader import read_grid
    from marketsim.policy.policy import Policy
    from marketsim.report.api import figures, write_report
    from marketsim.results import Results, export, load
    from marketsim.results.audit.run import audit
    from marketsim.scheduling import Schedule
    from marketsim.simulation.agents.counterparties import Consumer, ContractBuyer
    from marketsim.simulation.agents.genco import Genco
    from marketsim.simulation.agents.iso import Iso
    from marketsim.simulation.model import MarketModel
    from marketsim.simulation.run import run, view_of
    from marketsim.simulation.snapshot import Clearing, clear
    from marketsim.simulation.strategy.base import Strategy
    from marketsim.simulation.strategy.outcome import Outcome
    from marketsim.simulation.strategy.series import Series
    from marketsim.simulation.strategy.view import DayResult, MarketView
    from marketsim.study.calibration.run import Calibration, calibrate
    from marketsim.study.check.run import check
    from marketsim.study.punishment.result import Punishment
    from marketsim.study.punishment.run import punishment
    from marketsim.study.replication import replicate
    from marketsim.study.stored import load_study
    from marketsim.study.sweep.run import Sweep, sweep
    from marketsim.study.tournament.run import Tournament, tournament

# Each is imported when first used, so that `marketsim --help` need not wait for numba and pandas.
_HOMES = {
    "analysis.calibration.backtest": ["Backtest", "backtest"],
    "analysis.comparison.compare": ["Comparison", "compare"],
    "analysis.equilibrium.cartel": ["collusion"],
    "analysis.equilibrium.equilibria": ["equilibrium"],
    "analysis.equilibrium.result": ["Equilibrium", "MixedEquilibrium"],
    "analysis.power.measure": ["MarketPower", "power"],
    "analysis.response": ["BestResponse", "best_response"],
    "core.block": ["Block"],
    "core.commitment_bids": ["CommitmentBids"],
    "core.errors": [
        "ClearingError",
        "InputError",
        "InputWarning",
        "MarketsimError",
        "StrategyError",
    ],
    "core.grid": ["Grid", "Line", "Link"],
    "core.offers": ["Offers"],
    "core.scenario": ["Contract"],
    "core.storage": ["Storage"],
    "core.storage_bids": ["StorageBids"],
    "core.unit": ["Unit"],
    "io": ["read_series"],
    "io.importers.run": ["import_market"],
    "io.network.reader": ["read_grid"],
    "policy.policy": ["Policy"],
    "report.api": ["figures", "write_report"],
    "results": ["Results", "export", "load"],
    "results.audit.run": ["audit"],
    "scheduling": ["Schedule"],
    "simulation.agents.counterparties": ["Consumer", "ContractBuyer"],
    "simulation.agents.genco": ["Genco"],
    "simulation.agents.iso": ["Iso"],
    "simulation.model": ["MarketModel"],
    "simulation.run": ["run", "view_of"],
    "simulation.strategy.series": ["Series"],
    "simulation.snapshot": ["Clearing", "clear"],
    "simulation.strategy.base": ["Strategy"],
    "simulation.strategy.view": ["DayResult", "MarketView"],
    "simulation.strategy.outcome": ["Outcome"],
    "study.calibration.run": ["Calibration", "calibrate"],
    "study.check.run": ["check"],
    "study.punishment.result": ["Punishment"],
    "study.punishment.run": ["punishment"],
    "study.replication": ["replicate"],
    "study.stored": ["load_study"],
    "study.sweep.run": ["Sweep", "sweep"],
    "study.tournament.run": ["Tournament", "tournament"],
}

__all__ = [
    "Backtest",
    "BestResponse",
    "Block",
    "Calibration",
    "Clearing",
    "ClearingError",
    "CommitmentBids",
    "Comparison",
    "Consumer",
    "Contract",
    "ContractBuyer",
    "DayResult",
    "Equilibrium",
    "Genco",
    "Grid",
    "InputError",
    "InputWarning",
    "Iso",
    "Line",
    "Link",
    "MarketModel",
    "MarketPower",
    "MarketView",
    "MarketsimError",
    "MixedEquilibrium",
    "Offers",
    "Outcome",
    "Policy",
    "Punishment",
    "Results",
    "Schedule",
    "Series",
    "Storage",
    "StorageBids",
    "Strategy",
    "StrategyError",
    "Sweep",
    "Tournament",
    "Unit",
    "audit",
    "backtest",
    "best_response",
    "calibrate",
    "check",
    "clear",
    "collusion",
    "compare",
    "equilibrium",
    "export",
    "figures",
    "import_market",
    "load",
    "load_study",
    "power",
    "punishment",
    "read_grid",
    "read_series",
    "replicate",
    "run",
    "sweep",
    "tournament",
    "view_of",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("power-marketsim")
    if name in ("forecast", "optimize", "rl"):
        return import_module(f"marketsim.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"marketsim.{home}"), name)
            return value
    raise AttributeError(f"module 'marketsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
