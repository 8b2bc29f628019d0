"""Running the system through a day, one hour's spot market at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marketsim import scheduling
from marketsim.core.arrays import Bools, Floats, share, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.index import Layout
from marketsim.market.records import DayAhead, Operation, Plan, Reality
from marketsim.market.supply import DUST_MW, Supply
from marketsim.market.trade import Trade, trade
from marketsim.scheduling import Conditions, Fleet, UnitState
from marketsim.simulation.spot_offers import DayAheadCurves

Rebid = Callable[[int, Supply, Floats], Supply]
"""Takes an hour, its default offers and each site's room, and gives the offers that stand."""


class _Attempt(NamedTuple):
    """An hour's spot market, with one choice of the (units,) that are on."""

    on: Bools
    low: Floats
    high: Floats
    offers: Supply
    result: Trade

    @property
    def spilled_mw(self) -> float:
        return float(self.result.site_spilled.sum() + self.result.load_spilled.sum())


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
        best = self._without_needless_spill(hour, self._attempt(hour, self._follow(hour)))
        carbon_price = self._day_ahead.conditions.carbon_price[hour]
        planned, site_mw = self._plan.mw[hour], best.result.site_mw[0]
        mw = scheduling.redispatch(fleet, best.low, best.high, planned, site_mw, carbon_price)
        self.state, operation.start_cost[hour] = scheduling.advance(fleet, state, best.on, mw)
        operation.on[hour], operation.mw[hour] = self.state.on, mw
        operation.firm[hour], operation.offers[hour] = self._by_site(best.low), best.offers
        for table, row in zip(operation.result, best.result, strict=True):
            table[hour] = row[0]

    def _follow(self, hour: int, rest_now: bool = False) -> Bools:
        """Which units are on under the plan, or under the plan with this one hour left empty."""
        plan, operation = self._plan.on, self.operation
        if rest_now:
            plan = plan & (np.arange(HOURS_PER_DAY) != hour)[:, None]
        now = operation.available_mw[hour], operation.out[hour]
        return scheduling.follow_plan(self._fleet, self.state, plan, hour, *now)

    def _attempt(self, hour: int, on: Bools, barred: Bools | None = None) -> _Attempt:
        """Clear with these units on, and with any others that are needed and not `barred`."""
        available, hours, on = self.operation.available_mw[hour], slice(hour, hour + 1), on.copy()
        board, held_back = self._day_ahead.board.at(hours), self._held_back(hours)
        board = board._replace(demand=board.demand.scaled(self.reality.demand_factor[hours]))
        while True:
            low, high = scheduling.output_range(self._fleet, self.state, on, available)
            offers = self._curves.cut(hour, low, high)
            if self._rebid is not None:
                offers = self._rebid(hour, offers, self._by_site(high - low))
            board = board._replace(firm=self._by_site(low[None]))
            result, fallbacks = trade(self._layout, board, offers, held_back=held_back)
            self.clearings, self.fallbacks = self.clearings + 1, self.fallbacks + fallbacks
            unit = self._unit_to_start(hour, on if barred is None else on | barred, result)
            if unit is None:
                return _Attempt(on, low, high, offers, result)
            on[unit] = True

    def _without_needless_spill(self, hour: int, best: _Attempt) -> _Attempt:
        """While output is spilled, rest units that can be back in time, dearest first."""
        if best.spilled_mw <= DUST_MW:
            return best
        down_h = np.array([unit.min_down_h for unit in self._fleet.units]) * self.state.on
        may_rest = ~self._follow(hour, rest_now=True) & (hour + down_h <= HOURS_PER_DAY)
        free = np.flatnonzero(may_rest & (best.low > 0))
        resting = np.zeros_like(best.on)
        for unit in free[np.argsort(-self._full_load_cost(hour)[free], kind="stable")]:
            resting[unit] = True
            other = self._attempt(hour, best.on & ~resting, resting)
            sheds_more = other.result.unserved.sum() > best.result.unserved.sum() + DUST_MW
            if sheds_more or other.spilled_mw > best.spilled_mw - DUST_MW:
                resting[unit] = False
            elif (best := other).spilled_mw <= DUST_MW:
                break
        return best

    def _full_load_cost(self, hour: int) -> Floats:
        """(units,) $/MWh."""
        fleet, available = self._fleet, self.operation.available_mw[hour]
        carbon = self._day_ahead.conditions.carbon_price[hour] * fleet.emissions(available)
        return share(fleet.running_cost(available, available > 0) + carbon, available)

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
        cost = self._full_load_cost(hour)
        worth = result.scarcity[0, self._layout.site_bus[fleet.site]]
        useful = np.flatnonzero(free & (available > 0) & (cost <= worth) & (worth > 0))
        return int(useful[cost[useful].argmin()]) if len(useful) else None
