"""The path of some stores that earns most, given what their joint net output earns in each hour.

Those earnings are known at sample points, and need not be concave: one MW more can drop the price
by a whole step. A linear program that may mix an hour's points gives their concave envelope. Branch
and bound then splits the hours that gain by mixing, and the stores that both charge and discharge.
"""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.resources.storage.holding import StorageHolding

Earnings = Callable[[Floats], Floats]
"""From (points, 24) joint net output to each hour's profit, before the stores' running costs."""

_MOST_STEPS = 32
"""Of a scan or a zoom. With 8, a zoom still halves the step."""
_ZOOMS = 4
_GAP = 1e-6
"""A branch is dropped unless it may add this share of what is at stake."""
_WORK = 400_000
"""The first search solves programs with about this many columns in all, and a zoom a twentieth."""
_USED = 1e-7


def best_path(
    stores: StorageHolding, end_mwh: Floats, earnings: Earnings, kinks: Floats, tries: float = inf
) -> Floats:
    """(24, stores) net output that leaves at least `end_mwh`. `kinks` are (n, 24) points to try.

    It asks for the earnings of about `tries` points in each hour, if that is fewer than usual.
    """
    steps = 8 * int(np.clip(tries / (2 + _ZOOMS), 8, _MOST_STEPS) // 8)
    scan, zoom = np.linspace(0, 1, steps + 1)[:, None], np.linspace(-2, 2, steps + 1)[:, None]
    table = stores.stores.table
    low, high = -table["charge_mw"].sum(), table["discharge_mw"].sum()
    # Ample power must not spread the points beyond what the energy allows.
    filling = table["energy_mwh"] / table["charge_efficiency"]
    low = max(low, -np.minimum(table["charge_mw"], filling).sum())
    high = min(high, (table["energy_mwh"] + stores.inflow_mw(HOURS_PER_DAY).max(axis=1)).sum())
    hours = np.ones(HOURS_PER_DAY)
    points = np.vstack([low * scan * hours, high * scan * hours, kinks])
    step, work, best, most = max(-low, high) / steps, _WORK, None, -np.inf
    for _ in range(1 + _ZOOMS):
        points = _distinct(points.clip(low, high))
        path = _PathSearch(stores, end_mwh, points, earnings(points)).run(best, work)
        earned = earnings(path.sum(axis=1)[None]).sum() - _running_cost(stores, path)
        if best is None or earned > most:
            best, most = path, earned
        near = best.sum(axis=1) + zoom * step
        points = np.vstack([near, kinks.clip(near[0], near[-1])])
        step, work = step * float(zoom[1, 0] - zoom[0, 0]), _WORK // 20
    assert best is not None
    return best


def _distinct(points: Floats) -> Floats:
    """Each hour's points in rising order. Hours with fewer repeat their last."""
    points = np.sort(points, axis=0)
    repeated = np.diff(points, axis=0, prepend=-np.inf) == 0
    return np.sort(np.where(repeated, points[-1], points), axis=0)[: (~repeated).sum(axis=0).max()]


def _running_cost(stores: StorageHolding, path: Floats) -> float:
    return float(stores.running_cost(path, slice(None)).sum())


class _Branch(NamedTuple):
    loss: float
    """Minus the most that it can earn."""
    number: int
    upper: Floats
    """Its columns' upper bounds."""
    solution: Floats


class _PathSearch:
    """Columns are (24, stores) charge, discharge and energy, and then each point's weight."""

    def __init__(
        self, stores: StorageHolding, end_mwh: Floats, points: Floats, earned: Floats
    ) -> None:
        self._stores, self._flows = stores, HOURS_PER_DAY * len(end_mwh)
        kept = (np.diff(points, axis=0, prepend=-np.inf) > 0).T
        self._hour, self._mw = kept.nonzero()[0], points.T[kept]
        self._earned = (earned - earned.max(axis=0)).T[kept]
        self._starts = np.searchsorted(self._hour, np.arange(HOURS_PER_DAY + 1))
        stake = float(np.ptp(earned, axis=0).sum())
        self._tolerance, self._numbers = _GAP * stake, count()
        self._price = stake / (float(np.ptp(points, axis=0).sum()) or 1.0) or 1.0
        """A typical worth of one MWh, which is the program's unit of money."""
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._pose(end_mwh)

    def run(self, start: Floats | None, work: int) -> Floats:
        """Dive into the better branch, and then take up the most promising one left."""
        best, most = start, -np.inf if start is None else self._value(start)
        waiting, budget = self._solve(self._upper), work // len(self._upper)
        diving: list[_Branch] = []
        while (diving or waiting) and (diving or budget > 0) and budget > -work // len(self._upper):
            branch = diving.pop() if diving else heapq.heappop(waiting)
            charge, discharge = branch.solution[: 2 * self._flows].reshape(2, HOURS_PER_DAY, -1)
            path = self._stores.run(discharge - charge).mw
            if (value := self._value(path)) > most:
                best, most = path, value
            if -branch.loss > most + self._tolerance:
                children = sorted(x for upper in self._split(branch) for x in self._solve(upper))
                diving, budget = children[:1], budget - 2
                for child in children[1:]:
                    heapq.heappush(waiting, child)
        if best is None:  # rounding put the end just out of reach, so come as near as can be
            return self._stores.run(-self._upper[: self._flows].reshape(HOURS_PER_DAY, -1)).mw
        return best

    def _pose(self, end_mwh: Floats) -> None:
        """Rows: each store's energy balances, then each hour's joint output and sum of weights."""
        stores, table, n = self._stores, self._stores.stores.table, len(end_mwh)
        flows, points = np.arange(self._flows), 3 * self._flows + np.arange(len(self._mw))
        each, output = np.tile(table, HOURS_PER_DAY), self._flows + flows // n
        entries = [
            (flows, flows, -each["charge_efficiency"]),
            (flows, self._flows + flows, 1 / each["discharge_efficiency"]),
            (flows, 2 * self._flows + flows, 1.0),
            (flows[n:], 2 * self._flows + flows[:-n], each["loss_per_h"][n:] - 1),
            (output, flows, -1.0),
            (output, self._flows + flows, 1.0),
            (self._flows + self._hour, points, -self._mw),
            (self._flows + HOURS_PER_DAY + self._hour, points, 1.0),
        ]
        row, column, value = map(
            np.concatenate, zip(*(np.broadcast_arrays(*x) for x in entries), strict=True)
        )
        matrix = sparse.csr_array((value, (row, column)))
        carried = np.zeros(self._flows)
        carried[:n] = (1 - table["loss_per_h"]) * stores.energy_mwh
        inflow, sums = stores.inflow_mw(HOURS_PER_DAY).T.ravel(), np.repeat([0, 1], HOURS_PER_DAY)
        least = stores.stores.keep_mwh[:, stores.day * HOURS_PER_DAY :][:, :HOURS_PER_DAY].T.copy()
        least[-1] = np.maximum(least[-1], end_mwh)
        least = np.minimum(least, fullest_mwh(stores))
        sizes = [each[key] for key in ("charge_mw", "discharge_mw", "energy_mwh")]
        self._upper = np.concatenate([*sizes, np.ones(len(points))])
        self._lower, cost = np.zeros((2, len(self._upper)))
        self._lower[2 * self._flows + flows] = least.ravel()
        cost[self._flows + flows], cost[points] = each["cost_linear"], -self._earned
        columns = np.arange(len(cost), dtype=np.int32)
        self._highs.addVars(len(cost), self._lower, self._upper)
        self._highs.changeColsCost(len(cost), columns, cost / self._price)
        bounds = np.append(carried, sums), np.append(carried + inflow, sums)
        self._highs.addRows(
            matrix.shape[0], *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        self._posed = self._upper

    def _solve(self, upper: Floats) -> list[_Branch]:
        """The branch with these bounds, unless it is infeasible."""
        changed, highs = np.flatnonzero(upper != self._posed).astype(np.int32), self._highs
        highs.changeColsBounds(len(changed), changed, self._lower[changed], upper[changed])
        self._posed = upper
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return []
        loss, solution = highs.getObjectiveValue() * self._price, highs.getSolution().col_value
        return [_Branch(loss, next(self._numbers), upper, np.array(solution))]

    def _interpolated(self, mw: Floats) -> Floats:
        spans = map(slice, self._starts[:-1], self._starts[1:])
        return np.array(
            [np.interp(x, self._mw[at], self._earned[at]) for x, at in zip(mw, spans, strict=True)]
        )

    def _value(self, path: Floats) -> float:
        """A path that strays from the points, as a repaired one may, has no known value."""
        mw, slack = path.sum(axis=1), 1e-6 * (1 + np.abs(self._mw).max())
        low, high = self._mw[self._starts[:-1]], self._mw[self._starts[1:] - 1]
        if (mw < low - slack).any() or (mw > high + slack).any():
            return -np.inf
        return float(self._interpolated(mw).sum()) - _running_cost(self._stores, path)

    def _split(self, branch: _Branch) -> list[Floats]:
        """The upper bounds of two branches that rule out its solution, or none if that is real."""
        flows, first = self._flows, 3 * self._flows
        weight, (left, right) = branch.solution[first:], np.tile(branch.upper, (2, 1))
        mw, mixed = (
            sum_by(weight * x, self._hour, HOURS_PER_DAY) for x in (self._mw, self._earned)
        )
        gain = mixed - self._interpolated(mw)
        hour = int(gain.argmax())
        used = np.flatnonzero((self._hour == hour) & (weight > 0))
        both_ways = np.minimum(branch.solution[:flows], branch.solution[flows : 2 * flows])
        if gain[hour] > self._tolerance / HOURS_PER_DAY and used[-1] - used[0] > 1:
            inner = np.arange(used[0] + 1, used[-1])
            at = first + inner[np.abs(self._mw[inner] - mw[hour]).argmin()]
            left[at + 1 : first + self._starts[hour + 1]] = 0.0
            right[first + self._starts[hour] : at] = 0.0
        elif both_ways.max() > _USED:
            left[both_ways.argmax()] = right[flows + both_ways.argmax()] = 0.0
        else:
            return []
        return [left, right]


def fullest_mwh(stores: StorageHolding) -> Floats:
    """(24, stores) the energy after each hour, if they charge all that they can."""
    return stores.run(np.tile(-stores.stores.table["charge_mw"], (HOURS_PER_DAY, 1))).energy_mwh
