"""The frame of every bundled optimizer: a population that moves in the unit cube."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field

from marketsim.core.arrays import Floats
from marketsim.optimize.interface import Objective, Optimizer, Optimum

Population = Annotated[int, Field(ge=2)]
Iterations = Annotated[int, Field(ge=1)]
Share = Annotated[float, Field(ge=0, le=1)]


class Cube:
    """An objective with each dimension scaled to [0, 1]. It remembers the best point it met."""

    def __init__(self, objective: Objective, lower: Floats, upper: Floats) -> None:
        self._objective, self._lower, self._upper = objective, lower, upper
        self.dimensions = len(lower)
        self.best = np.zeros(self.dimensions)
        self.best_value = -np.inf
        self._history: list[float] = []

    def evaluate(self, points: Floats) -> Floats:
        """Value a (points, dimensions) batch: the first population, or one iteration's."""
        values = self._objective(self._unscaled(points))
        top = values.argmax()
        if values[top] > self.best_value:
            self.best, self.best_value = points[top].copy(), float(values[top])
        self._history.append(self.best_value)
        return values

    def optimum(self, iterations: int) -> Optimum:
        """A search that stopped early keeps its last value for the iterations that are left."""
        history = np.full(iterations, self.best_value)
        history[: len(self._history) - 1] = self._history[1:]
        return Optimum(self._unscaled(self.best), self.best_value, history)

    def _unscaled(self, points: Floats) -> Floats:
        # This form gives each bound exactly; the clip is for rounding between them.
        unscaled = (1 - points) * self._lower + points * self._upper
        return np.clip(unscaled, self._lower, self._upper)


class PopulationSearch(Optimizer):
    """Evaluates a first population, and then one batch in each iteration."""

    population: Population = 20
    iterations: Iterations = 300

    def maximize(
        self, objective: Objective, lower: Floats, upper: Floats, rng: np.random.Generator
    ) -> Optimum:
        cube = Cube(objective, lower, upper)
        self.search(cube, rng.random((self.population, cube.dimensions)), rng)
        return cube.optimum(self.iterations)

    @abstractmethod
    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        """Evolve the (population, dimensions) `start`, which one seed makes alike for all."""
