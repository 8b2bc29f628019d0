"""Holland (1975), with the settings of Boonchuay et al. (2010)."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.optimize.chromosomes import Bits, cross, decode, encode, mutate
from marketsim.optimize.population import Cube, PopulationSearch, Share


class Ga(PopulationSearch):
    """Binary genetic algorithm: tournaments of two pick the parents, and the best one lives on."""

    crossover: Share = 0.6
    mutation: Share = 0.2
    bits: Bits = 16

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        genes = encode(start, self.bits)
        values = cube.evaluate(decode(genes))
        for _ in range(self.iterations):
            one, other = rng.integers(self.population, size=(2, 2, self.population))
            mothers, fathers = genes[np.where(values[one] >= values[other], one, other)]
            crossed = cross(mothers, fathers, rng.random(self.population) < self.crossover, rng)
            elite = genes[values.argmax()]
            genes = mutate(crossed, self.mutation, rng)
            genes[0] = elite
            values = cube.evaluate(decode(genes))
