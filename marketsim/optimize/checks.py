"""What passes between an optimizer and its objective, checked."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError


def checked_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    low, high = np.array(lower, float), np.array(upper, float)
    if low.ndim != 1 or low.shape != high.shape or not low.size:
        raise InputError(
            f"a search needs one lower and one upper bound for each dimension, but they are "
            f"shaped {low.shape} and {high.shape}."
        )
    if (bad := ~(np.isfinite(low) & np.isfinite(high) & (low <= high))).any():
        at = bad.argmax()
        raise InputError(
            f"a search needs finite bounds with lower <= upper, but dimension {at} has "
            f"[{low[at]:g}, {high[at]:g}]."
        )
    return low, high


def checked_points(given: ArrayLike, axes: int, lower: Floats, upper: Floats, who: str) -> Floats:
    """A copy of one point (`axes` is 1) or of a batch (2), which must lie within the bounds."""
    points = np.array(given, float)
    if points.ndim != axes or points.shape[-1] != len(lower):
        wanted = f"(points, {len(lower)})" if axes == 2 else lower.shape
        raise InputError(f"{who} an array shaped {points.shape}, not {wanted}.")
    if (outside := ~((lower <= points) & (points <= upper))).any():
        where = tuple(np.argwhere(outside)[0])
        at = where[-1]
        raise InputError(
            f"{who} a point out of bounds: {points[where]} in dimension {at}, which runs from "
            f"{lower[at]} to {upper[at]}."
        )
    return points


def checked_values(given: ArrayLike, points: Floats, shape: tuple[int, ...]) -> Floats:
    """A copy of what the objective gave for `points`."""
    values = np.array(given, float)
    if values.shape != shape:
        raise InputError(
            f"the objective must return an array shaped {shape} for points shaped "
            f"{points.shape}, not {values.shape}."
        )
    if (bad := ~np.isfinite(values)).any():
        point = np.array2string(points[np.argwhere(bad)[0, 0]], precision=6, threshold=6)
        raise InputError(f"the objective is NaN or infinite at {point}.")
    return values
