"""Commit one site whose hours are linked, by iterated local search.

It starts from what each unit would do at the prices of a relaxed problem. Each unit in turn then
takes its best hours given the others', until none can do better. That local optimum is then
perturbed and improved again, more often the wider its gap to the relaxation's lower bound.

With prices for imbalance, it starts from a given commitment and is perturbed a set number of times.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.objective import LEAST_MISS_MW, PENALTY, unpriced
from marketsim.scheduling.operating_limits import CELL, OperatingLimits
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.aggregate import (
    AggregateCommitment,
    new_aggregate,
    relaxed_aggregate,
    score,
)
from marketsim.scheduling.search.cost_grid import CostGrid
from marketsim.scheduling.search.moves import (
    SearchState,
    copy_hours,
    descend,
    draw,
    evaluate,
    is_priced,
    new_search_state,
    perturb,
    return_to,
    start_from,
    start_from_prices,
)

# Loads are searched this many at a time, which bounds the memory that shortlists take.
CHUNK = 256

# Where imbalance comes first, a smaller gain, in the site's own unit of money, is rounding.
_LEAST_GAIN = 0.01

# Scores leave out each unit's own ramps, so this many of the best are kept for a true dispatch.
_SHORTLIST = 12

# The perturbations without progress before giving up, at effort 1.
# Within _NEAR of the lower bound there are none.
_NEAR = 0.005
_PERTURBATIONS_PER_GAP_SQUARED = 3
_PERTURBATIONS_IF_IMBALANCED = 200
_MOST_PERTURBATIONS_PER_UNIT = 40
_MOST_UNIT_TURNS = 12_000


class Shortlists(NamedTuple):
    """The best commitments found for each of B loads, in no order."""

    on: Bools
    """(B, places, n, H)."""
    score: Floats
    """(B, places), inf where a place is empty."""


class _SearchJob(NamedTuple):
    state: SearchState
    relaxed: AggregateCommitment
    best: Records
    loads: Floats
    ladders: Records
    start: Bools
    found: Shortlists


def search(limits: OperatingLimits, grid: CostGrid, loads: Floats, effort: float) -> Shortlists:
    """Search for each of (B, H) loads. No row's result depends on another's."""
    state, relaxed = new_search_state(limits, grid, 0, _LEAST_GAIN), relaxed_aggregate(limits, grid)
    return _run(state, relaxed, loads, unpriced(*loads.shape), np.empty((0, 0, 0), bool), effort)


def search_from(
    limits: OperatingLimits,
    grid: CostGrid,
    loads: Floats,
    ladders: Records,
    start: Bools,
    perturbations: float,
    least_gain: float,
) -> Shortlists:
    """Search from (B, n, H) commitments for others, with imbalance on (B, H, steps) ladders."""
    state = new_search_state(limits, grid, ladders.shape[2], least_gain)
    return _run(state, new_aggregate(limits, grid), loads, ladders, start, perturbations)


def _run(
    state: SearchState,
    relaxed: AggregateCommitment,
    loads: Floats,
    ladders: Records,
    start: Bools,
    effort: float,
) -> Shortlists:
    shape, places = state.limits.slots.shape, (len(loads), _SHORTLIST)
    found = Shortlists(np.empty((*places, *shape), dtype=bool), np.full(places, inf))
    job = _SearchJob(state, relaxed, np.empty(shape, CELL), loads, ladders, start, found)
    _search_rows(job, float(effort))
    return found


@kernel
def _search_rows(whole: _SearchJob, effort: float) -> None:
    job = by_reference(whole)
    for row in range(len(job.loads)):
        for hour in range(len(job.state.load)):
            job.state.load[hour] = job.loads[row, hour]
            job.relaxed.totals[hour].price = 0
            for at in range(job.ladders.shape[2]):
                job.state.ladder[hour, at] = job.ladders[row, hour, at]
        _search(job, row, effort)


@inner
def _search(job: _SearchJob, row: int, effort: float) -> None:
    """Fill one row's shortlist. If imbalance is priced, `effort` counts the perturbations."""
    state, priced = job.state, is_priced(job.state)
    least_imbalance, least_cost = score(state.grid.price, job.relaxed, state.load)
    energy = 1.0
    for hour in range(len(state.load)):
        energy += abs(state.load[hour])
    if priced:
        start_from(state, job.start[row], job.relaxed.totals)
    else:
        start_from_prices(state, job.relaxed.totals)
    best, patience, held = inf, effort if priced else 0.0, as_int(-1)
    while True:
        imbalance, cost = _local_optimum(state, held, 1 + abs(least_cost) / energy)
        now = PENALTY * imbalance + cost
        if not (priced and _is_commitment(state.aggregate.cells, job.start[row])):
            _shortlist(state, now, job.found.on[row], job.found.score[row])
        if now < best - state.least_gain:
            if not priced:
                gap = abs(cost - least_cost) / (abs(cost) + 1)
                earned = effort * _patience(gap, imbalance - least_imbalance, len(job.best))
                patience = earned if now < best - 1e-4 * abs(cost) else min(earned, patience)
            best = now
            for k in range(len(job.best)):
                copy_hours(state.aggregate.cells[k], job.best[k])
        patience -= 1
        if not patience >= 0:
            break
        return_to(state, job.best)
        held = perturb(state)


