"""Commitment of the whole system by the ISO, on arrays. See docs/iso-commitment.md."""

from marketsim.scheduling.system.at_cost import at_cost
from marketsim.scheduling.system.problem import (
    NO_UNIT,
    Dispatch,
    Effort,
    LimitPrices,
    Links,
    Offers,
    Prices,
    Reserve,
    Stores,
    SystemProblem,
    SystemSchedule,
    Units,
)
from marketsim.scheduling.system.solve import commit_system, dispatch_system
from marketsim.scheduling.system.switching import least_run, switches_freely

__all__ = [
    "NO_UNIT",
    "Dispatch",
    "Effort",
    "LimitPrices",
    "Links",
    "Offers",
    "Prices",
    "Reserve",
    "Stores",
    "SystemProblem",
    "SystemSchedule",
    "Units",
    "at_cost",
    "commit_system",
    "dispatch_system",
    "least_run",
    "switches_freely",
]
