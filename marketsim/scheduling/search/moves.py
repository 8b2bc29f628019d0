"""The moves of the commitment search. Each keeps every unit's own limits."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner, spliced
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.operating_limits import CELL, Outlook
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.aggregate import Tally, clear, new_tally, score, set_runs
from marketsim.scheduling.search.cost_grid import Supply, span_of, value_within
from marketsim.scheduling.search.proposals import Proposal, new_proposal, price_hours, price_ramps
from marketsim.scheduling.search.runs import STAGE, best_runs

# A smaller gain, in $, is rounding.
LEAST_GAIN = 0.01

_MOST_UNITS_SHAKEN = 3
_MOST_HOURS_SHAKEN = 4
# A shaken unit's hourly costs: it keeps its other hours only so far as the forced ones allow.
_KEEP, _FORCE = 1e6, 1e8


class Walk(NamedTuple):
    """The commitment in hand (`tally`), and all that is needed to change it."""

    outlook: Outlook
    supply: Supply
    tally: Tally
    proposal: Proposal
    load: Floats
    """(H,)."""
    undo: Records
    """(H,) cells."""
    wish: Floats
    """(H, ranges) costs that stand in for a unit's real ones."""
    wish_stages: Records
    """(H + 1,) stages that charge nothing for ramps."""
    order: Ints
    """(n,)."""
    seed: Ints
    """(1,)."""


def new_walk(outlook: Outlook, supply: Supply) -> Walk:
    n, n_hours = outlook.slots.shape
    return Walk(
        outlook,
        supply,
        new_tally(outlook, supply),
        new_proposal(outlook),
        np.empty(n_hours),
        np.empty(n_hours, CELL),
        np.empty(outlook.ranges.shape[1:]),
        np.zeros(n_hours + 1, STAGE),
        np.zeros(n, dtype=np.int64),
        np.empty(1, dtype=np.int64),
    )


@spliced
def start_from_prices(walk: Walk, relaxed: Records) -> None:
    """Give each unit its best hours at just over the relaxed prices: too many beats too few."""
    walk.seed[0] = 1
    clear(walk.tally, relaxed)
    for k in range(len(walk.order)):
        _wish_for_profit(walk, k)
        _grant_wish(walk, k)


@inner
def _wish_for_profit(walk: Walk, k: int) -> None:
    supply, member = walk.supply, walk.outlook.members[k]
    n_prices = len(supply.price)
    for hour in range(len(walk.load)):
        curve = supply.curve[k, hour]
        i = min(walk.tally.totals[hour].price + 1 + n_prices // 20, n_prices - 1)
        for at in range(member.tail + member.n_tail):
            span = span_of(walk.outlook.ranges[k, hour, at])
            free_mw, free_value = supply.mw[curve, i], supply.value[curve, i]
            walk.wish[hour, at] = value_within(span, supply.price[i], free_mw, free_value)


@spliced
def _grant_wish(walk: Walk, k: int) -> None:
    best_runs(walk.outlook, k, walk.wish, walk.wish_stages, walk.proposal.cells)
    set_runs(walk.outlook, walk.supply, walk.tally, k, walk.proposal.cells)


@spliced
def shake(walk: Walk) -> int:
    """Force a few units over, on or off, around one hour. Returns the last of them."""
    score(walk.supply.price, walk.tally, walk.load)
    centre, k = _draw_hour(walk), as_int(0)
    for _ in range(1 + draw(walk, as_int(_MOST_UNITS_SHAKEN))):
        k = draw(walk, len(walk.order))
        _wish_for_change(walk, k, centre)
        _grant_wish(walk, k)
    return k


@inner
def _draw_hour(walk: Walk) -> int:
    """Draw an hour, one time in three looking for one in which the load is missed."""
    n_hours, hour = len(walk.load), 0
    for _ in range(1 if draw(walk, as_int(3)) else n_hours):
        hour = draw(walk, n_hours)
        if abs(walk.tally.totals[hour].mw - walk.load[hour]) > 1e-6:
            break
    return hour


@inner
def _wish_for_change(walk: Walk, k: int, centre: int) -> None:
    cells, width = walk.tally.cells[k], 1 + draw(walk, as_int(_MOST_HOURS_SHAKEN))
    first = centre - draw(walk, width)
    for hour in range(len(cells)):
        wish = -_KEEP if cells[hour].on else _KEEP
        if first <= hour < first + width:
            wish = _FORCE if cells[centre].on else -_FORCE
        for at in range(walk.wish.shape[1]):
            walk.wish[hour, at] = wish


@spliced
def return_to(walk: Walk, cells: Records) -> None:
    for k in range(len(cells)):
        if not _same_hours(cells[k], walk.tally.cells[k]):
            set_runs(walk.outlook, walk.supply, walk.tally, k, cells[k])


@spliced
def descend(
    walk: Walk, penalty: float, ramp_penalty: float, aim_at_load: bool, held: int
) -> tuple[float, float]:
    """Let all units but `held` take better hours while any can. Returns imbalance and cost."""
    outlook, supply, tally, proposal = walk.outlook, walk.supply, walk.tally, walk.proposal
    _shuffle(walk)
    imbalance, cost = score(supply.price, tally, walk.load)
    quiet = turn = 0
    while quiet < len(walk.order):
        if not quiet:
            for hour in range(len(walk.load)):
                proposal.aim[hour] = walk.load[hour] if aim_at_load else tally.totals[hour].mw
        k, turn, quiet = walk.order[turn % len(walk.order)], turn + 1, quiet + 1
        if k == held or outlook.units[k].must_run or _has_double(walk, k, held):
            continue
        price_hours(outlook, supply, tally, k, penalty, proposal)
        price_ramps(outlook, tally, k, ramp_penalty, proposal)
        best_runs(outlook, k, proposal.cost[k], proposal.stages, proposal.cells)
        if _same_hours(proposal.cells, tally.cells[k]):
            continue
        copy_hours(tally.cells[k], walk.undo)
        set_runs(outlook, supply, tally, k, proposal.cells)
        new_imbalance, new_cost = score(supply.price, tally, walk.load)
        if penalty * (new_imbalance - imbalance) + new_cost - cost < -LEAST_GAIN:
            imbalance, cost, quiet = new_imbalance, new_cost, 0
        else:
            set_runs(outlook, supply, tally, k, walk.undo)
    return imbalance, cost


@inlined
def _shuffle(walk: Walk) -> None:
    for k in range(len(walk.order)):
        j = draw(walk, k + 1)
        walk.order[k] = walk.order[j]
        walk.order[j] = k


@inlined
def _has_double(walk: Walk, k: int, held: int) -> bool:
    """Say whether an earlier twin has the same hours, and so would make the same move."""
    for j in range(walk.outlook.members[k].twin, k):
        if j != held and _same_hours(walk.tally.cells[j], walk.tally.cells[k]):
            return True
    return False


@inlined
def _same_hours(a: Records, b: Records) -> bool:
    hour = 0
    while hour < len(a) and a[hour].on == b[hour].on:
        hour += 1
    return hour == len(a)


@inlined
def copy_hours(source: Records, target: Records) -> None:
    for hour in range(len(source)):
        target[hour].on = source[hour].on


@inlined
def draw(walk: Walk, count: int) -> int:
    """Draw from range(count), by Lehmer's generator. Every search uses the same seed."""
    walk.seed[0] = walk.seed[0] * 48271 % 2147483647
    return walk.seed[0] % count
