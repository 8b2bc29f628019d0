"""Improve the sites of a plan, with imbalance at its price and the overnight state at its value."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.costs.hull import Hull, hull_at
from marketsim.scheduling.dispatch.score import score_plans
from marketsim.scheduling.dispatch.site import dispatch_better
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.objective import LEAST_MISS_MW, STEP, unpriced
from marketsim.scheduling.operating_limits import OperatingLimits, price_level
from marketsim.scheduling.records import Records
from marketsim.scheduling.rescaling import divided
from marketsim.scheduling.search.local_search import CHUNK, search_from
from marketsim.scheduling.search.sites import SearchedSite, SearchLimits
from marketsim.scheduling.weighing.given import within_limits
from marketsim.scheduling.weighing.terms import ImbalanceSource, ladders_of

# A gain is rounding below this share of what a site's whole capacity could cost in all its hours.
_LEAST_GAIN = 1e-9

# Given no prices, a missed MWh costs this many times a site's price level: imbalance comes first.
_UNPRICED_OVER_LEVEL = 1e6

# The perturbations at effort 1, from a caller's commitment and from the least-imbalance one.
_PERTURBATIONS_IF_GIVEN = 3
_PERTURBATIONS_PER_UNIT = 8
_MOST_PERTURBATIONS = 60


class Draft(NamedTuple):
    """A plan for B loads, which weighing changes in place."""

    targets: Floats
    """(B, H, sites)."""
    batch: tuple[int, ...]
    """The shape that B stands for."""
    on: Bools
    """(B, H, U), as is `mw`."""
    mw: Floats
    given: Bools
    """(sites,) whether the site's commitment is the caller's."""


def weigh_sites(
    limits: SearchLimits,
    draft: Draft,
    sites: Bools,
    imbalance: ImbalanceSource | None,
    effort: float,
) -> None:
    """Recommit those of some (sites,) that have a strictly better plan than the draft."""
    fleet = limits.fleet
    open_rows = _misses(fleet, draft) & sites
    candidates = np.flatnonzero(open_rows.any(axis=0) | (sites & ~draft.given))
    if not len(candidates):
        return
    hull = hull_at(fleet.tables, limits.pieces, limits.conditions, draft.targets, candidates)
    for site in candidates[~draft.given[candidates]].tolist():
        if not open_rows[:, site].all():
            open_rows[:, site] |= _above_hull(limits.of(site), draft, site, hull)
    asked = np.flatnonzero(open_rows.any(axis=0))
    if not len(asked):
        return
    ladders = None if imbalance is None else ladders_of(imbalance, asked, draft.batch, hull)
    for place, site in enumerate(asked.tolist()):
        own, rows = limits.of(site), np.flatnonzero(open_rows[:, site])
        ladder = _imbalance_first(own, len(open_rows)) if ladders is None else ladders[place]
        for first in range(0, len(rows), CHUNK):
            some = rows[first : first + CHUNK]
            _weigh(limits.searched(site), draft, site, some, ladder[some], effort)


def _misses(fleet: Fleet, draft: Draft) -> Bools:
    """Return (B, sites) whether the draft misses the site's target in any hour."""
    surplus = -draft.targets
    staffed = np.flatnonzero(np.diff(fleet.tables.site_start))
    in_site_order = draft.mw[..., fleet.tables.units["column"]]
    surplus[..., staffed] += np.add.reduceat(in_site_order, fleet.tables.site_start[staffed], -1)
    return np.asarray((np.abs(surplus) > LEAST_MISS_MW).any(axis=1))


def _above_hull(limits: OperatingLimits, draft: Draft, site: int, hull: Hull) -> Bools:
    """Return (B,) whether a site scores worse than its hull with the best overnight values."""
    columns, loads = limits.units["column"], draft.targets[..., site].copy()
    plans = draft.on.take(columns, axis=2), draft.mw.take(columns, axis=2)
    score = score_plans(limits, *plans, loads, unpriced(*loads.shape))
    bound = hull.cost[..., site].sum(axis=1)
    if limits.overnight.size:
        bound -= limits.overnight.max(axis=(1, 2)).sum()
    return np.asarray(score > bound + _LEAST_GAIN * np.abs(hull.cost[..., site]).sum(axis=1))


def _imbalance_first(limits: OperatingLimits, n_rows: int) -> Records:
    """Return (B, H, 1) ladders on which no saving is worth a miss."""
    penalty = _UNPRICED_OVER_LEVEL * price_level(limits)
    step = np.array((np.inf, penalty, np.inf, -penalty), STEP)
    return np.full((n_rows, limits.slots.shape[1], 1), step)


def _weigh(
    searched: SearchedSite, draft: Draft, site: int, rows: Ints, ladders: Records, effort: float
) -> None:
    """Search from the draft of one site in some rows, and write what is better into it."""
    limits, money, grid = searched
    ladders = divided(ladders, money, "short_price", "surplus_price")
    n, n_hours = limits.slots.shape
    columns, loads = limits.units["column"], draft.targets[rows, :, site].copy()
    on, mw = draft.on[rows].take(columns, axis=2), draft.mw[rows].take(columns, axis=2)
    perturbations = min(_PERTURBATIONS_PER_UNIT * n, _MOST_PERTURBATIONS)
    if draft.given[site]:
        perturbations = min(_PERTURBATIONS_IF_GIVEN, n - 1)
    level = price_level(limits)
    least_gain = _LEAST_GAIN * level * n_hours * float(np.abs(limits.units["max_mw"]).sum())
    start = within_limits(limits, on)
    found = search_from(limits, grid, loads, ladders, start, effort * perturbations, least_gain)
    to_beat = score_plans(limits, on, mw, loads, ladders) - least_gain
    if (found.score < to_beat[:, None]).any():
        dispatch_better(limits, found, loads, ladders, level, to_beat, on, mw)
        places = np.ix_(rows, np.arange(n_hours), columns)
        draft.on[places], draft.mw[places] = on, mw
