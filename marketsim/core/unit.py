"""A generating unit."""

from dataclasses import dataclass, field
from math import inf

from marketsim.core.hourly import Hourly
from marketsim.core.names import SYSTEM_BUS


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A unit's limits and costs, under the names that a scenario gives them.

    While on at q MW, it costs per hour

        cost_fixed + (cost_linear + fuel_price / efficiency) q + cost_quadratic q^2 + piecewise(q)
            + |valve_amplitude sin(valve_frequency (min_mw - q))|

    where `piecewise` joins the (MW, $/h) pairs of `cost_points` and runs on straight past its
    ends. It emits co2_t_per_mwh q + co2_quadratic q^2 tonnes.
    """

    name: str
    max_mw: float
    bus: str = SYSTEM_BUS
    min_mw: float = 0.0
    must_run: bool = False
    must_run_mw: Hourly = field(default_factory=lambda: Hourly(0.0))
    """A floor on its output. In an hour when that is above 0, it must run."""

    cost_fixed: float = 0.0
    cost_linear: float = 0.0
    cost_quadratic: float = 0.0
    cost_points: tuple[tuple[float, float], ...] = ()
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    co2_t_per_mwh: float = 0.0
    co2_quadratic: float = 0.0
    fuel: str | None = None
    fuel_price: Hourly = field(default_factory=lambda: Hourly(0.0))
    """Per MWh of fuel: that of its `fuel` among the scenario's `fuels`."""
    efficiency: float = 1.0

    ramp_up_mw: float = inf
    ramp_down_mw: float = inf
    min_up_h: int = 1
    min_down_h: int = 1
    hot_start_cost: float = 0.0
    cold_start_cost: float = 0.0
    cold_start_h: int = 0
    """A start is cold when the unit has been off for longer than this."""
    stop_cost: float = 0.0
    initial_h: int | None = None
    """Hours on (positive) or off (negative) before hour 0. None leaves it free in hour 0."""
    initial_mw: float | None = None
    """Output in the hour before hour 0. None means that no ramp limit holds in hour 0."""

    reserve_max_mw: float = inf
    """The most spinning reserve that it can hold while on."""
    reserve_cost: float = 0.0
    """Per MW of reserve and hour."""

    outage_rate: float = 0.0
    """The long-run share of hours on forced outage."""
    repair_h: int = 24
    outage_key: str | None = None
    """Names the random stream of its outages, in place of `<genco>/<unit>`."""
    availability: Hourly = field(default_factory=lambda: Hourly(1.0))
    actual_availability: Hourly | None = None
    """What spot sees in place of `availability`. A strategy is never shown it."""
