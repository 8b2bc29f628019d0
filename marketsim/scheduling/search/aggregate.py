"""A commitment as the search sees it: its units summed into one, with a range and ramps.

Each unit's own ramps are left out, so the score is optimistic, but far quicker to find than
a true dispatch.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats
from marketsim.scheduling.objective import overnight_value
from marketsim.scheduling.operating_limits import (
    CELL,
    FIRST_RUN,
    FULL,
    OperatingLimits,
    bound_cells,
    past_of_member,
)
from marketsim.scheduling.physics import start_mw, step, stop_mw
from marketsim.scheduling.records import Records, record_type
from marketsim.scheduling.search.cost_grid import (
    CostGrid,
    Span,
    span_of,
    span_of_cell,
    value_within,
)

TOTAL = record_type(
    low=float,  # with high, rise and fall: the sums over the units' cells
    high=float,
    rise=float,
    fall=float,
    mw=float,  # the output that comes nearest to the load
    price=np.int64,  # the marginal price of that, as a place in the grid
    version=np.int64,  # changes whenever the hour's supply does
)


class AggregateCommitment(NamedTuple):
    """The on/off hours of n units, and their summed limits and costs at K grid prices."""

    cells: Records
    """(n, H)."""
    start_cost: Floats
    """(n,) the cost of each unit's starts and stops, less its overnight value."""
    totals: Records
    """(H,)."""
    value: Floats
    """(H, K) the sum of the units' values."""
    kinks: Floats
    """(2H,) scratch."""


def new_aggregate(limits: OperatingLimits, grid: CostGrid) -> AggregateCommitment:
    n, n_hours = limits.slots.shape
    return AggregateCommitment(
        np.zeros((n, n_hours), CELL),
        np.zeros(n),
        np.zeros(n_hours, TOTAL),
        np.zeros((n_hours, len(grid.price))),
        np.empty(2 * n_hours),
    )


def relaxed_aggregate(limits: OperatingLimits, grid: CostGrid) -> AggregateCommitment:
    """Return the relaxation that gives a lower bound: units switch on and off freely."""
    aggregate = new_aggregate(limits, grid)
    _relax(limits, grid, aggregate)
    return aggregate


@kernel
def _relax(limits: OperatingLimits, grid: CostGrid, aggregate: AggregateCommitment) -> None:
    for k in range(len(limits.units)):
        unit = limits.units[k]
        was_low = was_high = 0.0
        held_on, held_off = True, True
        for hour in range(len(aggregate.totals)):
            slot, total = limits.slots[k, hour], aggregate.totals[hour]
            held_on &= slot.can_run and not slot.first_stop
            held_off &= slot.first_start == inf
            span = span_of(limits.ranges[k, hour, FIRST_RUN if held_on else FULL])
            curve = grid.curve[k, hour]
            low = high = 0.0
            if slot.can_run and not held_off:
                must_run = held_on or not slot.may_stop
                low, high = span.low if must_run else 0.0, span.high
                for i in range(len(grid.price)):
                    value = value_within(
                        span, grid.price[i], grid.mw[curve, i], grid.value[curve, i]
                    )
                    aggregate.value[hour, i] += value if must_run else min(value, 0.0)
            total.low += low
            total.high += high
            total.rise += min(high - was_low, max(start_mw(unit), low - was_low))
            total.fall += min(was_high - low, max(stop_mw(unit), was_high - high))
            was_low, was_high = low, high


@inner
def reset_aggregate(aggregate: AggregateCommitment, like: Records) -> None:
    """Turn every unit off, and start each hour's price search from its price in `like`."""
    for hour in range(len(like)):
        total = aggregate.totals[hour]
        total.low = total.high = total.rise = total.fall = 0.0
        total.price, total.version = like[hour].price, total.version + 1
        for i in range(aggregate.value.shape[1]):
            aggregate.value[hour, i] = 0.0
        for k in range(len(aggregate.cells)):
            cell = aggregate.cells[k, hour]
            cell.low = cell.high = cell.rise = cell.fall = 0.0
            cell.on = False


