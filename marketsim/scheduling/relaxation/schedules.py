"""Units with linked hours, each as a mix of the whole schedules found for it so far.

This is the master problem of a Dantzig-Wolfe decomposition, smoothed by a barrier. A schedule fixes
the hours that a unit is on. Its output follows the price wherever no ramp holds it.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.barrier import block_share, share_taken, surplus
from marketsim.scheduling.price_taker.horizon import Horizon, best_output, hour_cost
from marketsim.scheduling.price_taker.plans import best_plans

_HOURS_OF_SMOOTHING = 2.0
"""Schedules are blended if their profits are within the smoothing on about this many full hours."""


class Schedules(NamedTuple):
    """J schedules, in the order of their units."""

    unit: Ints
    on: Bools
    """(J, H), as are the next two."""
    free: Floats
    """1 where output follows the price, and 0 where it is fixed."""
    fixed_mw: Floats
    fixed_cost: Floats
    """(J,) of starts, stops and the fixed output."""


class UnitResponse(NamedTuple):
    """It is updated in place."""

    mw: Floats
    """(n, H)."""
    slope: Floats
    """(n, H) how output grows with the same hour's price, under the same mix."""
    weight: Floats
    """(J,) the mix."""
    switch: Floats
    """(J, H) whose outer products add up to how output grows with prices as the mix changes."""


class _Job(NamedTuple):
    horizon: Horizon
    schedules: Schedules
    first: Ints
    freed: Bools  # (n, 1 + H) whether any hour is ever free; then those free in only some schedules
    sloped: Bools  # (S,)
    price: Floats
    smoothing: float
    response: UnitResponse
    hourly: Floats  # (4, H) a free hour's output and profit, and scratch


class ScheduleMix:
    """The schedules known for some units, and how they answer prices."""

    def __init__(self, horizon: Horizon, price: Floats) -> None:
        self.horizon = horizon
        self._sloped = np.asarray((horizon.price_to > horizon.price_from).any(axis=1))
        self._keep(self._best(price))

    def respond(self, price: Floats, smoothing: float) -> UnitResponse:
        known = self.horizon, self.schedules, self._first, self._freed, self._sloped
        _respond(_Job(*known, price, smoothing, self.response, np.empty((4, price.shape[1]))))
        return self.response

    def add_better(self, price: Floats, least_gain: float) -> float:
        """Add each unit's best schedule at (n, H) prices, if it gains `least_gain` per MW.

        Returns the greatest such gain.
        """
        found, old = self._best(price), self.schedules
        profit = np.empty(price.shape)
        _free_profits(self.horizon, price, profit)
        known, best = (
            (x.free * profit[x.unit] + x.fixed_mw * price[x.unit]).sum(axis=1) - x.fixed_cost
            for x in (old, found)
        )
        gain = best - np.maximum.reduceat(known, self._first[:-1])
        gain /= np.maximum(self.horizon.units["max_mw"], 1e-9)
        if (new := gain > least_gain).any():
            joined = [np.concatenate([a, b[new]]) for a, b in zip(old, found, strict=True)]
            order = joined[0].argsort(kind="stable")
            self._keep(Schedules._make(array[order] for array in joined))
        return float(gain.max())

    def share_on(self) -> Floats:
        """(n, H) the weight of the schedules that have each unit on."""
        return np.add.reduceat(self.schedules.on * self.response.weight[:, None], self._first[:-1])

    def _best(self, price: Floats) -> Schedules:
        plans = best_plans(self.horizon, price)
        fixed_cost = (plans.switching_cost + ~plans.free * plans.running_cost).sum(axis=1)
        free, fixed_mw = plans.free.astype(float), plans.mw * ~plans.free
        return Schedules(np.arange(len(price)), plans.on, free, fixed_mw, fixed_cost)

    def _keep(self, schedules: Schedules) -> None:
        self.schedules, shape = schedules, self.horizon.low.shape
        self._first = schedules.unit.searchsorted(np.arange(shape[0] + 1))
        count = np.add.reduceat(schedules.free, self._first[:-1])
        differs = (count > 0) & (count < np.diff(self._first)[:, None])
        self._freed = np.hstack([count.any(axis=1, keepdims=True), differs])
        mix = np.zeros(len(schedules.unit)), np.zeros(schedules.free.shape)
        self.response = UnitResponse(np.zeros(shape), np.zeros(shape), *mix)


