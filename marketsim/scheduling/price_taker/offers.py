"""Hourly offers that lead a price taker to its best plan, if prices come out as forecast.

An hour's offer is the convex hull of the unit's cost, once that counts what the hour does to the
others. So its minimum is offered at the price at which being on is as good as being off, and MW
that a ramp ties to other hours carry that ramp's shadow price.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.compiled.by_reference import by_reference
from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints
from marketsim.scheduling.costs.unit_cost import cheapest_block, write_above
from marketsim.scheduling.merit_order import SEGMENT, Margin, area, set_segment, taken
from marketsim.scheduling.price_taker.horizon import Horizon, closing_mw, opening_range, ramps_into
from marketsim.scheduling.price_taker.plans import UnitPlans
from marketsim.scheduling.records import Records, as_int, plain

_BINDS_MW = 1e-6
_LESS, _MORE = 0, 1


class TakerOffers(NamedTuple):
    """Each unit's segments rise from its firm MW."""

    unit: Ints
    """(S,)"""
    mw: Floats
    """(hours, S), as are the prices. Those that are not finite stand for the floor or the cap."""
    price_from: Floats
    price_to: Floats


class _Job(NamedTuple):
    horizon: Horizon
    price: Floats
    plans: UnitPlans
    firm: Floats
    margin: float
    dear: float
    shadow: Floats  # (H, 2) for a MW less than planned, and a MW more
    curve: Records
    hull: Records
    offers: TakerOffers


def taker_offers(
    horizon: Horizon, price: Floats, plans: UnitPlans, firm: Floats, margin: float, dear: float
) -> TakerOffers:
    """Offers for the hours of `plans.gain`, which was found at these (n, H) prices.

    They lie above the (hours, n) `firm` MW. Where the unit is indifferent, its offer leans towards
    its plan by `margin` per MWh. MW that the plan's starts and stops put out of reach ask
    `dear` more than the forecast.
    """
    counts = horizon.units["end"] - horizon.units["first"] + 3
    shape = plans.gain.shape[1], counts.sum()
    offers = TakerOffers(np.repeat(np.arange(len(counts)), counts), *np.zeros((3, *shape)))
    curve, hull = np.empty((2, counts.max(initial=0)), SEGMENT)
    shadow, price = np.zeros((horizon.low.shape[1], 2)), plain(price, horizon.low.shape)
    firm = plain(firm, (shape[0], len(counts)))
    _write_offers(_Job(horizon, price, plans, firm, margin, dear, shadow, curve, hull, offers))
    return offers


@kernel
def _write_offers(whole: _Job) -> None:
    job = by_reference(whole)
    offers, first = job.offers, 0
    for k in range(len(job.price)):
        size = job.horizon.units[k].end - job.horizon.units[k].first + 3
        _ramp_shadow_prices(job, k)
        lowest = opening_range(job.horizon, k, 0, job.horizon.units[k].on_h == 0)[0]
        for hour in range(len(offers.mw)):
            if hour:
                lowest -= job.horizon.units[k].ramp_down_mw
            count = _write_hull(job, k, hour, lowest) if job.horizon.can_run[k, hour] else 0
            price = job.horizon.price_from[job.horizon.units[k].first, hour]
            for at in range(size):
                if at < count:
                    offers.mw[hour, first + at] = job.hull[at].mw
                offers.price_from[hour, first + at] = (
                    job.hull[at].price_from if at < count else price
                )
                price = job.hull[at].price_to if at < count else price
                offers.price_to[hour, first + at] = price
        first += size


@inlined
def _marginal_cost(horizon: Horizon, k: int, hour: int, output: float) -> float:
    unit, left = horizon.units[k], output - horizon.low[k, hour]
    if left < 0:
        return -inf
    for s in range(unit.first, unit.end):
        mw, start = horizon.mw[s, hour], horizon.price_from[s, hour]
        if left < mw:
            return start + (horizon.price_to[s, hour] - start) * left / mw
        left -= mw
    return inf


