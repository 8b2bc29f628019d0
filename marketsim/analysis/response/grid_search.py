"""A search for the best response where the grid matters.

Each site has two levers: how many MW of its cost curve it offers, and the price at which that curve
starts. Any outcome can be reached with these. One chain of the search pulls the quantities first
and another the prices; each scans whole ranges, then halves its steps. All hours go at once.
"""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.effort import for_extremes, site_groups
from marketsim.analysis.response.problem import BestResponseProblem, best_of
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers

_QUANTITY, _PRICE = 0, 1
_CHAINS = (_QUANTITY, _PRICE), (_PRICE, _QUANTITY)


class _Scan(NamedTuple):
    """How many of each are tried for a group of sites."""

    shares: int
    levels: int
    halvings: int


_FINE, _COARSE = _Scan(11, 14, 13), _Scan(6, 6, 5)
FINE_TRIES = _FINE.shares + 4 * _FINE.levels + 4 * _FINE.halvings
"""About how many offers one chain tries for each group."""


class GridSearch:
    """A point is (24, sites, 2): the share of capacity offered, and the starting price.

    To keep within `tries` it gives up the second chain, then lumps sites, and last scans coarsely.
    """

    def __init__(self, problem: BestResponseProblem, tries: float) -> None:
        self._problem, cost = problem, problem.cost
        self._groups = site_groups(problem, tries / FINE_TRIES)
        self._smaller = for_extremes(problem, self._groups, tries)
        self._chains = _CHAINS if tries >= 2 * FINE_TRIES * len(self._groups) else _CHAINS[:1]
        self._scan = _FINE if tries >= FINE_TRIES else _COARSE
        self._cheapest = np.full((HOURS_PER_DAY, problem.sites), problem.market.price_cap, float)
        for site in range(problem.sites):
            own = (cost.site == site) & (cost.mw > 0)
            self._cheapest[:, site] = cost.price_from.min(
                axis=1, where=own, initial=problem.market.price_cap
            )

    def responses(self) -> list[Offers]:
        start = np.stack([np.ones_like(self._cheapest), self._cheapest], axis=-1)
        settings = {
            _QUANTITY: np.linspace(0, 1, self._scan.shares)[:, None] * np.ones(HOURS_PER_DAY),
            _PRICE: self._levels(start),
        }
        found = []
        for order in self._chains:
            point = start
            for lever in order:
                for group in self._groups:
                    point = self._best(point, _varied(point, lever, group, settings[lever]))
            for group in self._groups[1:]:  # a site that was withdrawn may pay at another price
                reopened = point.copy()
                reopened[:, group, _QUANTITY] = 1.0
                point = self._best(point, _varied(reopened, _PRICE, group, settings[_PRICE]))
            for group in self._smaller:
                point = self._best(point, np.where(group[:, None], self._extremes(start), point))
            found.append(self._offers(self._refine(point)))
        return found

    def _extremes(self, start: Floats) -> Floats:
        """Points at cost, withdrawn, at the floor, and just below the cap."""
        points, market = np.repeat(start[None], 4, axis=0), self._problem.market
        points[1, ..., _QUANTITY] = 0.0
        points[2, ..., _PRICE] = market.price_floor
        points[3, ..., _PRICE] = market.price_cap - self._problem.undercut
        return points

    def _offers(self, points: Floats) -> Offers:
        problem, cost = self._problem, self._problem.cost
        kept = cost.between(0.0, cost.fill(cost.site, points[..., _QUANTITY] * problem.capacity))
        level = points[..., cost.site, _PRICE]
        lowered = np.minimum(level - self._cheapest[:, cost.site], 0.0)
        price_from, price_to = (
            np.maximum(price + lowered, level) for price in (kept.price_from, kept.price_to)
        )
        return problem.labelled(kept._replace(price_from=price_from, price_to=price_to))

    def _best(self, point: Floats, others: Floats) -> Floats:
        points, market = np.concatenate([point[None], others]), self._problem.market
        points = points.clip([0, market.price_floor], [1, market.price_cap])
        return best_of(points, self._problem.profit(self._offers(points)), self._problem.noise)

    def _levels(self, start: Floats) -> Floats:
        """(levels, 24) prices worth trying: those that withholding would bring, and a spread."""
        problem, market, levels = self._problem, self._problem.market, self._scan.levels
        withheld = np.repeat(start[None], levels, axis=0)
        withheld[..., _QUANTITY] = np.linspace(0, 1, levels)[:, None, None]
        outcome = problem.view.what_if(
            self._offers(withheld), problem.rivals, storage=problem.storage
        )
        reached = outcome.price.max(axis=-1)
        lowest = self._cheapest.min(axis=1)
        spread = lowest + np.geomspace(1e-3, 1, levels - 2)[:, None] ** 1.5 * (
            market.price_cap - lowest
        )
        below = np.stack([lowest - np.abs(lowest) / 2, np.full_like(lowest, market.price_floor)])
        return np.concatenate([reached - problem.undercut, spread - problem.undercut, below])

    def _refine(self, point: Floats) -> Floats:
        signs = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
        moves = (self._groups[:, None, None, :, None] * signs[:, None, None]).reshape(
            -1, 1, self._problem.sites, 2
        )
        reach = self._problem.typical_price / 30 + np.abs(point[..., _PRICE]) / 2
        step = np.stack([np.full_like(self._cheapest, 0.1), reach], axis=-1)
        for _ in range(self._scan.halvings):
            point, step = self._best(point, point + moves * step), step * 0.55
        return point


def _varied(point: Floats, lever: int, group: np.ndarray, values: Floats) -> Floats:
    """Points with (values, 24) settings of one lever, at all the sites of a group together."""
    others = np.repeat(point[None], len(values), axis=0)
    others[..., lever] = np.where(group, values[..., None], others[..., lever])
    return others
