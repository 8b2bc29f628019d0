"""The moves of the commitment search. Each keeps every unit's own limits."""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.scheduling.objective import STEP, imbalance_charge
from marketsim.scheduling.operating_limits import CELL, OperatingLimits
from marketsim.scheduling.records import Records, as_int
from marketsim.scheduling.search.aggregate import (
    AggregateCommitment,
    new_aggregate,
    reset_aggregate,
    score,
    set_runs,
)
from marketsim.scheduling.search.cost_grid import CostGrid, span_of, value_within
from marketsim.scheduling.search.proposals import Proposal, new_proposal, price_hours, price_ramps
from marketsim.scheduling.search.runs import STAGE, best_runs

_MOST_UNITS_PERTURBED = 3
_MOST_HOURS_PERTURBED = 4
# A perturbed unit's surrogate costs: it keeps its other hours as far as the forced ones allow.
_KEEP, _FORCE = 1e6, 1e8


class SearchState(NamedTuple):
    """The current commitment (`aggregate`), and all that is needed to change it."""

    limits: OperatingLimits
    grid: CostGrid
    aggregate: AggregateCommitment
    proposal: Proposal
    load: Floats
    """(H,)."""
    ladder: Records
    """(H, steps) imbalance prices. With no steps, imbalance comes before any cost."""
    least_gain: float
    """A smaller gain is rounding."""
    undo: Records
    """(H,) cells."""
    surrogate_cost: Floats
    """(H, ranges) costs that stand in for a unit's real ones."""
    surrogate_stages: Records
    """(H + 1,) stages that charge nothing for ramps."""
    order: Ints
    """(n,)."""
    seed: Ints
    """(1,)."""


def new_search_state(
    limits: OperatingLimits, grid: CostGrid, n_steps: int, least_gain: float
) -> SearchState:
    n, n_hours = limits.slots.shape
    return SearchState(
        limits,
        grid,
        new_aggregate(limits, grid),
        new_proposal(limits),
        np.empty(n_hours),
        np.empty((n_hours, n_steps), STEP),
        least_gain,
        np.empty(n_hours, CELL),
        np.empty(limits.ranges.shape[1:]),
        np.zeros(n_hours + 1, STAGE),
        np.zeros(n, dtype=np.int64),
        np.empty(1, dtype=np.int64),
    )


@inner
def start_from_prices(state: SearchState, relaxed: Records) -> None:
    """Give each unit its best hours at just over the relaxed prices, erring towards on."""
    state.seed[0] = 1
    reset_aggregate(state.aggregate, relaxed)
    for k in range(len(state.order)):
        _set_price_taker_costs(state, k)
        _commit_on_surrogate(state, k)


@inner
def start_from(state: SearchState, on: Bools, relaxed: Records) -> None:
    """Give the units the (n, H) hours `on`, which keep their limits."""
    state.seed[0] = 1
    reset_aggregate(state.aggregate, relaxed)
    for k in range(len(on)):
        for hour in range(on.shape[1]):
            state.proposal.cells[hour].on = on[k, hour]
        set_runs(state.limits, state.grid, state.aggregate, k, state.proposal.cells)


@inlined
def is_priced(state: SearchState) -> bool:
    return bool(state.ladder.shape[1] > 0)


@inlined
def evaluate(state: SearchState) -> tuple[float, float]:
    """Return the imbalance and the cost. Priced imbalance counts as a cost, not as imbalance."""
    imbalance, cost = score(state.grid.price, state.aggregate, state.load)
    if not is_priced(state):
        return imbalance, cost
    for hour in range(len(state.load)):
        surplus_mw = state.aggregate.totals[hour].mw - state.load[hour]
        cost += imbalance_charge(state.ladder[hour], surplus_mw)
    return 0.0, cost


