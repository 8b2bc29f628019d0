"""Ratnaweera, Halgamuge and Watson (2004), with the settings of Boonchuay et al. (2010)."""

import numpy as np
from pydantic import NonNegativeFloat

from marketsim.core.arrays import Floats
from marketsim.optimize.population import Cube, PopulationSearch
from marketsim.optimize.swarm import Speed, Swarm

_STALLED = 1e-6
"""A slower speed counts as zero, which a particle closing in on the best point never reaches."""


class SpsoTvac(PopulationSearch):
    """Self-organising hierarchical swarm with time-varying acceleration coefficients.

    Particles have no inertia, and one that stalls in a dimension restarts at a random speed.
    """

    first_cognitive: NonNegativeFloat = 2.5
    last_cognitive: NonNegativeFloat = 0.5
    first_social: NonNegativeFloat = 0.5
    last_social: NonNegativeFloat = 2.5
    max_speed: Speed = 0.1

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        swarm = Swarm(cube, start)
        first = self.first_cognitive, self.first_social
        last = self.last_cognitive, self.last_social
        for cognitive, social in np.linspace(first, last, self.iterations):
            velocity = swarm.pull(cognitive, social, rng)
            restart = rng.uniform(-self.max_speed, self.max_speed, velocity.shape)
            swarm.step(np.where(abs(velocity) < _STALLED, restart, velocity), self.max_speed)
