"""A real run that keeps no tables: only its prices, and what went into each day's auction."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from marketsim.analysis.calibration.target import PriceChoice
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.records import DayAhead
from marketsim.market.supply import Supply, join
from marketsim.simulation.model import MarketModel


class TrialDay(NamedTuple):
    day_ahead: DayAhead
    costs: Supply
    """The generating units' free capacity."""
    fuel_rank: Floats
    """(generating units,)"""
    price: Floats
    """(24,) the chosen one."""


class Trial(MarketModel):
    def __init__(self, scenario: Scenario, choice: PriceChoice) -> None:
        super().__init__(scenario)
        self.design, self._choice = self._books.design, choice

    def each_day(self) -> Iterator[TrialDay]:
        for _ in range(self.days):
            for _ in range(HOURS_PER_DAY):
                self.step()
            rank = np.concatenate([genco.view.fuel_rank for genco in self.gencos])
            costs = join([declared.costs for declared in self.gencos.map("declare")])
            yield TrialDay(self._books.spot.day_ahead, costs, rank, self._price())

    def _price(self) -> Floats:
        day, spot = self._books.spot, self._choice.market == "spot"
        if self._choice.bus is None:
            return self._books.mean_prices(spot)
        result = day.dispatch.result if spot else day.day_ahead.result
        return result.price[:, self.design.index.grid.bus_index[self._choice.bus]].copy()

    def _close_day(self) -> None:
        self.gencos.do("learn", self.iso.close_day())
