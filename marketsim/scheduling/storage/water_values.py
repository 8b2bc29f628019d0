"""A store's best use at given prices, from the value of its energy in each hour (its water value).

The values are the duals of its energy balances. Given them, each hour's charging, discharging and
holding is a smoothed price taker's choice, and Newton's method moves them until the energy adds up.
The Hessian is tridiagonal. This is a linear program, so it may charge and discharge in one hour.
"""

from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.barrier import MOST_TRIALS, LineSearch, block_share, next_trial
from marketsim.scheduling.storage.stores import StoreHorizon

_BALANCED = 1e-7
"""The least share of a store's size by which an hour's energy may be out."""
_MOST_STEPS = 200


class _Hours(NamedTuple):
    """One store's (H,) working arrays."""

    gap: Floats  # energy in less energy out
    diagonal: Floats
    link: Floats  # minus the Hessian between this hour and the next
    cross: Floats  # minus the Hessian between this hour's value and its price
    direct: Floats  # how output grows with this hour's price, at fixed values
    held: Floats
    step: Floats
    before: Floats


class StoreResponse(NamedTuple):
    """n stores over H hours. It is updated in place, and the next search starts at `value`."""

    value: Floats
    """(n, H), as are the next two."""
    charge_mw: Floats
    discharge_mw: Floats
    slope: Floats
    """(groups, H, H) how each group's net output grows with each price: the lower half."""


class _Job(NamedTuple):
    horizon: StoreHorizon
    price: Floats
    group: Ints
    smoothing: float
    price_cap: float
    response: StoreResponse
    hours: _Hours


def new_response(price: Floats, groups: int) -> StoreResponse:
    value = np.ones_like(price) * np.median(price, axis=1, keepdims=True)
    hours = price.shape[1]
    return StoreResponse(
        value, np.zeros(price.shape), np.zeros(price.shape), np.zeros((groups, hours, hours))
    )


def respond(
    horizon: StoreHorizon,
    price: Floats,
    group: Ints,
    smoothing: float,
    price_cap: float,
    response: StoreResponse,
) -> None:
    """Bring `response` up to date with (n, H) prices. Energy missing at the end costs the cap."""
    response.slope[...] = 0.0
    hours = _Hours(*np.empty((len(_Hours._fields), price.shape[1])))
    _respond(_Job(horizon, price, group, smoothing, price_cap, response, hours))


@kernel
def _respond(whole: _Job) -> None:
    job = by_reference(whole)
    hours = job.hours
    for k in range(len(job.price)):
        store, level = job.horizon.stores[k], job.smoothing
        for t in range(len(hours.gap)):
            level = max(level, abs(job.price[k, t]))
        size = store.charge_mw + store.discharge_mw + 1e-3 * store.energy_mwh
        tolerance = size * max(job.smoothing / level, _BALANCED)
        worst = _balance(job, k)
        for steps in range(_MOST_STEPS + 1):
            _factorise(hours)
            if worst <= tolerance or steps == _MOST_STEPS:
                break
            _find_step(hours)
            worst = _search_line(job, k, level)
        if len(job.response.slope):
            _add_slope(hours, job.response.slope[job.group[k]])


@inner
def _balance(job: _Job, k: int) -> float:
    """Work out each hour's choices at the present values. Returns the largest gap.

    The loops are kept short and free of branches, so that they take several hours at a time.
    """
    store, smoothing, value = job.horizon.stores[k], job.smoothing, job.response.value[k]
    into, out, kept = store.charge_efficiency, 1 / store.discharge_efficiency, 1 - store.loss_per_h
    gap, diagonal, link, held = job.hours.gap, job.hours.diagonal, job.hours.link, job.hours.held
    price, inflow, last = job.price[k], job.horizon.inflow_mw[k], len(value) - 1
    charge, discharge = job.response.charge_mw[k], job.response.discharge_mw[k]
    more_in, more_out, cost = job.hours.direct, job.hours.cross, store.cost_linear
    _choose(store.charge_mw, (into, -1.0, 0.0), value, price, smoothing, charge, more_in)
    _choose(store.discharge_mw, (-out, 1.0, -cost), value, price, smoothing, discharge, more_out)
    _choose(store.energy_mwh, (-1.0, kept, 0.0), value[:last], value[1:], smoothing, held, link)
    least = job.horizon.end_mwh[k]
    x, growth = block_share(-value[last], smoothing)
    held[last] = least + (store.energy_mwh - least) * x
    link[last] = (store.energy_mwh - least) * growth
    energy, carried, worst = job.horizon.energy_mwh[k], 0.0, 0.0
    for t in range(len(value)):
        gap[t] = kept * energy + inflow[t] + into * charge[t] - out * discharge[t] - held[t]
        diagonal[t] = into * into * more_in[t] + out * out * more_out[t] + link[t] + carried
        more_in[t], more_out[t] = more_in[t] + more_out[t], into * more_in[t] + out * more_out[t]
        link[t], energy, carried = kept * link[t], held[t], kept * kept * link[t]
        if inflow[t] > 0:  # which may be spilled
            x, growth = block_share(-value[t], smoothing)
            gap[t], diagonal[t] = gap[t] - inflow[t] * x, diagonal[t] + inflow[t] * growth
        if t == last:  # when energy that is missing costs the cap
            x, growth = block_share(value[t] - job.price_cap * out, smoothing)
            gap[t], diagonal[t] = gap[t] + 2 * least * x, diagonal[t] + 2 * least * growth
        worst = max(worst, abs(gap[t]))
    return worst


