"""All of the market's generating units, from one day to the next."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.unit import Unit
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead
from marketsim.resources.base import Holding, Operation, Plan, Resource, StoredColumn
from marketsim.resources.forecast.forecast import Forecast
from marketsim.resources.forecast.prospect import Foreseeable
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.resources.thermal.morning import Morning
from marketsim.resources.thermal.operation import ThermalOperation
from marketsim.resources.thermal.outages import Outages
from marketsim.resources.thermal.planning import plan_units
from marketsim.resources.thermal.portfolio import Portfolio
from marketsim.scheduling import Fleet, UnitState, reachable_mw


@dataclass
class ThermalState:
    units: UnitState
    outages: Outages


class ThermalUnits(Resource):
    state: ThermalState

    def __init__(self, scenario: Scenario, index: MarketIndex, number: int) -> None:
        super().__init__(scenario, index, number)
        owned = [(genco.name, unit) for genco in self.owners for unit in genco.units]
        units, site = [unit for _, unit in owned], index.unit_site[self.span.units]
        self.fleet = self._real_fleet = Fleet(_as_known(units), site, len(index.site_index))
        if any(unit.actual_availability for unit in units):
            self._real_fleet = Fleet(units, site, len(index.site_index))
        self._portfolios = [Portfolio(x.name, _as_known(x.units), index) for x in self.owners]
        self.state = ThermalState(self.fleet.initial_state(), Outages(owned, scenario.seed))
        self._labels = {"genco": index.site_genco[site], "unit": index.unit_names[self.span.units]}
        fuels = np.array([unit.fuel or "" for unit in units])
        self._by_fuel = [np.flatnonzero(fuels == fuel) for fuel in scenario.fuels if fuel in fuels]
        self._holdings: dict[str, ThermalHolding] = {}
        self._own = [np.arange(len(units))[x.span.units] for x in self._portfolios]
        """Each portfolio's units. Indexing by these gives copies, which lead to no rival's."""
        self._repeats = self.fleet.repeats_daily and index.market.carbon_price.repeats_daily
        self._known_for: tuple[int, bytes] | None = None
        self._reach: Floats | None = None

    @staticmethod
    def members(genco: GencoSpec) -> Sequence[Unit]:
        return genco.units

    def open_day(self, day: int) -> dict[str, Holding]:
        state, carbon_price = self.state.units, self.index.market.carbon_price
        repair_h, out = self.state.outages.next_day()
        self._morning = Morning(self.fleet, self.span, day, state, repair_h, carbon_price)
        known_for = 0 if self._repeats else day, repair_h.tobytes()
        if known_for != self._known_for:
            self._known, self._known_for = self._morning.conditions(), known_for
            self._rank = self._fuel_rank()
        known = self._real = self._known
        if self._real_fleet is not self.fleet or np.count_nonzero(out):
            self._real = self._real_fleet.conditions(
                day, HOURS_PER_DAY, out, known.carbon_price, True
            )
        reach = reachable_mw(self.fleet, known, state)
        as_yesterday, self._reach = reach is self._reach, reach
        for portfolio, own in zip(self._portfolios, self._own, strict=True):
            units, holding = portfolio.span.units, self._holdings.get(portfolio.name)
            if holding is None:
                holding = ThermalHolding(portfolio, known.select(units), reach[:, units].copy())
            elif as_yesterday:
                holding = copy(holding)
            else:
                holding = holding.a_day_later(known.select(units), reach[:, units].copy())
            past = state.select(own), repair_h[own]
            holding.morning = Morning(portfolio.fleet, portfolio.span, day, *past, carbon_price)
            holding.fuel_rank = self._rank[own]
            self._holdings[portfolio.name] = holding
        return dict(self._holdings)

    def pass_day(self, day: int) -> Floats:
        """In place of `open_day`: only the (24, units) MW known to be available, with no costs."""
        repair_h, _ = self.state.outages.next_day()
        carbon_price = self.index.market.carbon_price
        morning = Morning(self.fleet, self.span, day, self.state.units, repair_h, carbon_price)
        return morning.conditions().available_mw

    def _fuel_rank(self) -> Floats:
        """Where each unit's full-load cost lies between its fuel's cheapest (0) and dearest (1)."""
        fleet, known, rank = self.fleet, self._known, np.full(len(self.fleet.units), 0.5)
        if self._by_fuel:
            cost = fleet.running_cost(fleet.max_mw, True, known.fuel_cost.mean(axis=0))
            cost += known.carbon_price.mean() * fleet.emissions(fleet.max_mw)
            for units in self._by_fuel:
                own = share(cost[units], fleet.max_mw[units])
                if np.ptp(own) > 1e-9 * np.abs(own).max():
                    rank[units] = (own - own.min()) / np.ptp(own)
        return rank

    def public(self, holdings: Sequence[Holding]) -> Sequence[Foreseeable]:
        return [self._morning]

    def plan(
        self, design: MarketDesign, day_ahead: DayAhead, foresight: Mapping[str, Forecast]
    ) -> Plan:
        self._watchful = np.zeros(len(self.fleet.units), bool)
        for name in foresight:
            self._watchful[self.spans[name].units] = True
        self._watchful &= self.fleet.linked_units
        self._reserve_mw = day_ahead.result.reserve_mw
        if (schedule := day_ahead.result.schedule) is not None:
            self._watchful[:] = True
            return Plan(schedule.on.copy(), schedule.mw.copy())
        return plan_units(self._morning, self._known, design, day_ahead, foresight)

    def replay(self, stored: StoredColumn, opened: bool) -> None:
        if not opened:
            self.state.outages.next_day()
        on, mw = (stored("output", column)[:, self.span.units] for column in ("on", "mw"))
        self.state.units = self.state.units.after(on == 1, mw)

    def operate(self, holdings: Sequence[Holding], plan: Plan) -> Operation:
        day, carry = (self._known, self._real, plan), partial(setattr, self.state, "units")
        operation = ThermalOperation(self.fleet, self.state.units, *day, self._labels, carry)
        operation.watchful, operation.reserve_mw = self._watchful, self._reserve_mw
        return operation


def _as_known(units: Sequence[Unit]) -> list[Unit]:
    """The units as bidders see them."""
    return [replace(x, actual_availability=None) if x.actual_availability else x for x in units]
