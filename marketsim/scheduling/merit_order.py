"""Take MW from segments, cheapest first. Every dispatch in this package is made this way.

Nothing is sorted. Newton steps look for the marginal price, inside a bracket that shrinks to a
segment's end with each step, so a good guess finishes in one or two passes.
"""

from math import inf, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from marketsim.compiled.jit import inlined, inner, kernel
from marketsim.core.arrays import Floats, Ints, common_shape
from marketsim.scheduling.records import Record, Records, as_int, plain, record_type

# `rate` is MW per $/MWh, and 0 for a block.
SEGMENT = record_type(mw=float, price_from=float, price_to=float, rate=float, owner=np.int64)


class Margin(NamedTuple):
    """The marginal price: `share` of the way between two prices with no segment end between.

    If they are one price, `share` is the part taken of the blocks at it. A single number could
    not place the margin exactly on a slope that is almost flat.
    """

    low: float
    high: float
    share: float


def fill_in_merit_order(
    mw: ArrayLike,
    price_from: ArrayLike,
    price_to: ArrayLike,
    group: ArrayLike,
    target_mw: ArrayLike,
) -> Floats:
    """Take each group's target from its segments, cheapest first; ties share in proportion to MW.

    The segments are (..., S), in any order, `group` is (S,) and `target_mw` is (..., G). A target
    is clipped to between 0 and its group's total. Returns the MW taken, (..., S).
    """
    curves = np.asarray(mw), np.asarray(price_from), np.asarray(price_to)
    groups, targets = np.asarray(group, np.int64), np.atleast_1d(target_mw)
    batch = common_shape([array.shape[:-1] for array in (*curves, targets)])
    n_rows, n_segments, n_groups = prod(batch), len(groups), targets.shape[-1]
    order = groups.argsort(kind="stable")
    if n_segments and groups[order[-1]] >= n_groups:
        n_groups = int(groups[order[-1]]) + 1
    if n_segments and groups[order[0]] < 0:
        raise ValueError("groups are numbered from 0")
    mw, price_from, price_to = (
        plain(array, (*batch, n_segments)).reshape(n_rows, n_segments) for array in curves
    )
    targets = plain(targets, (*batch, n_groups)).reshape(n_rows, n_groups)
    filled = np.empty((n_rows, n_segments))
    stack = np.empty(n_segments, SEGMENT)
    _fill(mw, price_from, price_to, groups[order], order, targets, stack, filled)
    return filled.reshape(*batch, n_segments)


@kernel
def _fill(
    mw: Floats,
    price_from: Floats,
    price_to: Floats,
    group: Ints,
    order: Ints,
    target: Floats,
    stack: Records,
    filled: Floats,
) -> None:
    """Fill (rows, S) segments. `order` lists them group by group, and `group` is in that order."""
    for row in range(len(mw)):
        count = as_int(0)
        for at in range(len(order)):
            s = order[at]
            set_segment(stack[count], mw[row, s], price_from[row, s], price_to[row, s], s)
            count += 1
            if at + 1 == len(order) or group[at + 1] != group[at]:
                margin = find_margin(stack, count, target[row, group[at]], inf)
                for k in range(count):
                    filled[row, stack[k].owner] = taken(stack[k], margin)
                count = 0


@inlined
def set_segment(segment: Record, mw: float, price_from: float, price_to: float, owner: int) -> None:
    segment.mw = mw
    segment.price_from = price_from
    segment.price_to = max(price_from, price_to)
    segment.rate = mw / (price_to - price_from) if price_to > price_from else 0.0
    segment.owner = owner


@inlined
def taken(segment: Record, margin: Margin) -> float:
    """Return the MW that a segment gives at a margin."""
    if segment.price_from == segment.price_to == margin.low == margin.high:
        return segment.mw * margin.share
    if segment.price_to <= margin.low:
        return segment.mw
    if segment.price_from >= margin.high:
        return 0.0
    # The max also keeps the compiler from reordering the sum below, which would round it badly.
    at_low = max((margin.low - segment.price_from) * segment.rate, 0.0)
    return min(segment.mw, at_low + (margin.high - margin.low) * segment.rate * margin.share)


@inlined
def area(segment: Record, mw: float) -> float:
    """Return the cost of a segment's first `mw`."""
    rise = mw / segment.rate if segment.rate > 0 else 0.0
    return mw * (segment.price_from + 0.5 * rise)


@inner
def find_margin(stack: Records, count: int, target: float, guess: float) -> Margin:
    """Find the margin at which `stack[:count]` gives `target` MW. `guess` is a price, or inf."""
    total, lowest, highest = 0.0, inf, -inf
    for k in range(count):
        total += stack[k].mw
        lowest = min(lowest, stack[k].price_from)
        highest = max(highest, stack[k].price_to)
    if target <= 0:
        return Margin(lowest, lowest, 0.0)
    if target >= total:
        return Margin(highest, highest, 1.0)
    price = guess if lowest <= guess <= highest else lowest + (highest - lowest) * target / total
    margin = Margin(price, price, 0.0)
    for _ in range(2 * count + 1):
        firm, tied, rate_below, rate_above, below, above = _supply_at(stack, count, price)
        if firm > target:
            step = (firm - target) / rate_below
            margin = Margin(below, price, max(0.0, 1 - step / (price - below)))
            if step <= price - below or below < lowest:
                break
            highest, price = below, price - step
        elif firm + tied < target:
            step = (target - firm - tied) / rate_above
            margin = Margin(price, above, min(1.0, step / (above - price)))
            if step <= above - price or above > highest:
                break
            lowest, price = above, price + step
        else:
            return Margin(price, price, min((target - firm) / tied, 1.0) if tied > 0 else 0.0)
        if not lowest <= price <= highest:
            price = 0.5 * (lowest + highest)
    # Rounding in the sums can put the target just past the last segment's end.
    if margin.high == inf:
        return Margin(margin.low, margin.low, 1.0)
    if margin.low == -inf:
        return Margin(margin.high, margin.high, 0.0)
    return margin


@inlined
def _supply_at(
    stack: Records, count: int, price: float
) -> tuple[float, float, float, float, float, float]:
    """Describe the supply at a price.

    Returns the MW that are cheaper, the MW of blocks at it, the MW per $/MWh just below and just
    above it, and the nearest segment ends below and above.
    """
    firm = tied = rate_below = rate_above = 0.0
    below, above = -inf, inf
    for k in range(count):
        segment = stack[k]
        start, end = segment.price_from, segment.price_to
        if end < price:
            firm += segment.mw
            below = max(below, end)
        elif start > price:
            above = min(above, start)
        elif start == end:
            tied += segment.mw
        else:
            firm += (price - start) * segment.rate
            if start < price:
                rate_below += segment.rate
                below = max(below, start)
            if end > price:
                rate_above += segment.rate
                above = min(above, end)
    return firm, tied, rate_below, rate_above, below, above
