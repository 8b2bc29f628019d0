"""Line searches for the best action, for many cases at once."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, share

_WINDOW = np.linspace(-1, 1, 17)
_POWERS = np.vander(_WINDOW, 3)
_FIT = np.linalg.pinv(_POWERS)
_ALL_PAIRS = 4
"""Up to this many levers, every pair is tried against each other in every search."""


class Choice(NamedTuple):
    """What one player has to choose, in each of some cases."""

    profit: Callable[[Floats], Floats]
    """From (..., *cases, levers) actions to (..., *cases)."""
    low: Floats  # (hours, levers), where hours are the cases' last axis
    high: Floats
    noise: Floats
    """(hours,) two profits this near are the same."""
    jumps: Floats | None = None
    """(n, *cases) settings of a single lever, on both sides of where profit can jump."""


class Move(NamedTuple):
    action: Floats  # (*cases, levers)
    gain: Floats  # (*cases,)
    before: Floats  # (*cases,) the profit without it


class Effort(NamedTuple):
    scan: int = 65
    """Points along each line."""
    hills: int = 1
    """How many of the scan's peaks are followed to their top."""
    zooms: int = 7
    """Each is eight times finer than the last."""


def at_best(values: Floats, profit: Floats) -> Floats:
    """Of (n, *cases, ...) values, those with the most (n, *cases) profit."""
    best = profit.argmax(axis=0)
    best = best.reshape(1, *best.shape, *[1] * (values.ndim - profit.ndim))
    return np.asarray(np.take_along_axis(values, best, axis=0)[0])


def climb(choice: Choice, action: Floats, effort: Effort, turn: int = 0) -> Move:
    """Search whole lines through `action`, and take the best move or sum of moves."""
    ways = _directions(action, turn)
    ends = [share(bound - action, ways) for bound in (choice.low, choice.high)]
    back = np.minimum(*ends).max(axis=-1, where=ways != 0, initial=-np.inf)
    ahead = np.maximum(*ends).min(axis=-1, where=ways != 0, initial=np.inf)
    back, ahead = (np.where(np.isfinite(x), x, 0.0) for x in (back, ahead))

    def profit(distance: Floats) -> Floats:
        return choice.profit((action + distance[..., None] * ways).clip(choice.low, choice.high))

    jumps = None if choice.jumps is None else (choice.jumps - action[..., 0])[:, None]
    distance, gain, before = _search_lines(profit, back, ahead, jumps, choice.noise, effort)
    steps, before = distance[..., None] * ways, before[0]
    if len(ways) == 1:
        return Move((action + steps[0]).clip(choice.low, choice.high), gain[0], before)
    order = np.argsort(-gain, axis=0, kind="stable")[..., None]
    summed = action + np.take_along_axis(steps, order, axis=0).cumsum(axis=0)
    summed = summed.clip(choice.low, choice.high)
    earned = choice.profit(summed)
    earned[1:] -= choice.noise
    return Move(at_best(summed, earned), np.maximum(earned.max(axis=0) - before, 0.0), before)


def _directions(action: Floats, turn: int) -> Floats:
    """(n, *cases, levers): each lever alone, one against another, and all in proportion."""
    levers = action.shape[-1]
    if levers == 1:
        return np.ones((1, *action.shape))
    alone = np.eye(levers)
    if levers <= _ALL_PAIRS:
        pairs = [alone[one] - alone[other] for one, other in combinations(range(levers), 2)]
    else:
        pairs = list(alone - np.roll(alone, 1 + turn % (levers - 1), axis=0))
    return np.stack(np.broadcast_arrays(*alone, *pairs, action))


def _search_lines(
    profit: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    jumps: Floats | None,
    noise: Floats,
    effort: Effort,
) -> tuple[Floats, Floats, Floats]:
    """The best distance from 0 along each line, its gain, and the profit at 0."""
    scan = low + np.multiply.outer(np.linspace(0, 1, effort.scan), high - low)
    more = [] if jumps is None else [jumps.clip(low, high)]
    tried = np.concatenate([np.zeros((1, *low.shape)), scan, *more])
    earned = profit(tried)
    before, peaks = earned[0], earned.argmax(axis=0)[None]
    if effort.hills > 1:
        along = earned[1 : effort.scan + 1]
        edge = np.full((1, *low.shape), -np.inf)
        rises = along > np.concatenate([edge, along[:-1] + noise])
        falls = along >= np.concatenate([along[1:] - noise, edge])
        ranked = np.argsort(np.where(rises & falls, -along, np.inf), axis=0, kind="stable")
        peaks = np.concatenate([peaks, 0 * peaks, 1 + ranked[: effort.hills]])
    best, top = (np.take_along_axis(x, peaks, axis=0) for x in (tried, earned))
    best, top, smooth = _zoom(profit, best, top, (low, high), noise, effort)
    best, smooth, gain = at_best(best, top), at_best(smooth, top), top.max(axis=0) - before
    return np.where((gain > noise) | (smooth > 0), best, 0.0), np.maximum(gain, 0.0), before


def _zoom(
    profit: Callable[[Floats], Floats],
    best: Floats,
    top: Floats,
    bounds: tuple[Floats, Floats],
    noise: Floats,
    effort: Effort,
) -> tuple[Floats, Floats, Floats]:
    """Narrow in on each peak. Give its place, its profit, and 1 where it is a smooth top.

    A smooth top is too flat to place by comparing profits. So once a parabola fits the whole
    window, its vertex is taken, and nothing finer is tried.
    """
    (low, high), smooth, done = bounds, np.zeros(best.shape), np.zeros(best.shape, bool)
    step = (high - low) / (effort.scan - 1)
    for _ in range(effort.zooms):
        left, right = np.maximum(best - step, low), np.minimum(best + step, high)
        middle, half, level = (left + right) / 2, (right - left) / 2, top
        tried = middle + np.multiply.outer(_WINDOW, half)
        rise = profit(tried) - level
        higher = ~done & (rise.max(axis=0) > 0)
        best = np.where(higher, at_best(tried, rise), best)
        top = np.where(higher, level + rise.max(axis=0), top)

        curvature, slope, height = terms = np.tensordot(_FIT, rise, 1)
        fits = ~done & (np.abs(np.tensordot(_POWERS, terms, 1) - rise).max(axis=0) <= noise)
        vertex = share(-slope, 2 * curvature).clip(-1, 1)
        crest = level + height + vertex * (slope + vertex * curvature)
        curved = fits & (curvature < -noise) & (crest >= top - noise)
        best, top = np.where(curved, middle + vertex * half, best), np.where(curved, crest, top)
        smooth, done, step = smooth + curved, done | fits, step * 2 / (len(_WINDOW) - 1)
        if done.all():
            break
    return best, top, smooth
