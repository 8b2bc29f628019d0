"""Searching all hours at once, where each hour's value depends only on its own choice."""

from collections.abc import Callable

import numpy as np

from ._beliefs import Floats

HourlyObjective = Callable[[Floats], Floats]
"""Takes (points, hours, dimensions) and returns (points, hours) values, higher being better."""

_ZOOMS = 6


def best_by_hour(objective: HourlyObjective, points: Floats) -> Floats:
    """(hours, dimensions) each hour's best of the points. A tie goes to the first."""
    best = objective(points).round(6).argmax(axis=0)
    points = np.broadcast_to(points, (len(points), len(best), points.shape[-1]))
    return points[best, np.arange(len(best))]


def sharpen(
    objective: HourlyObjective, start: Floats, lower: float, upper: float, steps: int
) -> Floats:
    """Improve (hours, dimensions) choices by scanning one dimension at a time, ever finer.

    A scan tries `steps` points on each side. The first spans the bounds, and each later one spans
    a step of the last. It needs no gradient, so it finds the edge of a jump in price.
    """
    offsets = np.array(sorted(range(-steps, steps + 1), key=abs)) / steps
    best = start
    for zoom in range(_ZOOMS):
        moves = offsets[:, None, None] * (upper - lower) / steps**zoom
        for axis in np.eye(start.shape[-1]):
            best = best_by_hour(objective, np.clip(best + moves * axis, lower, upper))
    return best
