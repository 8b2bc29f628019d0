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
from marketsim.scheduling.barrier import sensitivity, share_taken
from marketsim.scheduling.records import Records, record_type
from marketsim.scheduling.storage.stores import StoreHorizon

_BALANCED = 1e-6
"""Energy adds up when no hour is out by this share of the store's size."""
_MOST_STEPS = 200

_HOUR = record_type(
    gap=float,  # energy in less energy out
    diagonal=float,
    link=float,  # minus the Hessian between this hour and the next
    cross=float,  # minus the Hessian between this hour's value and its price
    direct=float,  # how output grows with this hour's price, at fixed values
    step=float,
    before=float,
)


class StoreResponse(NamedTuple):
    """n stores over H hours. It is updated in place, and the next search starts at `value`."""

    value: Floats
    """(n, H), as are the next two."""
    charge_mw: Floats
    discharge_mw: Floats
    slope: Floats
    """(groups, H, H) how each group's net output grows with each price."""


class _Job(NamedTuple):
    horizon: StoreHorizon
    price: Floats
    group: Ints
    smoothing: float
    price_cap: float
    response: StoreResponse
    hours: Records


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
    hours = np.empty(price.shape[1], _HOUR)
    _respond(_Job(horizon, price, group, smoothing, price_cap, response, hours))


@kernel
def _respond(whole: _Job) -> None:
    job = by_reference(whole)
    for k in range(len(job.price)):
        store, hours = job.horizon.stores[k], job.hours
        size = store.charge_mw + store.discharge_mw + 1e-3 * store.energy_mwh
        worst = _balance(job, k)
        for _ in range(_MOST_STEPS):
            _factorise(hours)
            if worst <= _BALANCED * size:
                break
            for hour in range(len(hours)):
                hours[hour].step = -hours[hour].gap
            _solve(hours)
            worst = _search_line(job, k)
        if len(job.response.slope):
            _add_slope(hours, job.response.slope[job.group[k]])


@inlined
def _flow(size: float, margin: float, smoothing: float) -> tuple[float, float]:
    """How much of `size` is chosen, and how that grows with the margin."""
    x = share_taken(margin, 0.0, smoothing)
    return size * x, size * sensitivity(x, 0.0, smoothing)


@inner
def _balance(job: _Job, k: int) -> float:
    """Work out each hour's choices at the present values. Returns the largest gap."""
    store, smoothing, value = job.horizon.stores[k], job.smoothing, job.response.value[k]
    into, out, kept = store.charge_efficiency, 1 / store.discharge_efficiency, 1 - store.loss_per_h
    energy, carried, worst, last = job.horizon.energy_mwh[k], 0.0, 0.0, len(value) - 1
    for t in range(len(value)):
        hour, price, inflow = job.hours[t], job.price[k, t], job.horizon.inflow_mw[k, t]
        charge, more_in = _flow(store.charge_mw, into * value[t] - price, smoothing)
        margin = price - store.cost_linear - out * value[t]
        discharge, more_out = _flow(store.discharge_mw, margin, smoothing)
        spilled, more_spilled = _flow(inflow, -value[t], smoothing) if inflow else (0.0, 0.0)
        least, later, missing, more_missing = 0.0, 0.0, 0.0, 0.0
        if t < last:
            later = value[t + 1]
        else:
            least = job.horizon.end_mwh[k]
            missing, more_missing = _flow(2 * least, value[t] - job.price_cap * out, smoothing)
        held, more_held = _flow(store.energy_mwh - least, kept * later - value[t], smoothing)
        hour.gap = kept * energy + inflow + into * charge - out * discharge
        hour.gap += missing - spilled - least - held
        hour.direct, hour.cross = more_in + more_out, into * more_in + out * more_out
        hour.diagonal = into * into * more_in + out * out * more_out + more_spilled + more_missing
        hour.diagonal += more_held + carried
        hour.link, energy, carried = kept * more_held, held, kept * kept * more_held
        job.response.charge_mw[k, t], job.response.discharge_mw[k, t] = charge, discharge
        worst = max(worst, abs(hour.gap))
    return worst


@inlined
def _factorise(hours: Records) -> None:
    """Replace each `diagonal` by the inverse of its pivot."""
    carried = 0.0
    for t in range(len(hours)):
        hour = hours[t]
        pivot = max(hour.diagonal - carried, 1e-14 * hour.diagonal)
        hour.diagonal = 1 / pivot if pivot > 0 else 0.0
        carried = hour.link * hour.link * hour.diagonal


@inlined
def _solve(hours: Records) -> None:
    """Solve the factorised system in place, in `step`."""
    for t in range(1, len(hours)):
        hours[t].step += hours[t - 1].link * hours[t - 1].diagonal * hours[t - 1].step
    later = 0.0
    for t in range(len(hours) - 1, -1, -1):
        later = hours[t].step = (hours[t].step + hours[t].link * later) * hours[t].diagonal


@inlined
def _search_line(job: _Job, k: int) -> float:
    """Go along `step` until the slope has shrunk, and has barely turned upward if at all."""
    hours, value, first = job.hours, job.response.value[k], 0.0
    for t in range(len(hours)):
        hours[t].before = value[t]
        first += hours[t].gap * hours[t].step
    short, long, length, worst = 0.0, 1.0, 1.0, 0.0
    for _ in range(60):
        for t in range(len(hours)):
            value[t] = hours[t].before + length * hours[t].step
        worst, slope = _balance(job, k), 0.0
        for t in range(len(hours)):
            slope += hours[t].gap * hours[t].step
        if slope > -0.1 * first:
            long = length
        elif length < 1 and slope < 0.9 * first:
            short = length
        else:
            break
        length = 0.5 * (short + long) if short else 0.3 * long
    return worst


@inlined
def _add_slope(hours: Records, slope: Floats) -> None:
    """Add the Schur complement: the direct response, less what the values then take back."""
    inverse = 0.0  # the diagonal of the Hessian's inverse, from the last hour back
    for t in range(len(hours) - 1, -1, -1):
        hour = hours[t]
        ratio = hour.link * hour.diagonal
        inverse = hour.diagonal + ratio * ratio * inverse
        slope[t, t] += hour.direct - hour.cross * hour.cross * inverse
        entry = inverse * hour.cross
        for earlier in range(t - 1, -1, -1):
            entry *= hours[earlier].link * hours[earlier].diagonal
            slope[t, earlier] -= entry * hours[earlier].cross
            slope[earlier, t] -= entry * hours[earlier].cross
