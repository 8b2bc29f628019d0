"""A store of energy: a battery, or a pumped or plain reservoir."""

from dataclasses import dataclass, field

from marketsim.core.hourly import Hourly
from marketsim.core.names import SYSTEM_BUS


@dataclass(frozen=True, kw_only=True)
class Storage:
    """A store's limits and cost, under the names that a scenario gives them. MW are at the grid.

    An hour that begins with `energy` MWh ends with

        (1 - loss_per_h) energy + inflow_mw
            + charge_efficiency charge - discharge / discharge_efficiency

    Inflow for which there is no room is spilled, for nothing.
    """

    name: str
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    bus: str = SYSTEM_BUS
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_h: float = 0.0
    inflow_mw: Hourly = field(default_factory=lambda: Hourly(0.0))
    initial_mwh: float = 0.0
    final_mwh: float = 0.0
    """The least that is left at the end of the run."""
    cost_linear: float = 0.0
    """Per MWh discharged."""
