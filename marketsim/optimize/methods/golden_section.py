"""Golden-section search, along each coordinate."""

import numpy as np
from pydantic import Field

from marketsim.core.arrays import Floats
from marketsim.optimize.interface import Objective, Optimizer, Optimum

_GOLDEN = (np.sqrt(5) - 1) / 2


class GoldenSection(Optimizer):
    """Golden-section search along each coordinate, for objectives with one peak on each.

    Kiefer (1953). A sweep searches every coordinate from the same point, so that each narrowing
    is one batch, and then makes as many of the moves, best first, as do most good together. One
    sweep solves a sum of one-dimensional problems. It draws no random numbers.
    """

    iterations: int = Field(default=40, ge=1)
    """Narrowings in a sweep. Each leaves 0.618 of the interval."""
    sweeps: int = Field(default=10, ge=1)
    """It stops sooner once a sweep gains nothing."""

    def maximize(
        self, objective: Objective, lower: Floats, upper: Floats, rng: np.random.Generator
    ) -> Optimum:
        x = (lower + upper) / 2
        value = float(objective(x[None])[0])
        history = []
        for _ in range(self.sweeps):
            peak, height = self._search_axes(objective, x, lower, upper)
            rank = np.argsort(np.argsort(-height, kind="stable"))
            points = np.where(rank <= np.arange(len(x))[:, None], peak, x)
            values = objective(points)
            best, before = int(values.argmax()), value
            if values[best] > value:
                x, value = points[best], float(values[best])
            history.append(value)
            if value == before:
                break
        return Optimum(x, value, np.array(history))

    def _search_axes(
        self, objective: Objective, x: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """Return each coordinate's best place, the others staying at `x`, and the value there."""
        diagonal = np.eye(len(x), dtype=bool)

        def along(places: Floats) -> Floats:
            return objective(np.where(diagonal, np.clip(places, lower, upper), x))

        # The best place so far lies in the bracket, 0.618 of the way from `far` to `near`.
        far, near = lower, upper
        peak = far + _GOLDEN * (near - far)
        height = along(peak)
        for _ in range(self.iterations):
            probe = near + _GOLDEN * (far - near)
            value = along(probe)
            better = value > height
            far, near = np.where(better, far, near), np.where(better, peak, probe)
            peak, height = np.where(better, probe, peak), np.where(better, value, height)
        # The bracket closes on a bound without ever reaching it.
        for bound in (lower, upper):
            value = along(bound)
            peak, height = np.where(value > height, bound, peak), np.maximum(value, height)
        return np.clip(peak, lower, upper), height
