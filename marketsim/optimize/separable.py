"""Many independent searches in one dimension, for the price of one batch."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.optimize.checks import checked_bounds, checked_points, checked_values
from marketsim.optimize.interface import Optimizer


def maximize_each(
    optimizer: Optimizer,
    objective: Callable[[Floats], Floats],
    lower: Floats,
    upper: Floats,
    rng: np.random.Generator,
    first: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """Return the (dimensions,) best point and values, where each dimension has a value of its own.

    `objective` takes and returns (points, dimensions), and each column of values depends only on
    the same column of points, as an hour's profit does on that hour's bid. The optimizer searches
    the sum, and each dimension keeps the best that it met at any point. The (points, dimensions)
    `first` are tried before the search. Of equal values, the earliest is kept.
    """
    lower, upper = checked_bounds(lower, upper)
    best, best_values = lower.copy(), np.full(len(lower), -np.inf)

    def total(points: Floats) -> Floats:
        values = checked_values(objective(points), points, points.shape)
        top = values.argmax(axis=0), np.arange(len(lower))
        better = values[top] > best_values
        best[better], best_values[better] = points[top][better], values[top][better]
        return np.asarray(values.sum(axis=1))

    if first is not None:
        total(checked_points(first, 2, lower, upper, "first= has"))
    total(optimizer.maximize(total, lower, upper, rng).x[None])
    return best, best_values