@inner
def set_runs(
    limits: OperatingLimits, grid: CostGrid, aggregate: AggregateCommitment, k: int, new: Records
) -> None:
    """Give unit k the hours in `new.on`."""
    unit, past = limits.units[k], past_of_member(limits.members[k])
    bound_cells(unit, limits.slots[k], limits.ranges[k], new)
    aggregate.start_cost[k] = 0.0
    for hour in range(len(new)):
        old, cell, total = aggregate.cells[k, hour], new[hour], aggregate.totals[hour]
        past, start_cost = step(unit, past, cell.on, inf, limits.slots[k, hour].can_run, True)
        aggregate.start_cost[k] += start_cost
        total.rise += cell.rise - old.rise
        total.fall += cell.fall - old.fall
        if cell.on != old.on or cell.low != old.low or cell.high != old.high:
            total.low += cell.low - old.low
            total.high += cell.high - old.high
            total.version += 1
            was = span_of_cell(unit, limits.pieces[hour], old, limits.carbon_price[hour])
            now = span_of_cell(unit, limits.pieces[hour], cell, limits.carbon_price[hour])
            curve = grid.curve[k, hour]
            _swap_span(
                was, now, grid.price, grid.mw[curve], grid.value[curve], aggregate.value[hour]
            )
        aggregate.cells[k, hour] = cell
    aggregate.start_cost[k] -= overnight_value(limits.overnight[k], past.on, past.hours)


@inlined
def _swap_span(
    was: Span, now: Span, price: Floats, free_mw: Floats, free_value: Floats, value: Floats
) -> None:
    for i in range(len(price)):
        free = price[i], free_mw[i], free_value[i]
        value[i] += value_within(now, *free) - value_within(was, *free)


@inner
def score(price: Floats, aggregate: AggregateCommitment, load: Floats) -> tuple[float, float]:
    """Return the total |imbalance| and the cost."""
    totals = aggregate.totals
    _follow_load(totals, load, aggregate.kinks)
    imbalance = cost = 0.0
    for hour in range(len(load)):
        i, mw, value = totals[hour].price, totals[hour].mw, aggregate.value[hour]
        while i + 1 < len(price) and value[i + 1] + price[i + 1] * mw > value[i] + price[i] * mw:
            i += 1
        while i and value[i - 1] + price[i - 1] * mw > value[i] + price[i] * mw:
            i -= 1
        totals[hour].price = i
        cost += value[i] + price[i] * mw
        imbalance += abs(mw - load[hour])
    for k in range(len(aggregate.start_cost)):
        cost += aggregate.start_cost[k]
    return imbalance, cost


@inlined
def _follow_load(totals: Records, load: Floats, kinks: Floats) -> None:
    """Set `totals.mw` to the lowest path with the least imbalance.

    The least imbalance so far is a convex function of this hour's output, on [low, high]. Its
    slope rises by 1 at each of the sorted `kinks`, and reaches 0 after `falling` of them.
    """
    low, high, count, falling = -inf, inf, 0, 0
    for hour in range(len(load)):
        total = totals[hour]
        low = max(low - total.fall, total.low)
        high = max(min(high + total.rise, total.high), low)
        kept = passed = 0
        for at in range(count):
            kink = kinks[at] - total.fall if at < falling else kinks[at] + total.rise
            if kink <= low and at < falling:
                passed += 1
            elif kink < high or at < falling:
                kinks[kept] = min(max(kink, low), high)
                kept += 1
        wanted, at = min(max(load[hour], low), high), kept
        while at and kinks[at - 1] > wanted:
            kinks[at + 1] = kinks[at - 1]
            at -= 1
        kinks[at] = kinks[at + 1] = wanted
        count, falling = kept + 2, falling - passed + 1
        total.mw = kinks[falling - 1]
    for hour in range(len(load) - 1, 0, -1):
        total, before = totals[hour], totals[hour - 1]
        before.mw = min(max(before.mw, total.mw - total.rise), total.mw + total.fall)
