"""Each unit's limits in each hour, as forecast in the morning or as they turn out."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.results.audit.system import System, by_hour

_FITS_MW = 1e-7
"""max_mw x availability may round to just below a minimum that it equals."""


@dataclass(frozen=True)
class UnitLimits:
    """Shaped (hours, units). Outages are not counted here."""

    capacity: Floats
    """max_mw x availability."""
    must_run: Bools
    minimum: Floats
    """The least output while on. A must-run minimum falls with availability."""
    start_limit: Floats
    """The most output in its first hour on."""

    @property
    def unable(self) -> Bools:
        """Whether there is too little capacity to stay on."""
        return (self.capacity < self.minimum - _FITS_MW) | (self.capacity == 0)

    @property
    def held(self) -> Floats:
        """The must-run minimum, which the ISO holds, and 0 for any other unit."""
        return self.minimum * self.must_run


def unit_limits(system: System, hours: range, actual: bool) -> UnitLimits:
    units, min_mw = system.unit_specs, system.per_unit("min_mw")
    shares = ((x.actual_availability if actual else None) or x.availability for x in units)
    capacity = system.per_unit("max_mw") * by_hour(shares, hours)
    floor = by_hour((x.must_run_mw for x in units), hours)
    must_run = (system.per_unit("must_run") == 1) | (floor > 0)
    least = np.where(floor > 0, np.maximum(min_mw, floor), min_mw)
    return UnitLimits(
        capacity=capacity,
        must_run=must_run,
        minimum=np.where(must_run, np.minimum(least, capacity), least),
        start_limit=np.maximum(least, system.per_unit("ramp_up_mw")),
    )
