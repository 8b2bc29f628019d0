"""Commitment by mixed-integer programming: slow, and the measure of the fast search."""

import warnings
from math import inf
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.accounts import as_schedule
from marketsim.scheduling.exact.milp import Milp
from marketsim.scheduling.exact.unit_model import UnitModel
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.records import (
    Conditions,
    Schedule,
    UnitState,
    plain,
    plain_conditions,
    require_finite,
)

# Tangents are added until the model is short of an hour's cost by less than this, in $.
_TANGENT_TOLERANCE = 1e-5
_IMBALANCE_SLACK_MW = 1e-7


def commit_exact(
    fleet: Fleet,
    conditions: Conditions,
    state: UnitState,
    site_mw: ArrayLike,
    gap: float = 1e-4,
    time_limit_s: float = 60.0,
) -> Schedule:
    """As `commit`, for one (H, sites) load, with each site's cost proven within a relative `gap`.

    Valve-point and other curved non-convex costs are followed by fine chords, so for them the
    proof holds for the chords. The cost returned is always the true one.

    Each site has `time_limit_s` for its imbalance, and as long again for its cost. If either runs
    out, the best schedule found is returned with a RuntimeWarning.
    """
    conditions = plain_conditions(conditions, len(fleet.units))
    target = plain(site_mw, (len(conditions.out), fleet.n_sites))
    require_finite(target, "site_mw")
    on, mw = np.zeros(conditions.out.shape, dtype=bool), np.zeros(conditions.out.shape)
    site_start = fleet.tables.site_start
    for site in np.unique(fleet.site):
        milp = Milp()
        rows = range(site_start[site], site_start[site + 1])
        models = [UnitModel(milp, fleet, row, conditions, state) for row in rows]
        nearest = _hold_least_imbalance(milp, models, target[:, site], time_limit_s)
        best = _least_cost(milp, models, np.array(milp.costs), gap, nearest, time_limit_s)
        _read(models, best, on, mw)
        if milp.timed_out:
            message = f"site {site}'s schedule was not proven best within {time_limit_s:g} s"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
    return as_schedule(fleet, conditions, state, on[None], mw[None], target, ())


def most_profitable(
    fleet: Fleet, conditions: Conditions, state: UnitState, price: Floats, on: Bools, mw: Floats
) -> None:
    """Write the (H, U) plan that earns most at (H, sites) prices. Each unit is its own program."""
    for row in range(len(fleet.units)):
        milp = Milp()
        model = UnitModel(milp, fleet, row, conditions, state)
        costs = np.array(milp.costs)
        costs[model.mw] -= price[:, fleet.site[model.column]]
        _read([model], _least_cost(milp, [model], costs, 0.0, None, inf), on, mw)


def _hold_least_imbalance(
    milp: Milp, models: list[UnitModel], target: Floats, seconds: float
) -> Floats:
    """Find the least total |output - target|, and allow no more. Returns a solution with it."""
    misses = []
    for hour, mw in enumerate(target):
        short, over = milp.column(0, inf), milp.column(0, inf)
        milp.row([*((model.mw[hour], 1) for model in models), (short, 1), (over, -1)], mw, mw)
        misses += [short, over]
    costs = np.zeros(len(milp.costs))
    costs[misses] = 1.0
    values = milp.minimise_holding(costs, milp.minimise(costs, 0.0, None, seconds)[0])
    least = float(values @ costs)
    for model in models:
        model.refine(values, inf)
    milp.row([(miss, 1) for miss in misses], high=least + _IMBALANCE_SLACK_MW * (least > 0))
    return values


def _least_cost(
    milp: Milp,
    models: list[UnitModel],
    costs: Floats,
    gap: float,
    best: Floats | None,
    seconds: float,
) -> Floats:
    """Alternate between choosing a commitment and adding tangents at its exact dispatch.

    Tangents lie below the cost, so the program's bound is a bound on the true cost too. A
    commitment that comes up twice has its tangents already, so the loop ends.
    """
    deadline = monotonic() + seconds
    while True:
        values, bound = milp.minimise(costs, gap / 2, best, deadline - monotonic())
        modelled = values @ costs
        refined = True
        while refined:
            values = milp.minimise_holding(costs, values)
            refined = max(model.refine(values, _TANGENT_TOLERANCE) for model in models)
        if best is None or values @ costs < best @ costs:
            best = values
        rounding = _TANGENT_TOLERANCE * sum(len(model.hours) for model in models)
        if (
            best @ costs - bound <= gap * abs(best @ costs)
            or best @ costs <= modelled + 2 * rounding
        ):
            return best
        if monotonic() > deadline:
            milp.timed_out = True
            return best


def _read(models: list[UnitModel], values: Floats, on: Bools, mw: Floats) -> None:
    for model in models:
        on[:, model.column] = values[model.on] > 0.5
        mw[:, model.column] = np.clip(values[model.mw], model.low, model.high)
