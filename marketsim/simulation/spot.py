"""Running the system through a day, one hour's spot market at a time."""

from collections.abc import Callable

import numpy as np

from marketsim import scheduling
from marketsim.core.arrays import Bools, Floats, share, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.scheduling import Conditions, Fleet, UnitState
from marketsim.simulation.day import DayAhead, Operation, Plan, Reality
from marketsim.simulation.layout import Layout
from marketsim.simulation.spot_offers import DayAheadCurves
from marketsim.simulation.supply import DUST_MW, Supply
from marketsim.simulation.trade import Trade, trade

Rebid = Callable[[int, Supply, Floats], Supply]
"""Takes an hour, its default offers and each site's room, and gives the offers that stand."""


class SpotMarket:
    """One day's operation, from the units' state at midnight."""

    def __init__(
        self,
        layout: Layout,
        fleet: Fleet,
        state: UnitState,
        day_ahead: DayAhead,
        plan: Plan,
        reality: Reality,
        rebid: Rebid | None,
    ) -> None:
        self.state, self.operation = state, Operation.expected(day_ahead, reality)
        self.clearings = self.fallbacks = 0
        self._layout, self._fleet, self._day_ahead = layout, fleet, day_ahead
        self._plan, self.reality, self._rebid = plan, reality, rebid
        self._curves = DayAheadCurves(
            layout, day_ahead.offers, day_ahead.unit_firm, day_ahead.result
        )
        self._as_expected = (self._hours_without_news() & (rebid is None)).tolist()
        self._quiet_until = 0
        self._state_after_quiet = state

    def run_hour(self, hour: int) -> None:
        """Let the day-ahead result stand if it can, and otherwise clear the spot market."""
        if hour >= self._quiet_until and self._as_expected[hour]:
            self._play_quiet_hours(hour)
        if hour >= self._quiet_until:
            self._clear(hour)
        elif hour + 1 == self._quiet_until:
            self.state = self._state_after_quiet

    def _by_site(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self._fleet.site, self._fleet.n_sites)

    def _hours_without_news(self) -> Bools:
        day_ahead, reality = self._day_ahead, self.reality
        news = (reality.out != day_ahead.conditions.out).any(axis=1)
        news |= (reality.demand_factor != 1.0).any(axis=1)
        # Capacity that was withheld is offered in spot, and matters where load was shed.
        offered = day_ahead.board.firm.sum(axis=1) + day_ahead.offers.mw.sum(axis=1)
        withheld = day_ahead.conditions.available_mw.sum(axis=1) > offered + 10 * DUST_MW
        return np.asarray(~(news | withheld & (day_ahead.result.unserved > 0).any(axis=1)))

    def _play_quiet_hours(self, hour: int) -> None:
        """Follow the plan from `hour` for as long as it delivers every award with no surprise."""
        rest, operation = slice(hour, HOURS_PER_DAY), self.operation
        conditions = Conditions._make(array[rest] for array in self._day_ahead.conditions)
        played = scheduling.play_plan(
            self._fleet, conditions, self.state, self._plan.on[rest], self._plan.mw[rest]
        )
        missed = np.abs(self._by_site(played.mw) - self._day_ahead.result.site_mw[rest])
        quiet = self._curves.fit(rest, played.low, played.high) & self._as_expected[rest]
        count = int(np.cumprod(quiet & (missed <= DUST_MW).all(axis=1)).sum())
        self._quiet_until, self._state_after_quiet = hour + count, played.states.select(count)
        hours = slice(hour, hour + count)
        operation.on[hours] = played.states.on[1 : count + 1]
        operation.mw[hours] = played.mw[:count]
        operation.start_cost[hours] = played.start_cost[:count]

    def _clear(self, hour: int) -> None:
        fleet, state, operation = self._fleet, self.state, self.operation
        available, out = operation.available_mw[hour], operation.out[hour]
        on = scheduling.follow_plan(fleet, state, self._plan.on, hour, available, out)
        hours = slice(hour, hour + 1)
        board, held_back = self._day_ahead.board.at(hours), self._held_back(hours)
        board = board._replace(demand=board.demand.scaled(self.reality.demand_factor[hours]))
        while True:
            low, high = scheduling.output_range(fleet, state, on, available)
            offers = self._curves.cut(hour, low, high)
            if self._rebid is not None:
                offers = self._rebid(hour, offers, self._by_site(high - low))
            board = board._replace(firm=self._by_site(low[None]))
            result, fallbacks = trade(self._layout, board, offers, held_back=held_back)
            self.clearings, self.fallbacks = self.clearings + 1, self.fallbacks + fallbacks
            unit = self._unit_to_start(hour, on, result)
            if unit is None:
                break
            on[unit] = True
        carbon_price = self._day_ahead.conditions.carbon_price[hour]
        planned = self._plan.mw[hour]
        mw = scheduling.redispatch(fleet, low, high, planned, result.site_mw[0], carbon_price)
        self.state, operation.start_cost[hour] = scheduling.advance(fleet, state, on, mw)
        operation.on[hour], operation.mw[hour] = self.state.on, mw
        operation.firm[hour], operation.offers[hour] = board.firm[0], offers
        for table, row in zip(operation.result, result, strict=True):
            table[hour] = row[0]

    def _held_back(self, hours: slice) -> Floats | float:
        """The net MW that day-ahead curtailment shed in each island, placed on one of its loads.

        The curves were shifted to the curtailed position, so the auction's demand shifts too.
        """
        layout, moved = self._layout, self._day_ahead.result.moved[hours]
        if not moved.any():
            return 0.0
        island = layout.network.island
        shed = -sum_by(moved, island[layout.site_bus], layout.network.islands)
        islands, first_load = np.unique(island[layout.load_bus], return_index=True)
        return sum_by(shed[:, islands], first_load, len(layout.load_bus))

    def _unit_to_start(self, hour: int, on: Bools, result: Trade) -> int | None:
        """While load is shed, the cheapest idle unit that is free to start and would help."""
        if result.unserved.sum() <= DUST_MW:
            return None
        fleet, operation = self._fleet, self.operation
        available = operation.available_mw[hour]
        free = scheduling.free_to_start(fleet, self.state, on, available, operation.out[hour])
        carbon = self._day_ahead.conditions.carbon_price[hour] * fleet.emissions(available)
        cost = share(fleet.running_cost(available, free) + carbon, available)
        worth = result.scarcity[0, self._layout.site_bus[fleet.site]]
        useful = np.flatnonzero(free & (available > 0) & (cost <= worth) & (worth > 0))
        return int(useful[cost[useful].argmin()]) if len(useful) else None
