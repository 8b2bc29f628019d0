"""How many candidates a search may clear.

Work is counted in the seconds that a market's size predicts, so the clock decides nothing.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.core.arrays import Bools
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.market.design import MarketDesign
from marketsim.simulation.strategy.side_offers import hooks_in
from marketsim.simulation.strategy.view import MarketView


class Effort(NamedTuple):
    """Only a market with side offers limits the `seconds` of a search at full effort."""

    share: float = 1.0
    seconds: float = inf
    known: tuple[Offers, ...] = ()
    """What an earlier search found. If no more can be afforded, only these are tried again."""

    @classmethod
    def of(cls, view: MarketView, share: float) -> "Effort":
        if share >= 1 and not hooks_in(view.counterfactual.design):
            return cls(share)
        return cls(share, share * allowance(len(view.units), len(view.storage)))

    def part(self, share: float) -> "Effort":
        return self._replace(seconds=share * self.seconds)

    def tries(self, problem: BestResponseProblem, more_pools: int = 0) -> float:
        """How many days of offers it can clear."""
        design, pools = problem.counterfactual.design, problem.pools + more_pools
        return self.seconds / (HOURS_PER_DAY * _what_if_seconds(design, pools))


def allowance(units: int, stores: int) -> float:
    """The seconds for one GENCO's best response, at full effort."""
    return 3.0 + 1.2 * min(units + 2 * stores, 50)


def pool_seconds(design: MarketDesign, pools: int) -> float:
    """What so many reserve prices add to one hour's clearing. Each has a balance of its own."""
    return 4e-7 * pools**2 * (1 + len(design.index.unit_site) / 25)


def _what_if_seconds(design: MarketDesign, pools: int) -> float:
    """For one hour of one member of a batch."""
    index = design.index
    once = 8e-6 + 5e-7 * len(index.unit_site)
    repeats = 1 + 3 * (design.congestion.moves_sellers + index.market.losses)
    repeats += bool(index.market.contingencies)
    return (once * repeats + pool_seconds(design, pools)) * (1 + 2 * len(design.screens))


def for_extremes(problem: BestResponseProblem, groups: Bools, tries: float) -> Bools:
    """Smaller groups, for a search that could not afford each site alone, to try a few extremes.

    Most of what one site can gain apart from the rest lies at the cap, the floor, or withdrawal.
    """
    if len(groups) > problem.sites:
        return groups[:0]
    return site_groups(problem, 1 + max(tries / 20, 4))[1:]


def site_groups(problem: BestResponseProblem, most: float) -> Bools:
    """(groups, sites) that a search moves together: all, and then each site alone.

    If that would be more than `most` groups, sites of like cost are lumped.
    """
    cost, sites = problem.cost, problem.sites
    lumps = int(min(sites, most - 1))
    group = np.arange(sites)
    if lumps < sites:
        mw = np.maximum(problem.capacity.sum(axis=0), 1e-9)
        mean = np.bincount(cost.site, cost.area(cost.mw).sum(axis=0), sites) / mw
        group = mean.argsort(kind="stable").argsort() * lumps // sites
    return np.vstack([np.ones(sites, bool), group == np.arange(lumps * (lumps > 1))[:, None]])
