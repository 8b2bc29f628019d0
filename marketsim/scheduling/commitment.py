"""Least-cost commitment and dispatch, fast and in batches."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.accounts import as_schedule
from marketsim.scheduling.costs.one_hour import HourWorkspace, choose, new_hour_workspace
from marketsim.scheduling.costs.output_cost import hourly_options
from marketsim.scheduling.costs.unit_cost import hourly_pieces
from marketsim.scheduling.dispatch.site import dispatch_best
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.operating_limits import OperatingLimits, operating_limits
from marketsim.scheduling.records import (
    Conditions,
    Records,
    Schedule,
    UnitState,
    plain_batch,
    plain_conditions,
    require_finite,
)
from marketsim.scheduling.search.cost_grid import build_cost_grid
from marketsim.scheduling.search.local_search import search
from marketsim.scheduling.unit_tables import UnitTables

# Loads are searched this many at a time, which bounds the memory that shortlists take.
_CHUNK = 256


def commit(
    fleet: Fleet, conditions: Conditions, state: UnitState, site_mw: ArrayLike, effort: float = 1.0
) -> Schedule:
    """Schedule the units to deliver (..., H, sites) MW: least imbalance first, then least cost.

    Every unit limit always holds. Where limits link the hours, the schedule is searched for, and
    `effort` scales how long a hard day's search goes on; at 0 it ends at the first local optimum.
    """
    conditions = plain_conditions(conditions, len(fleet.units))
    targets, batch = plain_batch(site_mw, len(conditions.out), fleet.n_sites)
    require_finite(targets, "site_mw")
    shape = len(targets), *conditions.out.shape
    on, mw = np.zeros(shape, dtype=bool), np.zeros(shape)
    linked = fleet.linked.nonzero()[0].tolist()
    if len(linked) < fleet.n_sites:
        pieces = hourly_pieces(fleet.tables, conditions.fuel_cost)
        options, segments = hourly_options(fleet.tables, pieces, conditions)
        work = new_hour_workspace(fleet.tables)
        _hour_by_hour(fleet.tables, fleet.linked, options, segments, targets, work, on, mw)
    for site in linked if mw.size else ():
        limits = operating_limits(fleet, site, conditions, state)
        _commit_linked(limits, targets[..., site].copy(), float(effort), on, mw)
    return as_schedule(fleet, conditions, state, on, mw, targets, batch)


def _commit_linked(
    limits: OperatingLimits, loads: Floats, effort: float, on: Bools, mw: Floats
) -> None:
    """Write one site's columns of the (B, H, U) plan for its (B, H) loads."""
    grid, columns = build_cost_grid(limits), limits.units["column"]
    dearest = float(max(-grid.price[0], grid.price[-1]))
    for first in range(0, len(loads), _CHUNK):
        rows = slice(first, first + _CHUNK)
        found = search(limits, grid, loads[rows], effort)
        best = dispatch_best(limits, found, loads[rows], False, dearest)
        on[rows, :, columns], mw[rows, :, columns] = best


@kernel
def _hour_by_hour(
    tables: UnitTables,
    linked: Bools,
    options: Records,
    segments: Records,
    site_mw: Floats,
    work: HourWorkspace,
    on: Bools,
    mw: Floats,
) -> None:
    """Write the (B, H, U) plan of each site that is not `linked`."""
    for site in range(len(linked)):
        first, end = tables.site_start[site], tables.site_start[site + 1]
        for row in range(0 if linked[site] else len(site_mw)):
            for hour in range(len(options)):
                target = site_mw[row, hour, site]
                choose(options[hour, first:end], segments[hour], target, work.choices, work.stack)
                for k in range(first, end):
                    u, choice = tables.units[k].column, work.choices[k - first]
                    on[row, hour, u], mw[row, hour, u] = choice.on, choice.mw
