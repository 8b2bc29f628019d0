"""The generating units through one real day."""

from collections.abc import Callable, Iterator

import numpy as np

from marketsim import scheduling
from marketsim.core.arrays import Bools, Floats, Ints, Names, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.records import DayAhead, Production, RealTimeDispatch
from marketsim.market.spot_offers import SpotTerms, windfall_terms
from marketsim.resources.base import Operation, Plan, Rehearsal
from marketsim.results import RowBlock
from marketsim.scheduling import Conditions, Fleet, UnitState


class ThermalOperation(Operation):
    """`actual` is hidden from day-ahead bidders. `carry` is told each new state."""

    watchful: Bools
    """The units whose owners look ahead. They start without being ordered to, at the price cap."""
    reserve_mw: Floats | None
    """(24, units) as awarded."""

    def __init__(
        self,
        fleet: Fleet,
        state: UnitState,
        known: Conditions,
        actual: Conditions,
        plan: Plan,
        labels: dict[str, Names],
        carry: Callable[[UnitState], None],
    ) -> None:
        self._fleet, self._state, self._known, self._out = fleet, state, known, actual.out
        self._real = actual
        self.plan, self.available_mw = plan, actual.available_mw
        self._labels, self._carry = labels, carry
        self.mw, self._start_cost = np.zeros((2, *self.available_mw.shape))
        self._on = np.zeros(self.mw.shape, bool)

    def news(self) -> Bools:
        known, real = self._known, self._real
        if real is known:
            return super().news()
        return np.asarray(
            ((real.out != known.out) | (real.available_mw != known.available_mw)).any(1)
        )

    def terms(self, hour: int | slice) -> SpotTerms | None:
        if self._real is self._known:
            return None
        return windfall_terms(self.available_mw[hour], self._known.available_mw[hour])

    def follow(self, hour: int) -> Bools:
        return self._follow(self.plan.on, hour)

    def _follow(self, plan_on: Bools, hour: int) -> Bools:
        return scheduling.follow_plan(self._fleet, self._state, plan_on, self._real, hour)

    def output_range(self, hour: int, on: Bools) -> tuple[Floats, Floats]:
        return scheduling.output_range(self._fleet, self._state, on, self._real, hour)

    def may_start(self, hour: int, on: Bools, shedding: bool) -> Bools:
        free = scheduling.free_to_start(self._fleet, self._state, on, self._real, hour)
        return free if shedding else free & self.watchful

    def may_rest(self, hour: int) -> Bools:
        """Those that could leave this hour out of their plan, and be back by midnight."""
        down_h = np.array([unit.min_down_h for unit in self._fleet.units]) * self._state.on
        without = self.plan.on & (np.arange(HOURS_PER_DAY) != hour)[:, None]
        return np.asarray(~self._follow(without, hour) & (hour + down_h <= HOURS_PER_DAY))

    def full_load_cost(self, hour: int) -> Floats:
        fleet, available = self._fleet, self.available_mw[hour]
        carbon = self._known.carbon_price[hour] * fleet.emissions(available)
        running = fleet.running_cost(available, available > 0, self._known.fuel_cost[hour])
        return share(running + carbon, available)

    def deliver(self, hour: int, on: Bools, low: Floats, high: Floats, site_mw: Floats) -> None:
        fleet, now = self._fleet, (self._real, hour)
        mw = scheduling.redispatch(fleet, low, high, self.plan.mw[hour], site_mw, *now)
        state, self._start_cost[hour] = scheduling.advance(fleet, self._state, on, mw, *now)
        self._on[hour], self.mw[hour] = state.on, mw
        self._move_to(state)

    def rehearse(self, hour: int, site_mw: Floats) -> Rehearsal:
        rest = slice(hour, HOURS_PER_DAY)
        day = self._real.at(rest), self._state, self.plan.on[rest], self.plan.mw[rest]
        self._played = played = scheduling.play_plan(self._fleet, *day, site_mw)
        return Rehearsal(played.mw, played.low, played.high, self.terms(rest))

    def keep(self, hours: slice) -> None:
        played, count = self._played, hours.stop - hours.start
        self._on[hours] = played.states.on[1 : count + 1]
        self.mw[hours], self._start_cost[hours] = played.mw[:count], played.start_cost[:count]
        self._move_to(played.states.select(count))

    def _move_to(self, state: UnitState) -> None:
        self._state = state
        self._carry(state)

    def production(self) -> Production:
        cost = self._fleet.running_cost(self.mw, self._on, self._known.fuel_cost)
        co2_t, held = self._fleet.emissions(self.mw), np.zeros_like(cost)
        if self.reserve_mw is not None:
            held = self.reserve_mw * (self._on | self._fleet.flexible & (self.available_mw > 0))
            cost = cost + held * [unit.reserve_cost for unit in self._fleet.units]
        return Production(self.available_mw, self.mw, cost, self._start_cost, co2_t, held)

    def rows(
        self, hours: Ints, production: Production, day_ahead: DayAhead, spot: RealTimeDispatch
    ) -> Iterator[RowBlock]:
        output = {"on": self._on, "mw": self.mw, "co2_t": production.co2_t}
        yield RowBlock("output", hours, self._labels, output)
        if self._out.any():
            yield RowBlock("outages", hours, self._labels, {}, self._out)
