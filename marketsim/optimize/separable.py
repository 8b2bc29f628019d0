"""Many independent searches in one dimension, for the price of one batch."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from marketsim.core.arrays import Floats
from marketsim.optimize.checks import checked_bounds, checked_points, checked_values
from marketsim.optimize.interface import Optimizer

_SCAN_POINTS = 33
_ROUNDS = 3
_TIE = 1e-9
"""Values this close, relative to their size, differ only by rounding."""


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
    the same column of points, as an hour's profit does on that hour's bid. Each dimension keeps
    the best that it met at any point, and of equal values the earliest. The (points, dimensions)
    `first` are tried first. Each of three rounds then scans its range evenly, has the optimizer
    search the sum, and narrows the range to one step of the scan on either side of the best.

    Two hours have demands of 100 - p and 60 - p. Revenue peaks at half of each:

    >>> import numpy as np
    >>> from marketsim.optimize import maximize_each, optimizer
    >>> lower, upper, rng = np.zeros(2), np.full(2, 80.0), np.random.default_rng(0)
    >>> prices, revenues = maximize_each(
    ...     optimizer("pso"), lambda p: p * ([100, 60] - p), lower, upper, rng
    ... )
    >>> prices.round().tolist(), revenues.round().tolist()
    ([50.0, 30.0], [2500.0, 900.0])
    """
    lower, upper = checked_bounds(lower, upper)
    best, best_values = lower.copy(), np.full(len(lower), -np.inf)

    def total(points: Floats) -> Floats:
        values = checked_values(objective(points), points, points.shape)
        most = values.max(axis=0)
        as_good = most - _TIE * (1 + abs(most))
        top = (values >= as_good).argmax(axis=0), np.arange(len(lower))
        better = best_values < as_good
        best[better], best_values[better] = points[top][better], values[top][better]
        return np.asarray(values.sum(axis=1))

    if first is not None:
        total(checked_points(first, 2, lower, upper, "first= has"))
    low, high = lower, upper
    for _ in range(_ROUNDS):
        total(np.clip(np.linspace(low, high, _SCAN_POINTS), low, high))
        total(optimizer.maximize(total, low, high, rng).x[None])
        step = (high - low) / (_SCAN_POINTS - 1)
        low, high = np.clip([best - step, best + step], lower, upper)
    return best, best_values
