"""Least absolute misses by successive linearisation, for a model that is dear to evaluate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.optimize import Optimizer

Misses = Callable[[Floats], Floats]
"""Takes (points, dimensions), and gives each point's (points, hours) price less the observed."""

_STEPS = 12
_FIRST_PROBE = 0.05
"""Slopes are taken this many units to either side: wide enough to span several offers."""
_REACH = 8
"""A step goes at most this many probes far."""
_LENGTHS = np.array([0.1, 0.25, 0.5, 1.0, 2.0])
_LEAST_GAIN = 1e-5
_PULL = 1e-3
"""The error, in typical prices, that one unit away from 0 counts as. It settles ties."""


class Space(NamedTuple):
    """Each array is (dimensions,)."""

    lower: Floats
    upper: Floats
    unit: Floats
    """A large move in each dimension."""
    typical_price: float

    def error(self, points: Floats, misses: Floats) -> Floats:
        """The mean absolute miss and the pull to 0, in typical prices."""
        pull = _PULL * np.abs(points / self.unit).mean(axis=-1)
        return np.asarray(np.abs(misses).mean(axis=-1) / self.typical_price + pull)


def least_misses(
    misses: Misses, start: Floats, space: Space, optimizer: Optimizer, rng: np.random.Generator
) -> Floats:
    """Each step is two batches: one for the slopes, and one along the optimizer's best move."""
    best, miss, probe = start, misses(start[None])[0], _FIRST_PROBE * space.unit
    for _ in range(_STEPS):
        above, below = np.split(misses(best + np.vstack([np.diag(probe), -np.diag(probe)])), 2)
        slopes = (above - below) / (2 * probe[:, None])
        reach = _REACH * probe * (np.abs(above - below).max(axis=1) > 1e-9 * space.typical_price)
        move = _best_move(best, miss, slopes, reach, space, optimizer, rng)
        points = np.clip(best + _LENGTHS[:, None] * move, space.lower, space.upper)
        found = misses(points)
        errors = space.error(points, found)
        gain = space.error(best, miss) - errors.min()
        if gain > 0:
            best, miss = points[errors.argmin()], found[errors.argmin()]
        if gain < _LEAST_GAIN:
            if (probe < _FIRST_PROBE * space.unit / 4).all():
                break
            probe = probe / 3
    return best


def _best_move(
    point: Floats,
    miss: Floats,
    slopes: Floats,
    reach: Floats,
    space: Space,
    optimizer: Optimizer,
    rng: np.random.Generator,
) -> Floats:
    """The best move within reach, if the misses changed along their (dimensions, hours) slopes."""

    def fitness(moves: Floats) -> Floats:
        return -space.error(point + moves, miss + np.einsum("pd,dh->ph", moves, slopes))

    box = np.maximum(space.lower - point, -reach), np.minimum(space.upper - point, reach)
    return optimizer.maximize(fitness, *box, rng).x
