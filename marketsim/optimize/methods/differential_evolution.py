"""Storn and Price (1997), by SciPy."""

from typing import Any

import numpy as np
from pydantic import Field
from scipy.optimize import Bounds, differential_evolution

from marketsim.core.arrays import Floats
from marketsim.optimize.population import Cube, PopulationSearch, Share


class DifferentialEvolution(PopulationSearch):
    """SciPy's differential evolution. It stops early once its whole population is equally fit."""

    population: int = Field(default=20, ge=5)
    crossover: Share = 0.7

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        def cost(columns: Any, /) -> Any:
            return -cube.evaluate(columns.T)

        try:
            differential_evolution(
                cost,
                Bounds(np.zeros(cube.dimensions), np.ones(cube.dimensions)),
                init=start,
                maxiter=self.iterations,
                recombination=self.crossover,
                tol=0,
                polish=False,
                vectorized=True,
                updating="deferred",
                seed=rng,
            )
        except RuntimeError as error:
            # SciPy hides the objective's own ValueError or TypeError behind a message of its own.
            raise error.__cause__ or error from None
