"""Units with linked hours, each as a mix of the whole schedules found for it so far.

This is the master problem of a Dantzig-Wolfe decomposition, smoothed by a barrier. A schedule fixes
the hours that a unit is on. Its output follows the price wherever no ramp holds it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.barrier import sensitivity, share_taken, surplus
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
    price: Floats
    smoothing: float
    response: UnitResponse
    hourly: Floats  # (2, H) a free hour's output and profit


class ScheduleMix:
    """The schedules known for some units, and how they answer prices."""

    def __init__(self, horizon: Horizon, price: Floats) -> None:
        self.horizon = horizon
        self._keep(self._best(price))

    def respond(self, price: Floats, smoothing: float) -> UnitResponse:
        hourly = np.empty((2, price.shape[1]))
        job = self.horizon, self.schedules, self._first, price, smoothing, self.response, hourly
        _respond(_Job(*job))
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
    """Write the unit's smoothed output, profit and slope in each hour that any schedule frees."""
    horizon, smoothing, first, end = job.horizon, job.smoothing, job.first[k], job.first[k + 1]
    for hour in range(job.price.shape[1]):
        freed, price = 0.0, job.price[k, hour]
        for j in range(first, end):
            freed += job.schedules.free[j, hour]
        mw, slope = horizon.low[k, hour], 0.0
        profit = price * mw - horizon.low_cost[k, hour]
        for s in range(horizon.units[k].first, horizon.units[k].end if freed else 0):
            width, margin = horizon.mw[s, hour], price - horizon.price_from[s, hour]
            rise = horizon.price_to[s, hour] - horizon.price_from[s, hour]
            x = share_taken(margin, rise, smoothing)
            mw, slope = mw + width * x, slope + width * sensitivity(x, rise, smoothing)
            if freed < end - first:  # or else it is the same in every schedule
                profit += width * surplus(x, margin, rise, smoothing)
        job.hourly[0, hour], job.hourly[1, hour], job.response.slope[k, hour] = mw, profit, slope


@inner
def _mix(job: _Job, k: int) -> None:
    schedules, response, first, end = job.schedules, job.response, job.first[k], job.first[k + 1]
    n_hours, weight, output = job.price.shape[1], response.weight, response.switch
    for j in range(first, end):
        profit = -schedules.fixed_cost[j]
        for hour in range(n_hours):
            free, fixed = schedules.free[j, hour], schedules.fixed_mw[j, hour]
            output[j, hour] = free * job.hourly[0, hour] + fixed
            profit += free * job.hourly[1, hour] + fixed * job.price[k, hour]
        weight[j] = profit
    blend = _HOURS_OF_SMOOTHING * job.smoothing * max(job.horizon.units[k].max_mw, 1e-9)
    squares = _weigh(weight[first:end], blend)
    for hour in range(n_hours):
        mw = centre = freed = 0.0
        for j in range(first, end):
            mw += weight[j] * output[j, hour]
            centre += weight[j] * weight[j] * output[j, hour] / squares
            freed += weight[j] * schedules.free[j, hour]
        response.mw[k, hour] = mw
        response.slope[k, hour] *= freed
        for j in range(first, end):
            output[j, hour] = (output[j, hour] - centre) * weight[j] / blend**0.5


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
        if total < 1 + 1e-12:
            break
        level += total * (total - 1) / squares
    for j in range(len(profit)):
        profit[j] = 1 / (level + profit[j]) / total
    return squares / (total * total)