@inner
def _choose(
    size: float,
    terms: tuple[float, float, float],
    a: Floats,
    b: Floats,
    smoothing: float,
    chosen: Floats,
    growth: Floats,
) -> None:
    """Write how much of `size` is chosen at the margins terms . (a, b, 1), and how that grows."""
    for t in range(np.uint64(len(a))):
        x, more = block_share(terms[0] * a[t] + terms[1] * b[t] + terms[2], smoothing)
        chosen[t], growth[t] = size * x, size * more


@inlined
def _factorise(hours: _Hours) -> None:
    """Replace each `diagonal` by the inverse of its pivot, which is at least `link`."""
    diagonal, link, carried = hours.diagonal, hours.link, 0.0
    for t in range(len(diagonal)):
        pivot = max(diagonal[t] - carried, link[t], 1e-14 * diagonal[t])
        diagonal[t] = 1 / pivot if pivot > 0 else 0.0
        carried = link[t] * link[t] * diagonal[t]


@inlined
def _find_step(hours: _Hours) -> None:
    step, link, inverse, carried = hours.step, hours.link, hours.diagonal, 0.0
    for t in range(len(step)):
        step[t] = carried - hours.gap[t]
        carried = link[t] * inverse[t] * step[t]
    later = 0.0
    for t in range(len(step) - 1, -1, -1):
        later = step[t] = (step[t] + link[t] * later) * inverse[t]


@inlined
def _search_line(job: _Job, k: int, level: float) -> float:
    """Where the curvature is slight, steps would run away. So each keeps to the size of prices."""
    gap, step, before, value = (
        job.hours.gap,
        job.hours.step,
        job.hours.before,
        job.response.value[k],
    )
    first = worst = longest = largest = 0.0
    for t in range(len(step)):
        longest, largest = max(longest, abs(step[t])), max(largest, abs(value[t]))
    reach = level + min(largest, abs(job.price_cap))
    for t in range(len(step)):
        before[t], step[t] = value[t], step[t] * (reach / max(longest, reach))
        first += gap[t] * step[t]
    search = LineSearch(0.0, 1.0, 1.0)
    for _ in range(MOST_TRIALS):
        for t in range(len(step)):
            value[t] = before[t] + search.length * step[t]
        worst, slope = _balance(job, k), 0.0
        for t in range(len(step)):
            slope += gap[t] * step[t]
        search = next_trial(search, slope / first)
        if not search.length:
            break
    return worst


@inlined
def _add_slope(hours: _Hours, slope: Floats) -> None:
    """Add the lower half of the Schur complement: the direct response, less what values undo."""
    cross, ratio, inverse = hours.cross, hours.held, 0.0
    for t in range(len(cross)):
        ratio[t] = hours.link[t] * hours.diagonal[t]
    for t in range(len(cross) - 1, -1, -1):
        inverse = hours.diagonal[t] + ratio[t] * ratio[t] * inverse  # on the inverse's diagonal
        hours.step[t] = inverse * cross[t]
    chain = hours.before  # cross[s] times the ratios from s up to t
    for t in range(len(cross)):
        chain[t], row, entry, shrink = cross[t], slope[t], hours.step[t], ratio[t]
        for earlier in range(np.uint64(t + 1)):
            row[earlier] -= entry * chain[earlier]
            chain[earlier] *= shrink
        row[t] += hours.direct[t]
