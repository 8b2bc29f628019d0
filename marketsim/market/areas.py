"""The areas that an auction balances, and the links and transfers between them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from marketsim.clearing import Links, Network, with_balances
from marketsim.core.arrays import Floats, Ints
from marketsim.core.grid import Grid
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.names import name_order
from marketsim.core.scenario import MarketRules

_UNLIMITED_MW = 1e6
"""The engine needs a finite limit."""


class Border(NamedTuple):
    """Two zones that trade, in name order, and their transfer limits."""

    from_zone: str
    to_zone: str
    forward: Hourly
    reverse: Hourly


class Areas:
    """Each is a zone under zonal pricing, and otherwise an island.

    A transfer is trade and not a flow, so it runs between buses of its own, one for each zone,
    which `network` has after the grid's.
    """

    def __init__(self, grid: Grid, market: MarketRules, physical: Network) -> None:
        self.of_bus, self.network = physical.island, physical
        self.borders: list[Border] = []
        self.reference: Ints | None = None
        """Under zonal pricing, the bus at which each bus's energy price is read."""
        zones: list[str] = []
        if market.is_zonal:
            zones = sorted(set(grid.zones.values()), key=name_order)
            self.of_bus = np.array([zones.index(grid.zones[bus]) for bus in grid.buses])
            self.network = with_balances(physical, np.append(self.of_bus, range(len(zones))))
            self.borders = _borders(grid, market)
            first = {bus: grid.bus_index[x[0]] for x in grid.islands for bus in x}
            self.reference = np.array([first[bus] for bus in grid.buses])
        self.first_bus = np.unique(self.of_bus, return_index=True)[1]
        self.count = len(self.first_bus)

        ends = [[grid.bus_index[bus] for bus in (x.from_bus, x.to_bus)] for x in grid.links]
        ends += [[len(grid.buses) + zones.index(zone) for zone in x[:2]] for x in self.borders]
        self._ends = np.array(ends, np.int64).reshape(-1, 2).T
        self._efficiency = np.array([x.efficiency for x in grid.links] + [1.0] * len(self.borders))
        self._limits = [tuple(map(Hourly, link.limits)) for link in grid.links]
        self._limits += [(border.forward, border.reverse) for border in self.borders]
        self.n_links = len(grid.links)
        self.links = self._first(self.n_links, 0, 1)
        """The grid's own links, which a congestion rule may move."""

    def exchanges(self, day: int, hours: int = HOURS_PER_DAY) -> Links | None:
        """The links and then the borders, with their limits from the start of a day."""
        return self._first(len(self._limits), day, hours)

    def import_limit(self, exchanges: Links | None, area: int) -> Floats:
        """The most that can arrive in an area, as (hours or 1, 1) MW."""
        if exchanges is None:
            return np.zeros((1, 1))
        source, goal = self.network.island[[exchanges.sender, exchanges.receiver]]
        arrives = exchanges.efficiency * (goal == area) * (source != area)
        return np.asarray(exchanges.limit @ arrives[:, None])

    def _first(self, count: int, day: int, hours: int) -> Links | None:
        if not count:
            return None
        limits = [[limit.span(day, hours) for limit in pair] for pair in self._limits[:count]]
        forward, reverse = np.minimum(limits, _UNLIMITED_MW).transpose(1, 2, 0)
        from_bus, to_bus = self._ends[:, :count]
        return Links.of(from_bus, to_bus, self._efficiency[:count], forward, reverse)


def _borders(grid: Grid, market: MarketRules) -> list[Border]:
    """A pair of zones with no transfer limit trades up to the limits of the lines between them."""
    ties: dict[tuple[str, str], float] = defaultdict(float)
    for line in grid.lines:
        one, other = grid.zones[line.from_bus], grid.zones[line.to_bus]
        if one != other:
            ties[one, other] += line.limit_mw
            ties[other, one] += line.limit_mw
    limits = {pair: Hourly(mw) for pair, mw in ties.items()}
    limits |= {(x.to_zone, x.from_zone): x.mw for x in market.transfer_limits}
    limits |= {(x.from_zone, x.to_zone): x.mw for x in market.transfer_limits}
    pairs = sorted(limits, key=lambda pair: [name_order(zone) for zone in pair])
    return [
        Border(one, other, limits[one, other], limits[other, one])
        for one, other in pairs
        if name_order(one) < name_order(other)
    ]
