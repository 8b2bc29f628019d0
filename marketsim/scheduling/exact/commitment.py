"""Commitment by mixed-integer programming: slow, and the measure of the fast search."""

import warnings
from collections.abc import Callable
from functools import partial
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.accounts import as_schedule
from marketsim.scheduling.costs.hull import hull_at
from marketsim.scheduling.costs.unit_cost import hourly_pieces
from marketsim.scheduling.exact.milp import InfeasibleError, Milp
from marketsim.scheduling.exact.priced import miss_only_at_limits, rule_out, value_overnight
from marketsim.scheduling.exact.unit_model import UnitModel
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.operating_limits import FleetLimits
from marketsim.scheduling.records import (
    Conditions,
    Records,
    Schedule,
    UnitState,
    plain,
    plain_conditions,
    require_finite,
)
from marketsim.scheduling.rescaling import divided, money_unit
from marketsim.scheduling.weighing.terms import (
    ImbalanceSource,
    ladders_of,
    overnight_table,
    site_mask,
)

# Tangents are added until the model is short of an hour's cost by less than this, in the
# site's own money.
_TANGENT_TOLERANCE = 1e-5
_IMBALANCE_SLACK_MW = 1e-7
# Two scores within this share of the money in them are the same.
_SAME_SCORE = 1e-7


class _SiteProgram(NamedTuple):
    milp: Milp
    models: list[UnitModel]
    misses: list[tuple[int, int]]
    """Each hour's shortfall and surplus columns."""


def commit_exact(
    fleet: Fleet,
    conditions: Conditions,
    state: UnitState,
    site_mw: ArrayLike,
    gap: float = 1e-4,
    time_limit_s: float = 60.0,
    *,
    imbalance: ImbalanceSource | None = None,
    overnight: Floats | None = None,
    guided: Bools | None = None,
) -> Schedule:
    """As `commit`, for one (H, sites) load, with each site's cost proven within a relative `gap`.

    Valve-point and other curved non-convex costs are followed by fine chords, so for them the
    proof holds for the chords. The cost returned is always the true one. Each ladder of
    `imbalance` must have one price on all its steps.

    Each site has `time_limit_s` for its imbalance, and as long again for its cost. If either runs
    out, the best schedule found is returned with a RuntimeWarning.
    """
    conditions = plain_conditions(conditions, len(fleet.units))
    target = plain(site_mw, (len(conditions.out), fleet.n_sites))
    require_finite(target, "site_mw")
    on, mw = np.zeros(conditions.out.shape, dtype=bool), np.zeros(conditions.out.shape)
    values = overnight_table(fleet, overnight, site_mask(fleet, guided))
    ladders = {} if imbalance is None else _flat_ladders(fleet, conditions, target, imbalance)
    for site, money in _money_units(fleet, conditions, state).items():
        pose = partial(_pose, fleet, site, conditions, state, target[:, site], values, money)
        if site in ladders:
            pose = partial(pose, divided(ladders[site], money, "short_price", "surplus_price"))
            program, best = _least_priced(pose, target[:, site], gap, time_limit_s)
        else:
            program = pose()
            best = _nearest_then_cheapest(program, gap, time_limit_s)
        _read(program.models, best, on, mw)
        if program.milp.timed_out:
            message = f"site {site}'s schedule was not proven best within {time_limit_s:g} s"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
    return as_schedule(fleet, conditions, state, on[None], mw[None], target, ())


def most_profitable(
    fleet: Fleet, conditions: Conditions, state: UnitState, price: Floats, on: Bools, mw: Floats
) -> None:
    """Write the (H, U) plan that earns most at (H, sites) prices. Each unit is its own program."""
    money = _money_units(fleet, conditions, state)
    for row, site in enumerate(fleet.site[fleet.tables.units["column"]].tolist()):
        milp = Milp()
        model = UnitModel(milp, fleet, row, conditions, state, money[site])
        costs = np.array(milp.costs)
        costs[model.mw] -= price[:, site] / money[site]
        _read([model], _least_cost(milp, [model], costs, 0.0, None, inf), on, mw)


