"""Miranda and Fonseca (2002), as set out by Bikeri, Muriithi and Kihato (2018)."""

import numpy as np
from pydantic import NonNegativeFloat, PositiveInt

from marketsim.core.arrays import Floats, Ints
from marketsim.optimize.population import Cube, Iterations, PopulationSearch, Share
from marketsim.optimize.swarm import Swarm


class Epso(PopulationSearch):
    """Evolutionary particle swarm, whose weights mutate and are selected with their particles.

    A particle and its replicas each move by w0 v + w1 (own best - x) + w2 (best* - x), where a
    replica's weights are mutated and best* is the swarm's best, disturbed. One of them survives.
    """

    iterations: Iterations = 500
    inertia: NonNegativeFloat = 0.4
    cognitive: NonNegativeFloat = 1.0
    social: NonNegativeFloat = 2.0
    replicas: PositiveInt = 1
    weight_sd: NonNegativeFloat = 0.1
    best_sd: NonNegativeFloat = 0.01
    """As a share of each dimension's range."""
    luck: Share = 0.8
    """The chance that the fittest offspring is the one to survive."""

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        swarm, everyone = Swarm(cube, start), np.arange(self.population)
        weights = np.tile([self.inertia, self.cognitive, self.social], (self.population, 1))
        family = 1 + self.replicas
        for _ in range(self.iterations):
            mutated = rng.normal(weights, self.weight_sd, (family, *weights.shape))
            mutated[0] = weights
            inertia, cognitive, social = np.split(mutated, 3, axis=-1)
            target = rng.normal(cube.best, self.best_sd, (family, *start.shape))
            offspring = swarm.moved(
                inertia * swarm.velocity
                + cognitive * (swarm.own_best - swarm.position)
                + social * (target - swarm.position)
            )
            values = cube.evaluate(offspring.reshape(-1, cube.dimensions)).reshape(family, -1)
            fittest = values.argmax(axis=0)
            swarm.remember(offspring[fittest, everyone], values[fittest, everyone])
            survivor = self._tournament(fittest, rng)
            swarm.go_to(offspring[survivor, everyone])
            weights = mutated[survivor, everyone]

    def _tournament(self, fittest: Ints, rng: np.random.Generator) -> Ints:
        family = 1 + self.replicas
        another = (fittest + rng.integers(1, family, len(fittest))) % family
        return np.where(rng.random(len(fittest)) < self.luck, fittest, another)