@inner
def _set_price_taker_costs(state: SearchState, k: int) -> None:
    grid, member = state.grid, state.limits.members[k]
    n_prices = len(grid.price)
    for hour in range(len(state.load)):
        curve = grid.curve[k, hour]
        i = min(state.aggregate.totals[hour].price + 1 + n_prices // 20, n_prices - 1)
        for at in range(member.tail + member.n_tail):
            span = span_of(state.limits.ranges[k, hour, at])
            free_mw, free_value = grid.mw[curve, i], grid.value[curve, i]
            state.surrogate_cost[hour, at] = value_within(span, grid.price[i], free_mw, free_value)


@inner
def _commit_on_surrogate(state: SearchState, k: int) -> None:
    best_runs(state.limits, k, state.surrogate_cost, state.surrogate_stages, state.proposal.cells)
    set_runs(state.limits, state.grid, state.aggregate, k, state.proposal.cells)


@inner
def perturb(state: SearchState) -> int:
    """Flip a few units on or off around one hour. Returns the last of them."""
    score(state.grid.price, state.aggregate, state.load)
    centre, k = _draw_hour(state), as_int(0)
    for _ in range(1 + draw(state, as_int(_MOST_UNITS_PERTURBED))):
        k = draw(state, len(state.order))
        _set_forcing_costs(state, k, centre)
        _commit_on_surrogate(state, k)
    return k


@inner
def _draw_hour(state: SearchState) -> int:
    """Draw an hour, one time in three looking for one in which the load is missed."""
    n_hours, hour = len(state.load), 0
    for _ in range(1 if draw(state, as_int(3)) else n_hours):
        hour = draw(state, n_hours)
        if abs(state.aggregate.totals[hour].mw - state.load[hour]) > 1e-6:
            break
    return hour


@inner
def _set_forcing_costs(state: SearchState, k: int, centre: int) -> None:
    cells, width = state.aggregate.cells[k], 1 + draw(state, as_int(_MOST_HOURS_PERTURBED))
    first = centre - draw(state, width)
    for hour in range(len(cells)):
        surrogate_cost = -_KEEP if cells[hour].on else _KEEP
        if first <= hour < first + width:
            surrogate_cost = _FORCE if cells[centre].on else -_FORCE
        for at in range(state.surrogate_cost.shape[1]):
            state.surrogate_cost[hour, at] = surrogate_cost


@inner
def return_to(state: SearchState, cells: Records) -> None:
    for k in range(len(cells)):
        if not _same_hours(cells[k], state.aggregate.cells[k]):
            set_runs(state.limits, state.grid, state.aggregate, k, cells[k])


@inner
def descend(
    state: SearchState, penalty: float, ramp_penalty: float, target_load: bool, held: int
) -> tuple[float, float]:
    """Recommit each unit but `held` until none improves. Returns imbalance and cost."""
    limits, grid, aggregate, proposal = state.limits, state.grid, state.aggregate, state.proposal
    _shuffle(state)
    imbalance, cost = evaluate(state)
    quiet = turn = 0
    while quiet < len(state.order):
        if not quiet:
            for hour in range(len(state.load)):
                proposal.target[hour] = (
                    state.load[hour] if target_load else aggregate.totals[hour].mw
                )
        k, turn, quiet = state.order[turn % len(state.order)], turn + 1, quiet + 1
        if k == held or limits.units[k].must_run or _repeats_a_twin(state, k, held):
            continue
        price_hours(limits, grid, aggregate, k, penalty, state.ladder, proposal)
        price_ramps(limits, aggregate, k, ramp_penalty, proposal)
        best_runs(limits, k, proposal.cost[k], proposal.stages, proposal.cells)
        if _same_hours(proposal.cells, aggregate.cells[k]):
            continue
        copy_hours(aggregate.cells[k], state.undo)
        set_runs(limits, grid, aggregate, k, proposal.cells)
        new_imbalance, new_cost = evaluate(state)
        if penalty * (new_imbalance - imbalance) + new_cost - cost < -state.least_gain:
            imbalance, cost, quiet = new_imbalance, new_cost, 0
        else:
            set_runs(limits, grid, aggregate, k, state.undo)
    return imbalance, cost


@inlined
def _shuffle(state: SearchState) -> None:
    for k in range(len(state.order)):
        j = draw(state, k + 1)
        state.order[k] = state.order[j]
        state.order[j] = k


@inlined
def _repeats_a_twin(state: SearchState, k: int, held: int) -> bool:
    """Say whether an earlier twin has the same hours, and so would make the same move."""
    for j in range(state.limits.members[k].twin, k):
        if j != held and _same_hours(state.aggregate.cells[j], state.aggregate.cells[k]):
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
def draw(state: SearchState, count: int) -> int:
    """Draw from range(count), by Lehmer's generator. Every search uses the same seed."""
    state.seed[0] = state.seed[0] * 48271 % 2147483647
    return state.seed[0] % count