@inner
def _ramp_shadow_prices(job: _Job, k: int) -> None:
    """What a MW less saves, and a MW more costs, in the other hours that ramps tie to each hour."""
    horizon, on, mw, shadow = job.horizon, job.plans.on[k], job.plans.mw[k], job.shadow
    for hour in range(len(on)):
        shadow[hour, _LESS] = shadow[hour, _MORE] = 0.0
    for step in (1, -1):
        less = more = 0.0
        for hour in range(0, len(on)) if step > 0 else range(len(on) - 1, -1, -1):
            other = hour - step
            if not on[hour]:
                continue
            if 0 <= other < len(on) and on[other]:
                less += (
                    _marginal_cost(horizon, k, other, mw[other] - _BINDS_MW) - job.price[k, other]
                )
                more += (
                    _marginal_cost(horizon, k, other, mw[other] + _BINDS_MW) - job.price[k, other]
                )
                rise, fall = ramps_into(horizon, k, max(hour, other))
                up, down = (rise, fall) if step > 0 else (fall, rise)
                if mw[hour] - mw[other] > up - _BINDS_MW:
                    less = max(less, 0.0)
                elif mw[other] - mw[hour] > down - _BINDS_MW:
                    more = min(more, 0.0)
                else:
                    less = more = 0.0
            else:
                less, more = _at_an_end(job, k, hour, step)
            shadow[hour, _LESS] += min(less, 0.0)
            shadow[hour, _MORE] += max(more, 0.0)


@inlined
def _at_an_end(job: _Job, k: int, hour: int, step: int) -> tuple[float, float]:
    """The shadow prices of a start, a stop, or the output before hour 0."""
    horizon, mw = job.horizon, job.plans.mw[k, hour]
    low, high = horizon.low[k, hour], closing_mw(horizon, k, hour + 1)
    if step > 0:
        low, high = opening_range(horizon, k, hour, hour > 0 or horizon.units[k].on_h == 0)
    held_up = low > horizon.low[k, hour] and mw < low + _BINDS_MW
    held_down = high < horizon.high[k, hour] and mw > high - _BINDS_MW
    return -inf if held_up else 0.0, inf if held_down else 0.0


@inlined
def _write_curve(job: _Job, k: int, hour: int, low: float) -> int:
    """Write the marginal cost above `low`, cut at the planned output and moved away from it."""
    horizon, forecast, count = job.horizon, job.price[k, hour], as_int(0)
    unit, planned, start = horizon.units[k], job.plans.mw[k, hour], horizon.low[k, hour]
    less, more = job.shadow[hour, _LESS], job.shadow[hour, _MORE]
    tied = job.plans.on[k, hour] and (unit.slow or less < 0 or more > 0)
    for s in range(unit.first, unit.end):
        width, base = horizon.mw[s, hour], horizon.price_from[s, hour]
        rate, end = (horizon.price_to[s, hour] - base) / width, start + width
        cut = min(max(planned if tied else end, start, low), end)
        for above in (False, True):
            first, last = (cut, end) if above else (max(start, low), cut)
            if last - first <= _BINDS_MW:
                continue
            price_from, price_to = base + rate * (first - start), base + rate * (last - start)
            shift = 0.0
            if tied and above:
                shift = more if more < inf else max(forecast - price_from, 0.0) + job.dear
                shift = max(shift, forecast + job.margin - price_from)
            elif tied:
                shift = less if less > -inf else min(forecast - price_to, 0.0) - job.dear
                shift = min(shift, forecast - job.margin - price_to)
            if count:
                shift = max(shift, job.curve[count - 1].price_to - price_from)
            set_segment(job.curve[count], last - first, price_from + shift, price_to + shift, k)
            count += 1
        start = end
    return count


@inner
def _write_hull(job: _Job, k: int, hour: int, lowest: float) -> int:
    """Write one hour's segments into `hull`, and return how many there are.

    `lowest` is as far as the unit's ramp lets it fall from its output before hour 0.
    """
    horizon, forecast, gain = job.horizon, job.price[k, hour], job.plans.gain[k, hour]
    if gain == -inf:
        return 0
    low = min(max(horizon.low[k, hour], lowest if gain == inf else -inf), horizon.high[k, hour])
    end = _write_curve(job, k, hour, low)
    block_mw, price = low, -inf
    if gain < inf:
        lean = job.margin * horizon.units[k].max_mw
        # The cost at `low` that would make this hour's profit equal the gain from being on.
        cost = forecast * low - gain - (lean if job.plans.on[k, hour] else -lean)
        for at in range(end):
            mw = taken(job.curve[at], Margin(forecast, forecast, 1.0))
            cost += forecast * mw - area(job.curve[at], mw)
        if low > 0 or cost > 0:
            block_mw, price = cheapest_block(low, cost, job.curve, as_int(0), end)
    offered_mw = block_mw - job.firm[hour, k]
    count = as_int(offered_mw > _BINDS_MW)
    if count:
        job.hull[0].mw, job.hull[0].price_from, job.hull[0].price_to = offered_mw, price, price
    return write_above(block_mw - low, job.curve, as_int(0), end, job.hull, count)
