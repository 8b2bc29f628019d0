"""One unit's limits and costs as columns and rows of a MILP."""

from itertools import pairwise
from math import inf, isnan, pi

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.scheduling.exact.milp import Milp
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.physics import TOLERANCE_MW
from marketsim.scheduling.records import LONG_H, Conditions, UnitState
from marketsim.scheduling.rescaling import divided

_FIRST_TANGENTS = 5
_CHORDS_PER_VALVE = 12
_CHORDS_IF_CURVED = 24


class UnitModel:
    """The columns `on`, `start`, `stop`, `mw` and `cost` hold one entry for each hour.

    Costs are counted in units of `money`.
    """

    def __init__(
        self,
        milp: Milp,
        fleet: Fleet,
        row: int,
        conditions: Conditions,
        state: UnitState,
        money: float,
    ) -> None:
        record = fleet.tables.units[row]
        self.column = u = int(record.column)
        self.milp, self.unit, self.money = milp, fleet.units[u], money
        unit = self.unit
        pieces = fleet.tables.pieces[record.first_piece : record.end_piece]
        self.pieces = divided(pieces, money, "intercept", "slope")
        self.convex = bool(record.convex)
        self.carbon_price = conditions.carbon_price / money
        self.fuel_cost = conditions.fuel_cost[:, u] / money
        available = conditions.available_mw[:, u]
        fits = (available > 0) & (available >= unit.min_mw - TOLERANCE_MW)
        floor = conditions.must_run_mw[:, u]
        self.must_run = (unit.must_run | (floor > 0)) & ~conditions.out[:, u]
        self.can_run = self.must_run | (fits & ~conditions.out[:, u])
        self.least = np.where(floor > 0, np.maximum(unit.min_mw, floor), unit.min_mw)
        self.high = available * self.can_run
        self.low = np.minimum(self.least, available) * self.can_run
        self.was_on, self.past_h = state.on[u].item(), state.hours[u].item()
        self.past_mw = state.mw[u].item()
        self.hours = range(len(available))

        self.on = [milp.column(self.must_run[h], self.can_run[h], integer=True) for h in self.hours]
        self.start = [milp.column(0, 1, unit.hot_start_cost / money) for _ in self.hours]
        self.stop = [milp.column(0, 1, unit.stop_cost / money * can) for can in self.can_run]
        self.mw = [milp.column(-inf, inf) for _ in self.hours]
        self.cost = [milp.column(-inf, inf, 1.0) for _ in self.hours]
        for hour in self.hours:
            self._link_switches(hour)
            self._hold_minimum_times(hour)
            self._limit_output(hour)
            self._limit_ramps(hour)
            self._price_cold_start(hour)
            self._price_output(hour)

    def refine(self, values: Floats, tolerance: float) -> bool:
        """Put the true costs into a solution. Add tangents where it was short, and say if so."""
        refined = False
        for hour in self.hours:
            if self.convex and values[self.on[hour]] > 0.5:
                mw = values[self.mw[hour]]
                true_cost = self._true_cost(hour, mw)
                if true_cost - values[self.cost[hour]] > tolerance:
                    self._add_tangent(hour, mw, self._piece_at(mw))
                    refined = True
                values[self.cost[hour]] = true_cost
        return refined

    def _link_switches(self, hour: int) -> None:
        """on[t] - on[t-1] = start[t] - stop[t]. A free unit neither starts nor stops in hour 0."""
        change = [(self.on[hour], 1), (self.start[hour], -1), (self.stop[hour], 1)]
        if hour:
            self.milp.row([*change, (self.on[hour - 1], -1)], 0, 0)
        elif self.past_h:
            self.milp.row(change, float(self.was_on), float(self.was_on))
        else:
            self.milp.row([(self.start[0], 1), (self.stop[0], 1)], high=0)

    def _hold_minimum_times(self, hour: int) -> None:
        """A recent stop keeps it off. A recent start keeps it on, unless it is forced off.

        A must-run hour ends the down time of a forced or an earlier stop, but not of a planned one.
        """
        up_h = max(self.unit.min_up_h, 1)
        down_h = 1 if self.unit.must_run else max(self.unit.min_down_h, 1)
        recent = range(max(hour - up_h + 1, 0), hour + 1)
        starts = [(self.start[t], 1) for t in recent if self.can_run[t:hour].all()]
        held = self.was_on and self.past_h + hour < up_h and self.can_run[: hour + 1].all()
        if self.can_run[hour]:
            self.milp.row([*starts, (self.on[hour], -1)], high=-float(held))
        else:
            self.milp.row([(self.start[hour], 1)], high=0)
        stops = [
            (self.stop[t], 1)
            for t in range(max(hour - down_h + 1, 0), hour + 1)
            if self.can_run[t] or not self.must_run[t : hour + 1].any()
        ]
        held = not self.was_on and self.past_h > 0 and self.past_h + hour < down_h
        held = held and not self.must_run[: hour + 1].any()
        self.milp.row([*stops, (self.on[hour], 1)], high=1 - float(held))

    def _limit_output(self, hour: int) -> None:
        """low on <= mw <= high on, and lower in the hour of a start or before a chosen stop."""
        unit, high = self.unit, self.high[hour]
        self.milp.row([(self.mw[hour], 1), (self.on[hour], -self.low[hour])], low=0)
        capacity = [(self.mw[hour], 1.0), (self.on[hour], -high)]
        starting, stopping = [], []
        if hour or not isnan(self.past_mw):
            starting = [(self.start[hour], max(high - max(self.least[hour], unit.ramp_up_mw), 0))]
        stop_mw = max(unit.min_mw, unit.ramp_down_mw)
        if hour + 1 in self.hours and self.can_run[hour + 1]:
            stopping = [(self.stop[hour + 1], max(high - stop_mw, 0))]
        if unit.min_up_h > 1:
            self.milp.row(capacity + starting + stopping, high=0)
        else:
            self.milp.row(capacity + starting, high=0)
            self.milp.row(capacity + stopping, high=0)
        if not hour and self.can_run[0] and self.past_mw > stop_mw + TOLERANCE_MW:
            self.milp.row([(self.stop[0], 1)], high=0)

    def _limit_ramps(self, hour: int) -> None:
        unit, low, high = self.unit, self.low[hour], self.high[hour]
        on, start, stop, mw = self.on[hour], self.start[hour], self.stop[hour], self.mw[hour]
        if not hour:
            if self.was_on and not isnan(self.past_mw):
                least = min(self.past_mw - unit.ramp_down_mw, high)
                most = max(self.past_mw + unit.ramp_up_mw, low)
                self.milp.row([(mw, 1), (on, -max(least, low))], low=0)
                self.milp.row([(mw, 1), (on, -min(most, high))], high=0)
            return
        if not (self.can_run[hour] and self.can_run[hour - 1]):
            return
        before, was_low, was_high = self.mw[hour - 1], self.low[hour - 1], self.high[hour - 1]
        up = unit.ramp_up_mw if was_low < was_high else max(unit.ramp_up_mw, low - was_low)
        if up < high - was_low:
            rise = [(mw, 1), (before, -1), (on, -up), (start, up - max(self.least[hour], up))]
            if low - was_low > up:
                # A rise in the minimum overrides the ramp, but only as far as it must.
                lifted = self.milp.column(0, 1, integer=True)
                self.milp.row([(mw, 1), (lifted, high - low), (on, -high)], high=0)
                rise.append((lifted, was_low + up - low))
            self.milp.row([*rise, (stop, was_low)], high=0)
        down = unit.ramp_down_mw
        if down < was_high - low:
            fall = [(before, 1), (mw, -1), (on, -down), (start, down + low)]
            fall.append((stop, -max(unit.min_mw, down)))
            if was_high - high > down:
                # A fall in availability overrides the ramp, but only as far as it must.
                pressed = self.milp.column(0, 1, integer=True)
                self.milp.row([(mw, 1), (pressed, low - high), (on, -low)], low=0)
                self.milp.row([(pressed, 1), (on, -1)], high=0)
                fall.append((pressed, high + down - was_high))
            self.milp.row(fall, high=0)

    def _price_cold_start(self, hour: int) -> None:
        """A start is cold unless the unit stopped within the last `cold_start_h` hours."""
        unit = self.unit
        extra = (unit.cold_start_cost - unit.hot_start_cost) / self.money
        off_h = LONG_H if self.was_on or not self.past_h else self.past_h + hour
        if not extra or off_h <= unit.cold_start_h:
            return
        cold, start = self.milp.column(0, 1, extra), self.start[hour]
        stops = [(self.stop[t], 1) for t in range(max(hour - unit.cold_start_h, 0), hour)]
        if extra > 0:
            self.milp.row([(cold, 1), (start, -1), *stops], low=0)
            return
        self.milp.row([(cold, 1), (start, -1)], high=0)
        for stop in stops:
            self.milp.row([(cold, 1), stop], high=1)

    def _price_output(self, hour: int) -> None:
        low, high = self.low[hour], self.high[hour]
        if not self.convex:
            self._add_chords(hour, low, high)
            return
        for piece, end_mw in enumerate(self.pieces["end_mw"]):
            self._add_tangent(hour, min(max(end_mw, low), high), piece)
        if self.unit.cost_quadratic or self.unit.co2_quadratic:
            for mw in np.linspace(low, high, _FIRST_TANGENTS)[:-1]:
                self._add_tangent(hour, mw, self._piece_at(mw))

    def _add_tangent(self, hour: int, mw: float, piece: int) -> None:
        """cost >= a on + b mw, where the line a + b q touches the cost at `mw`."""
        linear, quadratic = self._terms(hour, piece)
        intercept = self.pieces[piece].intercept - quadratic * mw**2
        line = [(self.on[hour], -intercept), (self.mw[hour], -linear - 2 * quadratic * mw)]
        self.milp.row([(self.cost[hour], 1), *line], low=0)

    def _add_chords(self, hour: int, low: float, high: float) -> None:
        """Follow a non-convex cost by chords, each of which may fill once the last is full."""
        unit, milp = self.unit, self.milp
        points = [low, high, *self.pieces["end_mw"]]
        if unit.valve_amplitude and unit.valve_frequency:
            step = pi / abs(unit.valve_frequency) / _CHORDS_PER_VALVE
            points += list(np.arange(unit.min_mw, high, step))
        elif unit.cost_quadratic or unit.co2_quadratic:
            points += list(np.linspace(low, high, _CHORDS_IF_CURVED + 1))
        output = [(self.mw[hour], -1.0), (self.on[hour], low)]
        cost = [(self.cost[hour], -1.0), (self.on[hour], self._true_cost(hour, low))]
        gate = self.on[hour]
        for left, right in pairwise(np.unique(np.clip(np.round(points, 9), low, high))):
            share, full = milp.column(0, 1), milp.column(0, 1, integer=True)
            milp.row([(share, 1), (gate, -1)], high=0)
            milp.row([(full, 1), (share, -1)], high=0)
            output.append((share, right - left))
            cost.append((share, self._true_cost(hour, right) - self._true_cost(hour, left)))
            gate = full
        milp.row(output, 0, 0)
        milp.row(cost, 0, 0)

    def _piece_at(self, mw: float) -> int:
        return int(self.pieces["end_mw"][:-1].searchsorted(mw))

    def _terms(self, hour: int, piece: int) -> tuple[float, float]:
        unit, carbon_price = self.unit, self.carbon_price[hour]
        linear = self.pieces[piece].slope + self.fuel_cost[hour] + carbon_price * unit.co2_t_per_mwh
        return linear, unit.cost_quadratic / self.money + carbon_price * unit.co2_quadratic

    def _true_cost(self, hour: int, mw: float) -> float:
        unit, piece = self.unit, self._piece_at(mw)
        linear, quadratic = self._terms(hour, piece)
        valve = abs(unit.valve_amplitude * np.sin(unit.valve_frequency * (unit.min_mw - mw)))
        return self.pieces[piece].intercept + linear * mw + quadratic * mw**2 + valve / self.money
