"""The inertia weight approach, as in Boonchuay et al. (2010) and Dwivedi et al. (2012)."""

import numpy as np
from pydantic import NonNegativeFloat

from marketsim.core.arrays import Floats
from marketsim.optimize.population import Cube, PopulationSearch
from marketsim.optimize.swarm import Speed, Swarm


class Iwapso(PopulationSearch):
    """Particle swarm whose inertia falls linearly with the iteration."""

    first_inertia: NonNegativeFloat = 0.9
    last_inertia: NonNegativeFloat = 0.4
    cognitive: NonNegativeFloat = 2.0
    social: NonNegativeFloat = 2.0
    max_speed: Speed = 0.5

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        inertias = np.linspace(self.first_inertia, self.last_inertia, self.iterations)
        Swarm(cube, start).fly(inertias, self.cognitive, self.social, self.max_speed, rng)
