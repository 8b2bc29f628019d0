"""Which colour each GENCO has, in every figure of a report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.scenario import GencoSpec, StrategySpec
from marketsim.report.figures.style import COLOURS, GREY
from marketsim.report.text import label

_PRICE_TAKERS = (StrategySpec().name, "competitive")


class Group(NamedTuple):
    label: str  # for Plotly
    colour: str


class Groups:
    """A group for each GENCO. If colours run out, the last in `ranked` share a grey one."""

    def __init__(self, gencos: Sequence[str], ranked: Sequence[int]) -> None:
        own = sorted(ranked[: len(COLOURS) - (len(gencos) > len(COLOURS))])
        self.others = len(gencos) - len(own)
        self.of_genco = np.full(len(gencos), len(own), np.int64)
        self.of_genco[own] = range(len(own))
        self.all = [Group(label(gencos[x]), COLOURS[place]) for place, x in enumerate(own)]
        if self.others:
            self.all.append(Group(f"{self.others:,} others", GREY))

    def add(self, by_genco: Floats) -> Floats:
        """Turn (..., GENCOs) into (..., groups)."""
        return sum_by(by_genco, self.of_genco, len(self.all))

    def colour(self, genco: int) -> str:
        return self.all[self.of_genco[genco]].colour


def capacity_mw(genco: GencoSpec) -> float:
    """The most that its units and stores can give at once."""
    return sum(x.max_mw for x in genco.units) + sum(x.discharge_mw for x in genco.storage)


def run_groups(gencos: Sequence[GencoSpec]) -> Groups:
    """Colours go to the largest of the strategic GENCOs, and then to the largest of the rest."""

    def rank(number: int) -> tuple[bool, float]:
        at_cost = gencos[number].strategy.name in _PRICE_TAKERS
        return at_cost, -capacity_mw(gencos[number])

    return Groups([genco.name for genco in gencos], sorted(range(len(gencos)), key=rank))