@inner
def _local_optimum(state: SearchState, held: int, mean_cost: float) -> tuple[float, float]:
    """Descend up to three times, and return the imbalance and the cost.

    1. After a perturbation, the other units respond to the `held` one under a low imbalance
       penalty, so that units can swap places.
    2. All units target the load, under the full penalty.
    3. If imbalance remains, they target the output that they can reach, which lowers its cost.

    Priced imbalance is charged its price throughout, and ramps are looked at only in step 3.
    """
    imbalance = cost = 0.0
    # One spike in load strains two ramps, yet is missed only once.
    ramp_share = 0.5 + 0.5 * draw(state, as_int(2))
    for phase in range(0 if held >= 0 else 1, 3):
        penalty = PENALTY if phase else mean_cost * 2 ** (1 + draw(state, as_int(16)) / 4)
        ramp_penalty, skipped = penalty * ramp_share, -1 if phase else held
        target_load = phase < 2
        if is_priced(state):
            penalty, target_load = 0.0, True
            ramp_penalty = _ramp_price(state) if phase == 2 else 0.0
            if phase == 2 and ramp_penalty == 0:
                break
        imbalance, cost = descend(state, penalty, ramp_penalty, target_load, skipped)
        if phase and imbalance < 1e-6 and not is_priced(state):
            break
    return imbalance, cost


@inlined
def _ramp_price(state: SearchState) -> float:
    """Price a MW of ramp at half the widest spread of any hour missed for want of ramp."""
    evaluate(state)
    price = 0.0
    for hour in range(len(state.load)):
        total, first = state.aggregate.totals[hour], state.ladder[hour, 0]
        if abs(total.mw - min(max(state.load[hour], total.low), total.high)) > LEAST_MISS_MW:
            price = max(price, (first.short_price - first.surplus_price) / 2)
    return price


@inlined
def _is_commitment(cells: Records, on: Bools) -> bool:
    for k in range(len(cells)):
        for hour in range(cells.shape[1]):
            if cells[k, hour].on != on[k, hour]:
                return False
    return True


@inlined
def _patience(gap: float, excess_imbalance: float, n_units: int) -> float:
    perturbations = _PERTURBATIONS_PER_GAP_SQUARED * ((gap / _NEAR) ** 2 - 1)
    if excess_imbalance > 1e-6:
        perturbations = max(perturbations, 0.0) + _PERTURBATIONS_IF_IMBALANCED
    return min(
        perturbations, min(_MOST_PERTURBATIONS_PER_UNIT * n_units, _MOST_UNIT_TURNS / n_units)
    )


@inlined
def _shortlist(state: SearchState, now: float, on: Bools, scores: Floats) -> None:
    """Replace the shortlist's worst commitment, if this one is better and its score is new."""
    cells, worst = state.aggregate.cells, 0
    for place in range(len(scores)):
        if abs(scores[place] - now) < state.least_gain:
            return
        if scores[place] > scores[worst]:
            worst = place
    if now < scores[worst]:
        scores[worst] = now
        for k in range(len(cells)):
            for hour in range(cells.shape[1]):
                on[worst, k, hour] = cells[k, hour].on