@kernel
def _free_profits(horizon: Horizon, price: Floats, profit: Floats) -> None:
    for k in range(len(price)):
        for hour in range(price.shape[1]):
            mw = best_output(horizon, k, hour, price[k, hour])
            profit[k, hour] = price[k, hour] * mw - hour_cost(horizon, k, hour, mw)


@kernel
def _respond(whole: _Job) -> None:
    job = by_reference(whole)
    for k in range(len(job.price)):
        _free_hours(job, k)
        _mix(job, k)


@inner
def _free_hours(job: _Job, k: int) -> None:
    """Write the unit's smoothed output, profit and slope in each hour that is free."""
    horizon, smoothing, price, unit = job.horizon, job.smoothing, job.price[k], job.horizon.units[k]
    mw, profit, slope = job.hourly[0], job.hourly[1], job.response.slope[k]
    x, growth, low, hours = job.hourly[2], job.hourly[3], horizon.low[k], np.uint64(len(price))
    for hour in range(hours):
        mw[hour], slope[hour] = low[hour], 0.0
        profit[hour] = price[hour] * low[hour] - horizon.low_cost[k, hour]
    for s in range(unit.first, unit.end if job.freed[k, 0] else 0):
        width, start, end = horizon.mw[s], horizon.price_from[s], horizon.price_to[s]
        if job.sloped[s]:
            for hour in range(hours):
                margin, rise = price[hour] - start[hour], end[hour] - start[hour]
                x[hour], growth[hour] = share_taken(margin, rise, smoothing)
        else:
            for hour in range(hours):
                x[hour], growth[hour] = block_share(price[hour] - start[hour], smoothing)
        for hour in range(hours):
            mw[hour] += width[hour] * x[hour]
            slope[hour] += width[hour] * growth[hour]
        for hour in range(hours):
            if job.freed[k, 1 + hour]:
                margin, rise = price[hour] - start[hour], end[hour] - start[hour]
                profit[hour] += width[hour] * surplus(x[hour], margin, rise, smoothing)


@inner
def _mix(job: _Job, k: int) -> None:
    schedules, response, first, end = job.schedules, job.response, job.first[k], job.first[k + 1]
    weight, price, hours = response.weight, job.price[k], np.uint64(job.price.shape[1])
    free_mw, free_profit, centre, freed = job.hourly[0], job.hourly[1], job.hourly[2], job.hourly[3]
    for j in range(first, end):
        profit, free, fixed = -schedules.fixed_cost[j], schedules.free[j], schedules.fixed_mw[j]
        output = response.switch[j]
        for hour in range(hours):
            output[hour] = free[hour] * free_mw[hour] + fixed[hour]
            profit += free[hour] * free_profit[hour] + fixed[hour] * price[hour]
        weight[j] = profit
    blend = _HOURS_OF_SMOOTHING * job.smoothing * max(job.horizon.units[k].max_mw, 1e-9)
    squares, mw, slope = _weigh(weight[first:end], blend), response.mw[k], response.slope[k]
    for hour in range(hours):
        mw[hour] = centre[hour] = freed[hour] = 0.0
    for j in range(first, end):
        output, free, share = response.switch[j], schedules.free[j], weight[j]
        for hour in range(hours):
            mw[hour] += share * output[hour]
            centre[hour] += share * share / squares * output[hour]
            freed[hour] += share * free[hour]
    for hour in range(hours):
        slope[hour] *= freed[hour]
    for j in range(first, end):
        output, factor = response.switch[j], weight[j] / sqrt(blend)
        for hour in range(hours):
            output[hour] = (output[hour] - centre[hour]) * factor


@inlined
def _weigh(profit: Floats, blend: float) -> float:
    """Make profits the weights blend / (level - profit) that sum to 1. Returns their squares."""
    best = -inf
    for j in range(len(profit)):
        best = max(best, profit[j])
    for j in range(len(profit)):
        profit[j] = (best - profit[j]) / blend
    level, total, squares = 1.0, 1.0, 1.0
    for _ in range(50):
        total = squares = 0.0
        for j in range(len(profit)):
            weight = 1 / (level + profit[j])
            total, squares = total + weight, squares + weight * weight
        if total < 1 + 1e-9:
            break
        level += total * (total - 1) / squares
    for j in range(len(profit)):
        profit[j] = 1 / (level + profit[j]) / total
    return squares / (total * total)
