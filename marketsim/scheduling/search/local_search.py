"""Commit one site whose hours are linked, by iterated local search.

It starts from what each unit would do at the prices of a relaxed problem. Each unit in turn then
takes its best hours given the others', until none can do better. That local optimum is then
perturbed and improved again, more often the wider its gap to the relaxation's lower bound.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, kernel, spliced
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.operating_limits import CELL, OperatingLimits
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.aggregate import AggregateCommitment, relaxed_aggregate, score
from marketsim.scheduling.search.cost_grid import CostGrid
from marketsim.scheduling.search.moves import (
    LEAST_GAIN,
    SearchState,
    copy_hours,
    descend,
    draw,
    new_search_state,
    perturb,
    return_to,
    start_from_prices,
)

# What a MWh of imbalance adds to a score: enough that imbalance comes before any cost.
PENALTY = 1e7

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
    found: Shortlists


def search(limits: OperatingLimits, grid: CostGrid, loads: Floats, effort: float) -> Shortlists:
    """Search for each of (B, H) loads. No row's result depends on another's."""
    shape = limits.slots.shape
    places = len(loads), _SHORTLIST
    found = Shortlists(np.empty((*places, *shape), dtype=bool), np.full(places, inf))
    relaxed = relaxed_aggregate(limits, grid)
    _search_rows(
        _SearchJob(new_search_state(limits, grid), relaxed, np.empty(shape, CELL), loads, found),
        effort,
    )
    return found


@kernel
def _search_rows(whole: _SearchJob, effort: float) -> None:
    job = by_reference(whole)
    for row in range(len(job.loads)):
        for hour in range(len(job.state.load)):
            job.state.load[hour] = job.loads[row, hour]
            job.relaxed.totals[hour].price = 0
        _search(job, row, effort)


@spliced
def _search(job: _SearchJob, row: int, effort: float) -> None:
    state = job.state
    least_imbalance, least_cost = score(state.grid.price, job.relaxed, state.load)
    energy = 1.0
    for hour in range(len(state.load)):
        energy += abs(state.load[hour])
    start_from_prices(state, job.relaxed.totals)
    best, patience, held = inf, 0.0, as_int(-1)
    while True:
        imbalance, cost = _local_optimum(state, held, 1 + abs(least_cost) / energy)
        now = PENALTY * imbalance + cost
        _shortlist(state.aggregate.cells, now, job.found.on[row], job.found.score[row])
        if now < best - LEAST_GAIN:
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


@spliced
def _local_optimum(state: SearchState, held: int, mean_cost: float) -> tuple[float, float]:
    """Descend up to three times, and return the imbalance and the cost.

    1. After a perturbation, the other units respond to the `held` one under a low imbalance
       penalty, so that units can swap places.
    2. All units target the load, under the full penalty.
    3. If imbalance remains, they target the output that they can reach, which lowers its cost.
    """
    imbalance = cost = 0.0
    # One spike in load strains two ramps, yet is missed only once.
    ramp_share = 0.5 + 0.5 * draw(state, as_int(2))
    for phase in range(0 if held >= 0 else 1, 3):
        penalty = PENALTY if phase else mean_cost * 2 ** (1 + draw(state, as_int(16)) / 4)
        ramp_penalty, skipped = penalty * ramp_share, -1 if phase else held
        imbalance, cost = descend(state, penalty, ramp_penalty, phase < 2, skipped)
        if phase and imbalance < 1e-6:
            break
    return imbalance, cost


@inlined
def _patience(gap: float, excess_imbalance: float, n_units: int) -> float:
    perturbations = _PERTURBATIONS_PER_GAP_SQUARED * ((gap / _NEAR) ** 2 - 1)
    if excess_imbalance > 1e-6:
        perturbations = max(perturbations, 0.0) + _PERTURBATIONS_IF_IMBALANCED
    return min(
        perturbations, min(_MOST_PERTURBATIONS_PER_UNIT * n_units, _MOST_UNIT_TURNS / n_units)
    )


@inlined
def _shortlist(cells: Records, now: float, on: Bools, scores: Floats) -> None:
    """Replace the shortlist's worst commitment, if this one is better and its score is new."""
    worst = 0
    for place in range(len(scores)):
        if abs(scores[place] - now) < LEAST_GAIN:
            return
        if scores[place] > scores[worst]:
            worst = place
    if now < scores[worst]:
        scores[worst] = now
        for k in range(len(cells)):
            for hour in range(cells.shape[1]):
                on[worst, k, hour] = cells[k, hour].on
