"""Binary coding, shared by the genetic and immune algorithms.

Genes are shaped (individuals, dimensions, bits). They are in Gray code, where neighbouring numbers
differ in one bit: in plain binary a search stalls at 0111 when the optimum is 1000.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from marketsim.core.arrays import Bools, Floats

Bits = Annotated[int, Field(ge=2, le=52)]

_ALIKE = 0.97
"""The affinity from which antibodies count as one kind: nine bits in ten are then the same."""


def encode(points: Floats, bits: int) -> Bools:
    whole = np.rint(points * (2**bits - 1)).astype(np.int64)
    gray = whole ^ (whole >> 1)
    return np.asarray((gray[..., None] >> np.arange(bits)[::-1]) & 1, bool)


def decode(genes: Bools) -> Floats:
    bits = genes.shape[-1]
    binary = np.logical_xor.accumulate(genes, axis=-1)
    return np.asarray(binary @ 2.0 ** np.arange(bits)[::-1] / (2**bits - 1))


def cross(mothers: Bools, fathers: Bools, chosen: Bools, rng: np.random.Generator) -> Bools:
    """Each chosen child takes its father's genes from a random locus on; the rest are copies."""
    loci = np.arange(mothers[0].size).reshape(mothers.shape[1:])
    cut = rng.integers(1, loci.size, len(mothers))
    return np.where(chosen[:, None, None] & (loci >= cut[:, None, None]), fathers, mothers)


def mutate(genes: Bools, rate: float, rng: np.random.Generator) -> Bools:
    """Change each dimension with probability `rate`: flip one bit, and on average one more."""
    shape, bits = (*genes.shape[:2], 1), genes.shape[-1]
    loci = np.arange(bits) == rng.integers(bits, size=shape)
    loci |= rng.random(genes.shape) < 1 / bits
    return np.asarray(genes ^ (loci & (rng.random(shape) < rate)))


def affinity(genes: Bools) -> Floats:
    """1 / (1 + E) for each pair, E being the mean entropy of its loci: log10(2) where unlike."""
    signs = np.where(genes, 1.0, -1.0).reshape(len(genes), -1)
    unlike = (1 - signs @ signs.T / signs.shape[1]) / 2
    return np.asarray(1 / (1 + np.log10(2) * unlike))


def diverse_parents(genes: Bools, rng: np.random.Generator) -> tuple[Bools, Bools]:
    """Draw mothers and fathers so that each kind of antibody, however common, is as likely."""
    rarity = 1 / (affinity(genes) >= _ALIKE).sum(axis=1)
    mothers, fathers = genes[rng.choice(len(genes), (2, len(genes)), p=rarity / rarity.sum())]
    return mothers, fathers


def better_half(
    parents: Bools, values: Floats, children: Bools, child_values: Floats
) -> tuple[Bools, Floats]:
    """The best of both generations. Children win ties, so that a search can cross a plateau."""
    genes, values = np.concatenate([children, parents]), np.concatenate([child_values, values])
    kept = np.argsort(-values, kind="stable")[: len(parents)]
    return genes[kept], values[kept]
