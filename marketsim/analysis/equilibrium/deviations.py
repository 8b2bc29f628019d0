"""The search for any action that pays more, over a player's whole range and all its levers."""

import numpy as np

from marketsim.analysis.equilibrium.climb import Choice, Effort, Move, at_best, climb
from marketsim.core.arrays import Floats

_ONE_LEVER = Effort(scan=1025, hills=6)
_SAMPLES = 3072
_REGIONS = 6
"""How many of the best samples, far apart, are refined beside the present action."""
_PARENTS, _CHILDREN, _GENERATIONS = 12, 48, 24
_APART = 0.2
"""The share of a lever's range within which two samples count as in one region."""
_SHRINK = np.array([1.0, 1 - 1e-8, 1 - 1e-7, 1 - 1e-6, 1 - 1e-5])
"""At a line's limit or a demand step several prices are valid. Just short of it, at all sites
together, the one that pays the seller most is the only one."""


def best_deviation(choice: Choice, action: Floats, quick: bool = False) -> Move:
    """For an (hours, levers) action. The draws are fixed, so no hour depends on another."""
    if action.shape[-1] == 1:
        return climb(choice, action, Effort(scan=257) if quick else _ONE_LEVER)
    rng = np.random.default_rng(0)
    samples = _samples(choice, action, rng, _SAMPLES // 8 if quick else _SAMPLES)
    earned = choice.profit(samples)
    if quick:
        best = at_best(samples, earned)
    else:
        centres = np.concatenate([action[None], _best_apart(choice, samples, earned)])
        best = _evolve(choice, centres, rng)
    for turn in range(1 if quick else 2):
        best = climb(choice, best, Effort(scan=33), turn).action
    return with_candidate(choice, action, best)


def with_candidate(choice: Choice, action: Floats, mw: Floats) -> Move:
    """The best of `action`, some other (hours, levers) MW, and a little short of those."""
    tried = np.multiply.outer(_SHRINK, mw).clip(choice.low, choice.high)
    tried = np.concatenate([action[None], tried])
    earned = choice.profit(tried)
    return Move(at_best(tried, earned), earned.max(axis=0) - earned[0], earned[0])


def _samples(choice: Choice, action: Floats, rng: np.random.Generator, count: int) -> Floats:
    """Each lever at an end of its range, where it is now, or anywhere."""
    along, kind = rng.random((2, count, 1, action.shape[-1]))
    along = np.where(kind < 0.2, 0.0, np.where(kind < 0.35, 1.0, along))
    tried = choice.low + along * (choice.high - choice.low)
    return np.concatenate([action[None], np.where(kind > 0.85, action, tried)])


def _best_apart(choice: Choice, samples: Floats, earned: Floats) -> Floats:
    """(regions, hours, levers) the best samples, no two of them near each other."""
    found = []
    for _ in range(_REGIONS):
        found.append(at_best(samples, earned))
        near = np.abs(samples - found[-1]) <= _APART * (choice.high - choice.low)
        earned = np.where(near.all(axis=-1), -np.inf, earned)
    return np.array(found)


def _evolve(choice: Choice, centres: Floats, rng: np.random.Generator) -> Floats:
    """Differential evolution around each centre. Give the best (hours, levers) action.

    Its steps are differences between good points, so they line up with the ridge along a line's
    limit, which no fixed direction follows.
    """
    count, levers = 4 * _CHILDREN, centres.shape[-1]
    radius = np.geomspace(1e-3, _APART, count)[:, None, None, None]
    offsets = radius * rng.normal(size=(count, 1, 1, levers)) * (choice.high - choice.low)
    points = np.concatenate([centres[None], centres + offsets]).clip(choice.low, choice.high)
    earned = choice.profit(points)
    for _ in range(_GENERATIONS):
        kept = np.argsort(-earned, axis=0, kind="stable")[:_PARENTS]
        points = np.take_along_axis(points, kept[..., None], axis=0)
        earned = np.take_along_axis(earned, kept, axis=0)
        base, one, other = rng.integers(_PARENTS, size=(3, _CHILDREN))
        stride = rng.uniform(0.3, 2.0, (_CHILDREN, 1, 1, 1))
        children = points[base // 2] + stride * (points[one] - points[other])
        children = children.clip(choice.low, choice.high)
        points = np.concatenate([points, children])
        earned = np.concatenate([earned, choice.profit(children)])
    return at_best(at_best(points, earned), earned.max(axis=0))
