"""The refined immune algorithm of Chen, Tsay and Gow (2009)."""

import numpy as np
from pydantic import Field

from marketsim.core.arrays import Bools, Floats
from marketsim.optimize.chromosomes import (
    Bits,
    better_half,
    cross,
    decode,
    diverse_parents,
    encode,
    mutate,
)
from marketsim.optimize.population import Cube, Population, PopulationSearch

_FIRST_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.5, 0.1, 0.95
_MUTATION = 0.5
"""The chance that a dimension changes, in a child that mutates."""
_RETRIES = 3
"""A small search space can be used up, so a tabu child is let through after this many mutations."""


class RefinedImmune(PopulationSearch):
    """Immune algorithm with a tabu list, in which crossover and mutation compete.

    Each child comes from mutation or from crossover. The share of mutation moves towards whichever
    gave a new best antibody, and turns back when neither did. Each move is half the one before.
    """

    population: Population = 30
    first_step: float = Field(default=0.2, gt=0, le=1)
    """The share's first move. The paper's starts at zero, and so would stay there."""
    bits: Bits = 16

    def search(self, cube: Cube, start: Floats, rng: np.random.Generator) -> None:
        genes = encode(start, self.bits)
        values = cube.evaluate(decode(genes))
        tabu = {antibody.tobytes() for antibody in genes}
        share, step, rose = _FIRST_SHARE, self.first_step, False
        for _ in range(self.iterations):
            mutant = rng.random(self.population) < share
            children = cross(*diverse_parents(genes, rng), ~mutant, rng)
            children[mutant] = mutate(children[mutant], _MUTATION, rng)
            _avoid(tabu, children, rng)
            child_values = cube.evaluate(decode(children))
            top = child_values.argmax()
            rose = mutant[top] if child_values[top] > values.max() else not rose
            moved = min(max(share + (step if rose else -step), _LEAST_SHARE), _MOST_SHARE)
            share, step = moved, abs(moved - share) / 2
            genes, values = better_half(genes, values, children, child_values)


def _avoid(tabu: set[bytes], children: Bools, rng: np.random.Generator) -> None:
    """Mutate, in place, the children that have been seen before, and list them all as seen."""
    waiting = list(range(len(children)))
    for _ in range(_RETRIES):
        seen = []
        for child in waiting:
            if (key := children[child].tobytes()) in tabu:
                seen.append(child)
            tabu.add(key)
        if not seen:
            return
        waiting = seen
        children[waiting] = mutate(children[waiting], _MUTATION, rng)
    tabu.update(children[child].tobytes() for child in waiting)
