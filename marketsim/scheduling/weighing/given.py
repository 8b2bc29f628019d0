"""Take up a commitment that was made elsewhere."""

import numpy as np

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.dispatch.site import dispatch_better
from marketsim.scheduling.objective import unpriced
from marketsim.scheduling.operating_limits import CELL, OperatingLimits, price_level
from marketsim.scheduling.records import Records
from marketsim.scheduling.rescaling import in_own_money
from marketsim.scheduling.search.local_search import Shortlists
from marketsim.scheduling.search.runs import STAGE, best_runs


def dispatch_given(limits: OperatingLimits, on: Bools, loads: Floats) -> tuple[Bools, Floats]:
    """Return the (B, H, n) `on` and `mw` of one (H, n) commitment, for each of (B, H) loads."""
    limits, _ = in_own_money(limits)
    kept = within_limits(limits, on[None]).repeat(len(loads), axis=0)
    found = Shortlists(kept[:, None], np.full((len(loads), 1), -np.inf))
    shape = len(loads), *on.shape
    plan, to_beat = (np.zeros(shape, bool), np.zeros(shape)), np.full(len(loads), np.inf)
    dispatch_better(
        limits, found, loads, unpriced(*loads.shape), price_level(limits), to_beat, *plan
    )
    return plan


def within_limits(limits: OperatingLimits, on: Bools) -> Bools:
    """Return the (B, n, H) commitments nearest to (B, H, n) ones that keep the units' limits.

    A unit that loses nothing by being on is on whenever it can run.
    """
    n_hours = on.shape[1]
    kept = on.transpose(0, 2, 1).copy()
    scratch = np.empty(limits.ranges.shape[1:]), np.zeros(n_hours + 1, STAGE)
    _keep_limits(limits, *scratch, np.empty(n_hours, CELL), kept)
    return kept


@kernel
def _keep_limits(
    limits: OperatingLimits, cost: Floats, stages: Records, cells: Records, on: Bools
) -> None:
    for k in range(len(limits.units)):
        unit = limits.units[k]
        # Changing one hour costs more than all that the unit could gain by it.
        at_stake = abs(unit.hot_start_cost) + abs(unit.cold_start_cost) + abs(unit.stop_cost)
        most = 0.0
        for value in limits.overnight[k].flat:
            most = max(most, abs(value))
        change = 4 * (at_stake + most) + max(abs(unit.max_mw), abs(unit.min_mw), 1.0)
        for row in range(len(on)):
            for hour in range(len(cells)):
                wanted = on[row, k, hour] or not unit.lumpy
                for at in range(cost.shape[1]):
                    cost[hour, at] = -change if wanted else change
            best_runs(limits, k, cost, stages, cells)
            for hour in range(len(cells)):
                on[row, k, hour] = cells[hour].on
