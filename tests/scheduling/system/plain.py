"""The ISO's problem as a plain MILP: big-M rows, bus angles, and a grid for each outage.

It shares no code with the package, and takes the units' limits and costs from `rules`.
"""

from itertools import pairwise
from math import inf, radians

import highspy
import numpy as np

from tests.scheduling import rules

BIG = 1000.0
CHORDS = 24


class Plain:
    """Sloped costs follow chords, which overstate the least cost by at most `error`."""

    def __init__(self, system):
        problem, self.highs, self.error = system.problem, highspy.Highs(), 0.0
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        self.problem, self.hours = problem, range(len(problem.load))
        self.net = [[self.column(-mw, -mw) + 0 for mw in hour] for hour in problem.load]
        self.spillable = [
            [self.column(max(-mw, 0), max(-mw, 0)) + 0 for mw in x] for x in problem.load
        ]
        self.held = [[] for _ in self.hours]
        for u, unit in enumerate(system.fleet.units):
            self.unit(u, unit, [rules.now_of(system.conditions, t, u) for t in self.hours])
        if problem.stores:
            self.store(problem.stores)
        for t in self.hours:
            self.others(t)
            self.balance(t, *system[3:])

    def least_cost(self):
        self.highs.run()
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue()

    def column(self, low, high, cost=0.0):
        return self.highs.addVariable(float(low), float(high), float(cost))

    def binary(self, low=0, high=1, cost=0.0):
        return self.highs.addIntegral(float(low), float(high), float(cost))

    def row(self, *constraints):
        for constraint in constraints:
            self.highs.addConstr(constraint)

    def curve(self, cost, points):
        """The MW above the first point, along chords of a convex cost."""
        total = self.column(0, 0) + 0
        for a, b in pairwise(points):
            total = total + self.column(0, b - a, (cost(b) - cost(a)) / (b - a))
        bulge = [(cost(a) + cost(b)) / 2 - cost((a + b) / 2) for a, b in pairwise(points)]
        self.error += max(bulge, default=0.0)
        return total

    def unit(self, u, unit, nows):
        past, bus, reserve = rules.first_past(unit), self.problem.units.bus[u], self.problem.reserve
        on, mw = [], []
        for t, now in enumerate(nows):

            def cost(q, now=now):
                return rules.cost_at(unit, q, now.carbon_price, now.fuel_cost)

            low, high = rules.minimum(unit, now), now.available
            curved = unit.cost_quadratic or unit.co2_quadratic
            points = *np.linspace(low, high, CHORDS if curved else 2), *dict(unit.cost_points)
            on.append(self.binary(rules.must_run(unit, now), rules.can_run(unit, now), cost(low)))
            mw.append(low * on[t] + self.curve(cost, np.unique(np.clip(points, low, high))))
            held = self.column(0, reserve.mw[u], reserve.price[u]) if reserve else 0
            self.row(mw[t] + held <= high * on[t])
            self.held[t].append(held)
            self.net[t][bus] += mw[t]
            self.spillable[t][bus] += mw[t]
        self.switches(unit, nows, past, on)
        self.ramps(unit, nows, past, on, mw)

    def switches(self, unit, nows, past, on):
        able = [rules.can_run(unit, now) for now in nows]
        must = [rules.must_run(unit, now) for now in nows]
        was_on, past_h, _ = past or (None, inf, None)

        def state(t):
            """Whether it is on, also before hour 0. With no past, it was as it is in hour 0."""
            if t >= 0 or past is None:
                return on[max(t, 0)] + 0
            return float(was_on if -t <= past_h else not was_on)

        for t in self.hours:
            for s in range(t - unit.min_up_h + 1, t):
                if all(able[max(s, 0) : t + 1]) and (s >= 0 or (was_on and s == -past_h)):
                    self.row(on[t] >= state(s) - state(s - 1))
            for s in range(t - unit.min_down_h + 1, t):
                excused = (s < 0 or not able[s]) and any(must[max(s, 0) : t + 1])
                if not excused and (s >= 0 or (not was_on and s == -past_h)):
                    self.row(on[t] <= 1 - state(s - 1) + state(s))
            self.row(self.column(0, 1, unit.stop_cost * able[t]) >= state(t - 1) - on[t])
            hot, cold = (
                self.binary(cost=unit.hot_start_cost),
                self.binary(cost=unit.cold_start_cost),
            )
            recent = [state(s) for s in range(t - 1 - unit.cold_start_h, t)]
            self.row(hot + cold >= on[t] - state(t - 1), hot <= sum(recent))
            self.row(*(cold <= 1 - x for x in recent))

    def ramps(self, unit, nows, past, on, mw):
        for t, now in enumerate(nows):
            was_on, _, was_mw = (on[t - 1], None, mw[t - 1]) if t else past or (0, 0, None)
            if was_mw is None or not rules.can_run(unit, now):
                continue
            low, high = rules.minimum(unit, now), now.available
            up, down = min(unit.ramp_up_mw, BIG), min(unit.ramp_down_mw, BIG)
            lifted, pressed = self.binary(), self.binary()
            self.row(
                mw[t] <= max(low, unit.min_mw, up) + BIG * was_on,
                BIG * on[t] + max(unit.min_mw, down) >= was_mw,
                mw[t] <= was_mw + up + BIG * (1 - was_on + lifted),
                mw[t] <= low + BIG * (1 - lifted),
                mw[t] >= was_mw - down - BIG * (1 - on[t] + pressed),
                mw[t] >= high * pressed,
            )

    def either(self, first, second):
        side = self.binary()
        self.row(first <= BIG * side, second <= BIG * (1 - side))

    def store(self, x):
        energy = x.initial_mwh
        for t in self.hours:
            charge = self.column(0, x.charge_mw, x.charge_price)
            discharge = self.column(0, x.discharge_mw, x.discharge_price)
            overflow = self.column(0, x.inflow_mw[t, 0])
            after = self.column(0, x.energy_mwh, -x.final_value * (t == self.hours[-1]))
            gain = x.charge_efficiency * charge - discharge * (1 / x.discharge_efficiency)
            self.row(after == gain - overflow + (1 - x.loss_per_h) * energy + x.inflow_mw[t, 0])
            self.either(charge, discharge)
            self.either(overflow, x.energy_mwh - after)
            self.either(overflow, charge)
            self.net[t][x.bus[0]] += discharge - charge
            energy = after

    def others(self, t):
        problem, net = self.problem, self.net[t]
        mw, first, last, at, unit = problem.offers
        for s in np.flatnonzero(unit < 0):
            sign, size, rise = np.sign(mw[t, s]), abs(mw[t, s]), last[t, s] - first[t, s]

            def cost(q, sign=sign, size=size, rise=rise, price=first[t, s]):
                return sign * q * (price + rise * q / size / 2)

            net[at[s]] += sign * self.curve(cost, np.linspace(0, size, CHORDS if rise else 2))
        for k in range(len(problem.links.from_bus) if problem.links else 0):
            x = problem.links
            forth, back = self.column(0, x.high[t, k]), self.column(0, -x.low[t, k])
            self.either(forth, back)
            net[x.from_bus[k]] += x.efficiency[k] * back - forth
            net[x.to_bus[k]] += x.efficiency[k] * forth - back
        for bus, load in enumerate(problem.load[t]):
            spilled = self.column(0, inf, -problem.price_floor)
            self.row(spilled <= self.spillable[t][bus])
            net[bus] += self.column(0, max(load, 0), problem.price_cap) - spilled
        if problem.reserve:
            short = self.column(0, inf, problem.reserve.shortage_price)
            self.row(sum(self.held[t]) + short == problem.reserve.required_mw[t])

    def balance(self, t, grid, outages, emergency_factor):
        net, area = self.net[t], self.problem.area
        if grid is None:
            self.row(*(sum(net[b] for b in np.flatnonzero(area == a)) == 0 for a in set(area)))
            return
        for lost in (None, *outages):
            lines = [line for k, line in enumerate(grid.lines) if k != lost]
            factor = 1 if lost is None else emergency_factor
            angle = {bus: self.column(-inf, inf) for bus in grid.buses}
            left = {str(bus): mw + 0 for bus, mw in enumerate(net)}
            for line in lines:
                flow = self.column(-factor * line.limit_mw, factor * line.limit_mw)
                drop = angle[line.from_bus] - angle[line.to_bus]
                self.row(line.reactance * flow == drop - radians(line.shift_deg) * grid.base_mva)
                left[line.from_bus] -= flow
                left[line.to_bus] += flow
            self.row(*(mw == 0 for mw in left.values()))