def _money_units(fleet: Fleet, conditions: Conditions, state: UnitState) -> dict[int, float]:
    """Return the unit of money of each site that has units."""
    limits = FleetLimits(fleet, conditions, state)
    return {site: money_unit(limits.of(site)) for site in np.unique(fleet.site).tolist()}


def _flat_ladders(
    fleet: Fleet, conditions: Conditions, target: Floats, imbalance: ImbalanceSource
) -> dict[int, Records]:
    """Return the (H,) prices of each site whose commitment is weighed."""
    sites = np.flatnonzero(fleet.lumpy)
    if not len(sites):
        return {}
    pieces = hourly_pieces(fleet.tables, conditions.fuel_cost)
    hull = hull_at(fleet.tables, pieces, conditions, target[None], sites)
    ladders = ladders_of(imbalance, sites, (), hull)[:, 0]
    if np.diff(ladders["short_price"]).any() or np.diff(ladders["surplus_price"]).any():
        raise ValueError("the exact schedule needs one price on all the steps of a ladder")
    return dict(zip(sites.tolist(), ladders[..., 0], strict=True))


def _pose(
    fleet: Fleet,
    site: int,
    conditions: Conditions,
    state: UnitState,
    target: Floats,
    overnight: Floats,
    money: float,
    prices: Records | None = None,
) -> _SiteProgram:
    """Write one site's units, and the balance of its (H,) target. Without prices a miss is free."""
    milp, rows = Milp(), range(*fleet.tables.site_start[site : site + 2])
    models = [UnitModel(milp, fleet, row, conditions, state, money) for row in rows]
    misses = []
    for hour, mw in enumerate(target):
        short = milp.column(0, inf, 0.0 if prices is None else prices["short_price"][hour])
        over = milp.column(0, inf, 0.0 if prices is None else -prices["surplus_price"][hour])
        milp.row([*((model.mw[hour], 1) for model in models), (short, 1), (over, -1)], mw, mw)
        misses.append((short, over))
    for row, model in zip(rows, models, strict=True):
        if overnight[row].any():
            value_overnight(milp, model, overnight[row] / money)
    return _SiteProgram(milp, models, misses)


def _nearest_then_cheapest(program: _SiteProgram, gap: float, seconds: float) -> Floats:
    milp, models = program.milp, program.models
    nearest = _hold_least_imbalance(program, seconds)
    return _least_cost(milp, models, np.array(milp.costs), gap, nearest, seconds)


def _least_priced(
    pose: Callable[[], _SiteProgram], target: Floats, gap: float, seconds: float
) -> tuple[_SiteProgram, Floats]:
    """Find the best commitment, given that its units then come as near the target as they can.

    The relaxed program lets units with ramps miss the target for profit, so it gives a bound. Each
    commitment that it proposes is dispatched by the rule and ruled out, until the bound is met.
    """
    deadline, relaxed = monotonic() + seconds, pose()
    miss_only_at_limits(relaxed.milp, relaxed.models, target, relaxed.misses)
    costs, least = np.array(relaxed.milp.costs), inf
    while True:
        try:
            left = deadline - monotonic()
            proposed = _least_cost(relaxed.milp, relaxed.models, costs, gap / 2, None, left)
        except (InfeasibleError, TimeoutError):
            if least == inf:
                raise
            break
        held = pose()
        for column in (column for model in held.models for column in model.on):
            held.milp.row([(column, 1)], round(proposed[column]), round(proposed[column]))
        values = _nearest_then_cheapest(held, 0.0, seconds)
        if (score := float(values @ held.milp.costs)) < least:
            least, best = score, (held, values)
        margin = max(gap / 2 * abs(least), _SAME_SCORE * np.abs(proposed * costs).sum())
        if relaxed.milp.timed_out or least <= proposed @ costs + margin:
            break
        rule_out(relaxed.milp, relaxed.models, proposed)
    best[0].milp.timed_out |= relaxed.milp.timed_out
    return best


def _hold_least_imbalance(program: _SiteProgram, seconds: float) -> Floats:
    """Find the least total |output - target|, and allow no more. Returns a solution with it."""
    milp, models = program.milp, program.models
    misses = [column for pair in program.misses for column in pair]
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
