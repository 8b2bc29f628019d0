"""What the particle swarms share."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import Field

from marketsim.core.arrays import Floats
from marketsim.optimize.population import Cube

Speed = Annotated[float, Field(gt=0, le=1)]
"""A share of each dimension's range, per iteration."""


class Swarm:
    """Particles, each with a position, a velocity and the best position that it has had."""

    def __init__(self, cube: Cube, start: Floats) -> None:
        self.cube = cube
        self.position, self.velocity = start, np.zeros_like(start)
        self.own_best, self.own_best_value = start.copy(), cube.evaluate(start)

    def pull(self, cognitive: float, social: float, rng: np.random.Generator) -> Floats:
        """c1 r1 (own best - x) + c2 r2 (swarm's best - x), with r1 and r2 uniform in [0, 1]."""
        first, second = rng.random((2, *self.position.shape))
        to_own, to_best = self.own_best - self.position, self.cube.best - self.position
        return np.asarray(cognitive * first * to_own + social * second * to_best)

    def moved(self, velocity: Floats) -> Floats:
        """Where a (..., particles, dimensions) velocity leads. A particle stops at a bound."""
        return np.clip(self.position + velocity, 0.0, 1.0)

    def go_to(self, position: Floats) -> None:
        self.position, self.velocity = position, position - self.position

    def remember(self, position: Floats, values: Floats) -> None:
        better = values > self.own_best_value
        self.own_best[better], self.own_best_value[better] = position[better], values[better]

    def step(self, velocity: Floats, max_speed: float) -> None:
        self.go_to(self.moved(np.clip(velocity, -max_speed, max_speed)))
        self.remember(self.position, self.cube.evaluate(self.position))

    def fly(
        self,
        inertias: Iterable[float],
        cognitive: float,
        social: float,
        max_speed: float,
        rng: np.random.Generator,
    ) -> None:
        """Take one classical step, v = inertia x v + pull, for each inertia."""
        for inertia in inertias:
            self.step(inertia * self.velocity + self.pull(cognitive, social, rng), max_speed)
