"""All of the market's generating units, from one day to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.unit import Unit
from marketsim.market.index import MarketIndex
from marketsim.resources.base import Holding, Operation, Plan, Resource
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.resources.thermal.operation import Actuals, ThermalOperation
from marketsim.resources.thermal.outages import Outages
from marketsim.resources.thermal.portfolio import Portfolio
from marketsim.scheduling import Fleet, UnitState


@dataclass
class ThermalState:
    units: UnitState
    outages: Outages


class ThermalUnits(Resource):
    state: ThermalState

    def __init__(self, scenario: Scenario, index: MarketIndex, number: int) -> None:
        super().__init__(scenario, index, number)
        owned = [(genco.name, unit) for genco in self.owners for unit in genco.units]
        site = index.unit_site[self.span.units]
        self.fleet = Fleet([unit for _, unit in owned], site, len(index.site_index))
        self.portfolios = {x.name: Portfolio(x.name, x.units, index) for x in self.owners}
        self.state = ThermalState(self.fleet.initial_state(), Outages(owned, scenario.seed))
        self._labels = {"genco": index.site_genco[site], "unit": index.unit_names[self.span.units]}
        self._holdings: dict[str, ThermalHolding] = {}

    @staticmethod
    def members(genco: GencoSpec) -> Sequence[Unit]:
        return genco.units

    def open_day(self, day: int) -> dict[str, Holding]:
        known_out, real_out = self.state.outages.next_day()
        carbon_price = self.index.market.carbon_price.day(day)
        self._known = self.fleet.conditions(day, HOURS_PER_DAY, known_out, carbon_price)
        self._actuals = Actuals(np.where(real_out, 0.0, self._known.available_mw), real_out)
        for name, portfolio in self.portfolios.items():
            units = portfolio.span.units
            morning = self._known.select(units), self.state.units.select(units).copy()
            if name in self._holdings:
                self._holdings[name] = self._holdings[name].a_day_later(*morning)
            else:
                self._holdings[name] = ThermalHolding(portfolio, *morning)
        return dict(self._holdings)

    def operate(self, holdings: Sequence[Holding], plan: Plan) -> Operation:
        def carry(units: UnitState) -> None:
            self.state.units = units

        day = self._known, self._actuals, plan
        return ThermalOperation(self.fleet, self.state.units, *day, self._labels, carry)
