"""Kennedy and Eberhart (1995), with the settings of Bikeri, Muriithi and Kihato (2018)."""

import numpy as np
from pydantic import NonNegativeFloat

from marketsim.core.arrays import Floats
from marketsim.optimize.population import Cube, Iterations, PopulationSearch
from marketsim.optimize.swarm import Speed, Swarm


class Pso(PopulationSearch):
    """Particle swarm with constant inertia."""

    iterations: Iterations = 500
    inertia: NonNegativeFloat = 0.4
    cognitive: NonNegativeFloat = 1.0
    social: NonNegativeFloat = 2.0
    max_speed: Speed = 0.5

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        inertias = [self.inertia] * self.iterations
        Swarm(cube, start).fly(inertias, self.cognitive, self.social, self.max_speed, rng)
