"""Least-cost commitment and dispatch, fast and in batches."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.compiled.jit import kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.accounts import as_schedule
from marketsim.scheduling.costs.one_hour import HourWorkspace, choose, new_hour_workspace
from marketsim.scheduling.dispatch.site import dispatch_best
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.records import (
    Conditions,
    Records,
    Schedule,
    UnitState,
    plain,
    plain_batch,
    plain_conditions,
    require_finite,
)
from marketsim.scheduling.search.local_search import CHUNK, search
from marketsim.scheduling.search.sites import SearchedSite, SearchLimits
from marketsim.scheduling.unit_tables import UnitTables
from marketsim.scheduling.weighing.given import dispatch_given
from marketsim.scheduling.weighing.sites import Draft, weigh_sites
from marketsim.scheduling.weighing.terms import ImbalanceSource, overnight_table, site_mask


def commit(
    fleet: Fleet,
    conditions: Conditions,
    state: UnitState,
    site_mw: ArrayLike,
    effort: float = 1.0,
    *,
    imbalance: ImbalanceSource | None = None,
    overnight: Floats | None = None,
    start_on: Bools | None = None,
    guided: Bools | None = None,
) -> Schedule:
    """Schedule the units to deliver (..., H, sites) MW: least imbalance first, then least cost.

    Every unit limit always holds. Where limits link the hours, the schedule is searched for, and
    `effort` scales how long a hard day's search goes on; at 0 it ends at the first local optimum.
    Each site, and each row of a batch, gets what it would get alone.

    Args:
        imbalance: Prices at which to weigh a miss against cost, in choosing which units are on.
            A function is called at most once, for only the sites that need prices.
        overnight: (U, 2, L) the value of ending off ([u, 0]) or on ([u, 1]) after 1 to L or more
            hours in that state. It is weighed too, but is no part of `Schedule.cost`.
        start_on: (H, U) a commitment to start from, in place of the least-imbalance one. A site
            whose targets it delivers keeps it.
        guided: (sites,) those to which `overnight` and `start_on` apply; by default, all.
    """
    conditions = plain_conditions(conditions, len(fleet.units))
    targets, batch = plain_batch(site_mw, len(conditions.out), fleet.n_sites)
    require_finite(targets, "site_mw")
    shape = len(targets), *conditions.out.shape
    on, mw = np.zeros(shape, dtype=bool), np.zeros(shape)
    if (imbalance is None and overnight is None and start_on is None) or not mw.size:
        limits = SearchLimits(fleet, conditions, state)
        _least_imbalance(limits, targets, None, effort, on, mw)
    else:
        guided = site_mask(fleet, guided)
        limits = SearchLimits(fleet, conditions, state, overnight_table(fleet, overnight, guided))
        given = guided & (fleet.linked | fleet.lumpy) & (start_on is not None)
        _least_imbalance(limits, targets, given, effort, on, mw)
        if start_on is not None:
            _follow(limits, plain(start_on, shape[1:], bool), targets, given, on, mw)
        weighed = fleet.lumpy & (guided | (imbalance is not None))
        weigh_sites(limits, Draft(targets, batch, on, mw, given), weighed, imbalance, effort)
    return as_schedule(fleet, conditions, state, on, mw, targets, batch, limits.pieces)


def _least_imbalance(
    limits: SearchLimits, targets: Floats, skip: Bools | None, effort: float, on: Bools, mw: Floats
) -> None:
    """Write the (B, H, U) plan of every site but the (sites,) to `skip`."""
    tables, linked = limits.fleet.tables, limits.fleet.linked
    not_hourly, searched = (linked, linked) if skip is None else (linked | skip, linked & ~skip)
    if np.count_nonzero(not_hourly) < len(linked):
        options, segments = limits.costs.options(limits.conditions)
        _hour_by_hour(
            tables, not_hourly, options, segments, targets, new_hour_workspace(tables), on, mw
        )
    for site in searched.nonzero()[0].tolist() if mw.size else ():
        _commit_linked(limits.searched(site), targets[..., site].copy(), effort, on, mw)


def _follow(
    limits: SearchLimits, start_on: Bools, targets: Floats, sites: Bools, on: Bools, mw: Floats
) -> None:
    """Write the (B, H, U) plan of some (sites,) by dispatching the (H, U) `start_on`."""
    for site in sites.nonzero()[0].tolist():
        own = limits.of(site)
        columns = own.units["column"]
        plan = dispatch_given(own, start_on[:, columns], targets[..., site].copy())
        on[..., columns], mw[..., columns] = plan


def _commit_linked(site: SearchedSite, loads: Floats, effort: float, on: Bools, mw: Floats) -> None:
    """Write one site's columns of the (B, H, U) plan for its (B, H) loads."""
    limits, grid, columns = site.limits, site.grid, site.limits.units["column"]
    dearest = float(max(-grid.price[0], grid.price[-1]))
    for first in range(0, len(loads), CHUNK):
        rows = slice(first, first + CHUNK)
        found = search(limits, grid, loads[rows], effort)
        best = dispatch_best(limits, found, loads[rows], False, dearest)
        on[rows, :, columns], mw[rows, :, columns] = best


@kernel
def _hour_by_hour(
    tables: UnitTables,
    skip: Bools,
    options: Records,
    segments: Records,
    site_mw: Floats,
    work: HourWorkspace,
    on: Bools,
    mw: Floats,
) -> None:
    """Write the (B, H, U) plan of every site but those to `skip`."""
    for site in range(len(skip)):
        first, end = tables.site_start[site], tables.site_start[site + 1]
        for row in range(0 if skip[site] else len(site_mw)):
            for hour in range(len(options)):
                target = site_mw[row, hour, site]
                choose(options[hour, first:end], segments[hour], target, work.choices, work.stack)
                for k in range(first, end):
                    u, choice = tables.units[k].column, work.choices[k - first]
                    on[row, hour, u], mw[row, hour, u] = choice.on, choice.mw
