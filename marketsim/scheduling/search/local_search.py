"""Commit one site whose hours are linked, by iterated local search.

It starts from what each unit would do at the prices of a relaxed problem. Each unit in turn then
takes its best hours given the others', until none can do better. Then it is shaken and settles
again, the more often the further it is from the relaxed problem's lower bound.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, kernel, spliced
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.operating_limits import CELL, Outlook
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.aggregate import Tally, relaxed_tally, score
from marketsim.scheduling.search.cost_grid import Supply
from marketsim.scheduling.search.moves import (
    LEAST_GAIN,
    Walk,
    copy_hours,
    descend,
    draw,
    new_walk,
    return_to,
    shake,
    start_from_prices,
)

# What a MWh of imbalance adds to a score: enough that imbalance comes before any cost.
PENALTY = 1e7

# Scores leave out each unit's own ramps, so this many of the best are kept for a true dispatch.
_SHORTLIST = 12

# Shakes without progress before giving up, at effort 1. Within _NEAR of the bound there are none.
_NEAR = 0.005
_SHAKES_PER_GAP_SQUARED = 3
_SHAKES_IF_IMBALANCED = 200
_MOST_SHAKES_PER_UNIT = 40
_MOST_UNIT_TURNS = 12_000


class Shortlists(NamedTuple):
    """The best commitments found for each of B loads, in no order."""

    on: Bools
    """(B, places, n, H)."""
    score: Floats
    """(B, places), inf where a place is empty."""


class _Job(NamedTuple):
    walk: Walk
    relaxed: Tally
    best: Records
    loads: Floats
    found: Shortlists


def search(outlook: Outlook, supply: Supply, loads: Floats, effort: float) -> Shortlists:
    """Search for each of (B, H) loads. No row's result depends on another's."""
    shape = outlook.slots.shape
    places = len(loads), _SHORTLIST
    found = Shortlists(np.empty((*places, *shape), dtype=bool), np.full(places, inf))
    relaxed = relaxed_tally(outlook, supply)
    _search_rows(
        _Job(new_walk(outlook, supply), relaxed, np.empty(shape, CELL), loads, found), effort
    )
    return found


@kernel
def _search_rows(whole: _Job, effort: float) -> None:
    job = by_reference(whole)
    for row in range(len(job.loads)):
        for hour in range(len(job.walk.load)):
            job.walk.load[hour] = job.loads[row, hour]
            job.relaxed.totals[hour].price = 0
        _search(job, row, effort)


@spliced
def _search(job: _Job, row: int, effort: float) -> None:
    walk = job.walk
    least_imbalance, least_cost = score(walk.supply.price, job.relaxed, walk.load)
    energy = 1.0
    for hour in range(len(walk.load)):
        energy += abs(walk.load[hour])
    start_from_prices(walk, job.relaxed.totals)
    best, patience, held = inf, 0.0, as_int(-1)
    while True:
        imbalance, cost = _settle(walk, held, 1 + abs(least_cost) / energy)
        now = PENALTY * imbalance + cost
        _shortlist(walk.tally.cells, now, job.found.on[row], job.found.score[row])
        if now < best - LEAST_GAIN:
            gap = abs(cost - least_cost) / (abs(cost) + 1)
            earned = effort * _patience(gap, imbalance - least_imbalance, len(job.best))
            patience = earned if now < best - 1e-4 * abs(cost) else min(earned, patience)
            best = now
            for k in range(len(job.best)):
                copy_hours(walk.tally.cells[k], job.best[k])
        patience -= 1
        if not patience >= 0:
            break
        return_to(walk, job.best)
        held = shake(walk)


@spliced
def _settle(walk: Walk, held: int, mean_cost: float) -> tuple[float, float]:
    """Descend up to three times, and return the imbalance and the cost.

    After a shake, the others first answer the `held` unit with imbalance made cheap, so that they
    can trade places. Then all aim at the load. If they miss it, they last aim at what they reach.
    """
    imbalance = cost = 0.0
    # One spike in load strains two ramps, yet is missed only once.
    ramp_share = 0.5 + 0.5 * draw(walk, as_int(2))
    for phase in range(0 if held >= 0 else 1, 3):
        penalty = PENALTY if phase else mean_cost * 2 ** (1 + draw(walk, as_int(16)) / 4)
        ramp_penalty, skipped = penalty * ramp_share, -1 if phase else held
        imbalance, cost = descend(walk, penalty, ramp_penalty, phase < 2, skipped)
        if phase and imbalance < 1e-6:
            break
    return imbalance, cost


@inlined
def _patience(gap: float, excess_imbalance: float, n_units: int) -> float:
    shakes = _SHAKES_PER_GAP_SQUARED * ((gap / _NEAR) ** 2 - 1)
    if excess_imbalance > 1e-6:
        shakes = max(shakes, 0.0) + _SHAKES_IF_IMBALANCED
    return min(shakes, min(_MOST_SHAKES_PER_UNIT * n_units, _MOST_UNIT_TURNS / n_units))


@inlined
def _shortlist(cells: Records, now: float, on: Bools, scores: Floats) -> None:
    """Put a commitment in the worst place if it beats that one, and its score is a new one."""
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
