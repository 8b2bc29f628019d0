"""Each copy's outages and forecast errors, drawn from the streams that an ordinary run uses."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.demand import Demand
from marketsim.resources.load import Load
from marketsim.resources.thermal.outages import Outages
from marketsim.rl.vector.base import Seeds


class Luck(NamedTuple):
    """One day's. Each is None where no copy has any."""

    known_up: Bools | None  # (copies, 24, units) not on an outage that is known in the morning
    up: Bools | None
    demand_factor: Floats | None  # (copies, 24, consumers)

    def news(self) -> Bools:
        """(copies, 24), or all false."""
        found = np.zeros(HOURS_PER_DAY, bool)
        if self.up is not None:
            found = found | (self.up != self.known_up).any(axis=-1)
        if self.demand_factor is not None:
            found = found | (self.demand_factor != 1).any(axis=-1)
        return found

    def real(self, demand: Demand) -> Demand:
        if (factor := self.demand_factor) is None:
            return demand
        others = demand.load.shape[-1] - factor.shape[-1]
        load = demand.load * np.pad(factor, ((0, 0), (0, 0), (0, others)), constant_values=1.0)
        return demand._replace(load=load, mw=demand.mw * factor[..., demand.bidder])


class Surprises:
    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        owned = [(genco.name, unit) for genco in scenario.gencos for unit in genco.units]
        fails = any(unit.outage_rate for _, unit in owned)
        self._outages = [Outages(owned, seed) for seed in seeds()] if fails else []
        self._consumers = len(scenario.consumers)
        self._loads = {
            number: [Load(spec, scenario.market, seed) for seed in seeds()]
            for number, spec in enumerate(scenario.consumers)
            if spec.forecast_error
        }

    def next_day(self) -> Luck:
        known_up = up = factor = None
        if self._outages:
            repair_h, out = map(np.array, zip(*(x.next_day() for x in self._outages), strict=True))
            known_up, up = np.arange(HOURS_PER_DAY)[:, None] >= repair_h[:, None], ~out
        for number, loads in self._loads.items():
            if factor is None:
                factor = np.ones((len(loads), HOURS_PER_DAY, self._consumers))
            factor[..., number] = [load.draw_factor() for load in loads]
        return Luck(known_up, up, factor)
