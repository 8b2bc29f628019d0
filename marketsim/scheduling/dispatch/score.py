"""The true score of a dispatched site."""

import numpy as np

from marketsim.compiled.jit import inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.costs.unit_cost import unit_cost
from marketsim.scheduling.objective import (
    LEAST_MISS_MW,
    PENALTY,
    imbalance_charge,
    overnight_value,
)
from marketsim.scheduling.operating_limits import CELL, OperatingLimits, past_of_member
from marketsim.scheduling.physics import step
from marketsim.scheduling.records import Records


def score_plans(
    limits: OperatingLimits, on: Bools, mw: Floats, loads: Floats, ladders: Records
) -> Floats:
    """Return the (B,) scores of (B, H, n) plans, for (B, H) loads and (B, H, steps) ladders."""
    scores = np.empty(len(loads))
    _score_rows(limits, on, mw, loads, ladders, np.empty(limits.slots.shape, CELL), scores)
    return scores


@kernel
def _score_rows(
    limits: OperatingLimits,
    on: Bools,
    mw: Floats,
    loads: Floats,
    ladders: Records,
    cells: Records,
    scores: Floats,
) -> None:
    for row in range(len(loads)):
        for k in range(len(cells)):
            for hour in range(cells.shape[1]):
                cells[k, hour].on = on[row, hour, k]
        scores[row] = true_score(limits, cells, mw[row], loads[row], ladders[row])


@inner
def true_score(
    limits: OperatingLimits, cells: Records, mw: Floats, load: Floats, ladder: Records
) -> float:
    """Return cost, less overnight value, plus imbalance, for (n, H) `cells` at (H, n) `mw`."""
    total = 0.0
    for k in range(len(cells)):
        unit, past = limits.units[k], past_of_member(limits.members[k])
        for hour in range(len(mw)):
            on, slot = cells[k, hour].on, limits.slots[k, hour]
            past, switch = step(unit, past, on, mw[hour, k], slot.can_run, slot.must_run)
            total += switch
            if past.on:
                total += unit_cost(unit, limits.pieces[hour], past.mw, limits.carbon_price[hour])
        total -= overnight_value(limits.overnight[k], past.on, past.hours)
    for hour in range(len(load)):
        short = load[hour]
        for k in range(len(cells)):
            short -= mw[hour, k]
        if ladder.shape[1]:
            total += imbalance_charge(ladder[hour], -short)
        elif abs(short) > LEAST_MISS_MW:
            total += PENALTY * abs(short)
    return total
