"""The whole system as one program. Line limits, and the bans on going both ways, come as needed."""

from copy import copy

import numpy as np
from scipy import sparse

from marketsim.core.arrays import Bools, Floats, Ints, share, sum_by
from marketsim.scheduling.system.generation import Generation
from marketsim.scheduling.system.inputs import Inputs
from marketsim.scheduling.system.line_limits import Limits, LineMonitor, no_limits
from marketsim.scheduling.system.problem import NO_UNIT, Dispatch
from marketsim.scheduling.system.program import ONE, ZERO, Program, Term, values_of
from marketsim.scheduling.system.storage import add_stores

NO_MW = 1e-7


class Model:
    """With `on` given, only the dispatch is left to choose."""

    def __init__(self, inputs: Inputs, monitor: LineMonitor | None, on: Bools | None) -> None:
        self.inputs, self.program, self._monitor = inputs, Program(), monitor
        self._load, self.area = inputs.problem.load, inputs.problem.area
        self.generation = Generation(self.program, inputs.units, inputs.offers, on)
        self.stores = add_stores(self.program, inputs.stores, inputs.problem.price_cap)
        self._add_free_segments()
        self._add_links()
        self._add_shedding_and_spilling()
        self._add_reserve()
        self._add_balances()
        self.limits, self.limit_rows = no_limits(len(self.area)), np.zeros(0, np.int64)
        self._pairs, self._series = self._exclusive_pairs()
        self.excluded = np.zeros(len(self._pairs), bool)
        self._side = np.full(len(self._pairs), ZERO)

    def copy(self) -> "Model":
        """A model to which rows can be added without changing this one."""
        other = copy(self)
        other.program = self.program.copy()
        return other

    @property
    def shared_rows(self) -> Ints:
        """The rows that hold more than one unit."""
        reserve = self.reserve_rows[self.reserve_rows != ZERO]
        return np.hstack([self.balance_rows.ravel(), self.limit_rows, reserve, self._spill_rows])

    def injection(self, x: Floats) -> Floats:
        supply = self._supply @ x[: self._supply.shape[1]]
        return np.asarray(supply.reshape(self._load.shape) - self._load)

    def add_broken_limits(self, x: Floats) -> bool:
        if self._monitor is None:
            return False
        return self.add_limits(self._monitor.broken(self.injection(x), self.limits))

    def add_limits(self, limits: Limits) -> bool:
        if not len(limits.hour):
            return False
        row, bus = np.nonzero(limits.factors)
        places = row, limits.hour[row] * len(self.area) + bus
        shape = len(limits.hour), self._load.size
        factors = sparse.csr_array((limits.factors[row, bus], places), shape=shape)
        centre = factors @ self._load.ravel() - limits.offset
        rows = self.program.add_matrix(
            factors @ self._supply, centre - limits.mw, centre + limits.mw
        )
        self.limits, self.limit_rows = self.limits.joined(limits), np.append(self.limit_rows, rows)
        return True

    def both_ways(self, x: Floats) -> Bools:
        """Which pairs of columns, such as a store's charge and discharge, wrongly run together.

        A pair that was barred in one hour often does it in another, so then all hours are named.
        """
        wrong = np.asarray((x[self._pairs] > NO_MW).all(axis=1))
        return np.isin(self._series, self._series[wrong]) if self.excluded.any() else wrong

    def link_sides(self, x: Floats | None = None) -> Ints:
        """The binaries that choose a link's direction: all, or where it runs both ways in `x`."""
        chosen = self.excluded & np.isin(self._pairs[:, 0], self.sent[0])
        return self._side[chosen if x is None else chosen & (x[self._pairs] > NO_MW).all(axis=1)]

    def exclude(self, pairs: Bools) -> bool:
        """Give each of these pairs a binary that lets only one of the two run."""
        new = pairs & ~self.excluded
        if not new.any():
            return False
        self.excluded = self.excluded | new
        first, second = self._pairs.T
        most, other = self.program.columns["high"][self._pairs.T]
        side = self.program.add_columns(new, high=1.0, integer=True)
        self._side = np.where(new, side, self._side)
        self.program.add_rows(new, (first, 1), (side, -most), high=0)
        self.program.add_rows(new, (second, 1), (side, other), high=other)
        return True

    def shortage_cost(self, x: Floats) -> Floats:
        """(H,) of shed load and missing reserve."""
        cost = self.program.columns["cost"][: len(x)] * x
        return np.asarray(
            values_of(cost, self.shed).sum(axis=1) + values_of(cost, self._reserve_short)
        )

    def stakes(self, x: Floats) -> float:
        """The cost of what is supplied, against which a gap is measured."""
        columns = self.program.columns[: len(x)]
        cost = columns["cost"] * x
        bids = self.segments[self.inputs.offers.mw < 0]
        others = np.concatenate([bids, self.stores.room[-1]])
        cost[ONE] += (self.inputs.stores.final_value * self.inputs.stores.energy_mwh).sum()
        return max(abs(float(cost.sum() - values_of(cost, others).sum())), 1.0)

    def read(self, x: Floats) -> Dispatch:
        units, stores = self.inputs.units, self.stores
        mw, reserve = self.generation.mw(x), values_of(x, self.reserve)
        idle = self.generation.free & ~units.must_run & (mw + reserve <= NO_MW)
        segment_mw = values_of(x, self.segments) * np.sign(self.inputs.offers.mw)
        self.generation.fill_segments(x, segment_mw)
        return Dispatch(
            on=self.generation.is_on(x) & ~idle,
            unit_mw=mw,
            segment_mw=segment_mw,
            reserve_mw=reserve,
            reserve_short_mw=values_of(x, self._reserve_short),
            store_mw=values_of(x, stores.discharge) - values_of(x, stores.charge),
            store_mwh=self.inputs.stores.energy_mwh - values_of(x, stores.room),
            link_mw=values_of(x, self.sent[0]) - values_of(x, self.sent[1]),
            shed_mw=values_of(x, self.shed),
            spilled_mw=values_of(x, self.spilled),
            injection_mw=self.injection(x),
        )

    def _add_free_segments(self) -> None:
        mw, first, last, _, unit = self.inputs.offers
        size, sign = np.abs(mw), np.sign(mw)
        self.segments = self.program.add_columns(
            (unit == NO_UNIT) & (size > 0),
            high=size,
            cost=sign * first,
            curvature=share(last - first, mw),
            size=size,
            rank=-1.0 * (mw < 0),
        )

    def _add_links(self) -> None:
        """(2, H, K) the MW sent forwards and backwards."""
        links = self.inputs.links
        low, high = np.stack([links.low, -links.high]), np.stack([links.high, -links.low])
        # Sizes far above those of offers let tied offers share first.
        self.sent = self.program.add_columns(high > 0, low=low.clip(0), high=high, size=1e7)

    def _add_shedding_and_spilling(self) -> None:
        """A bus can spill no more than the output that minimums and ramps can force on it."""
        problem, units, made = self.inputs.problem, self.inputs.units, self.generation
        buses, program = len(self.area), self.program
        drawn = self._load.clip(0) if problem.sheddable is None else problem.sheddable
        injected = (-self._load).clip(0) if problem.spillable is None else problem.spillable
        self.shed = program.add_columns(
            drawn > 0, high=drawn, cost=problem.price_cap, size=drawn, rank=1.0
        )
        ramp = np.minimum(units.ramp_up_mw, units.ramp_down_mw)
        slow = (ramp < units.high.max(axis=0)) & (units.low >= 0)
        firm = np.where(slow, made.top, np.maximum(units.low, made.least.mw).clip(0)) * made.may_run
        most = injected + sum_by(firm, units.bus, buses)
        self.spilled = program.add_columns(
            most > 0, high=most, cost=-problem.price_floor, size=most, rank=1.0
        )
        on, above = made.on, np.where(slow[..., None], made.above, ZERO)
        held = self._at_buses(units.bus, (on, np.where(slow, units.low, firm)), (above, 1))
        varies = sum_by(firm * (slow | (on != ONE)), units.bus, buses).ravel() > 0
        rows = self._at_buses(np.arange(buses), (self.spilled, 1)) - held
        free = injected.ravel()[varies]
        self._spill_rows = program.add_matrix(rows[varies], np.full(len(free), -np.inf), free)

    def _add_reserve(self) -> None:
        required, _, _, price = reserve = self.inputs.reserve
        self.reserve = self.generation.add_reserve(reserve)
        short = self.program.add_columns(required > 0, high=2 * required, cost=price, rank=1.0)
        terms = (self.reserve, 1), (short, 1)
        self.reserve_rows = self.program.add_rows(required > 0, *terms, low=required, high=required)
        self._reserve_short = short

    def _add_balances(self) -> None:
        inputs, links, (forth, back) = self.inputs, self.inputs.links, self.sent
        self._supply = (
            self._at_buses(inputs.units.bus, *self.generation.output())
            + self._at_buses(inputs.offers.bus, (self.segments, np.sign(inputs.offers.mw)))
            + self._at_buses(
                inputs.stores.bus, (self.stores.discharge, 1), (self.stores.charge, -1)
            )
            + self._at_buses(links.from_bus, (forth, -1), (back, links.efficiency))
            + self._at_buses(links.to_bus, (back, -1), (forth, links.efficiency))
            + self._at_buses(np.arange(len(self.area)), (self.shed, 1), (self.spilled, -1))
        )
        """(H x buses, columns) what each column injects."""
        areas = int(self.area.max()) + 1
        totals = _gathering(len(self._load), self.area, areas)
        load = totals @ self._load.ravel()
        rows = self.program.add_matrix(totals @ self._supply, load, load)
        self.balance_rows = rows.reshape(-1, areas)

    def _at_buses(self, bus: Ints, *terms: Term) -> sparse.csr_array:
        hours, buses = self._load.shape
        sums = self.program.sums(np.ones((hours, len(bus)), bool), *terms)
        return _gathering(hours, bus, buses) @ sums

    def _exclusive_pairs(self) -> tuple[Ints, Ints]:
        """(pairs, 2), and a number shared by each one's hours. Both are alike in every model."""
        charge, discharge, room, overflow, _ = self.stores
        lossy = np.where(self.inputs.links.efficiency < 1, self.sent, ZERO)
        pairs = (charge, discharge), (overflow, room), (overflow, charge), lossy
        columns = np.moveaxis(np.concatenate([np.array(pair) for pair in pairs], axis=2), 0, -1)
        both = (columns != ZERO).all(axis=-1)
        return columns[both], np.nonzero(both)[1]


def _gathering(hours: int, group: Ints, count: int) -> sparse.csr_array:
    """The matrix that adds up (hours, members) into (hours, count), both flattened."""
    row = (count * np.arange(hours)[:, None] + group).ravel()
    places = row, np.arange(len(row))
    return sparse.csr_array((np.ones(len(row)), places), shape=(hours * count, len(row)))
