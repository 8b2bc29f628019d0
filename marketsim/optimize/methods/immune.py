"""The immune algorithm, as set out by Chen, Tsay and Gow (2009)."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.optimize.chromosomes import (
    Bits,
    better_half,
    cross,
    decode,
    diverse_parents,
    encode,
    mutate,
)
from marketsim.optimize.population import Cube, Population, PopulationSearch, Share


class Immune(PopulationSearch):
    """Immune algorithm: rare antibodies breed more, and the better half of all survive."""

    population: Population = 30
    crossover: Share = 0.6
    mutation: Share = 0.2
    bits: Bits = 16

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        genes = encode(start, self.bits)
        values = cube.evaluate(decode(genes))
        for _ in range(self.iterations):
            mothers, fathers = diverse_parents(genes, rng)
            crossed = cross(mothers, fathers, rng.random(self.population) < self.crossover, rng)
            children = mutate(crossed, self.mutation, rng)
            genes, values = better_half(genes, values, children, cube.evaluate(decode(children)))
