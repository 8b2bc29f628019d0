"""The areas that an auction balances and prices, and the links and borders between them."""

from collections import defaultdict
from math import prod

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.grid import Grid
from marketsim.core.hourly import Hourly
from marketsim.core.names import name_order
from marketsim.core.scenario import MarketRules
from marketsim.results.audit.groups import Axis, Grouping


class Links:
    """Arrays by link. MW are those sent, positive from `start`."""

    def __init__(self, grid: Grid) -> None:
        links, buses = grid.links, len(grid.buses)
        self.names = Axis('link "{}"', ((x.name,) for x in links))
        self.start = Grouping([grid.bus_index[x.from_bus] for x in links], buses)
        self.end = Grouping([grid.bus_index[x.to_bus] for x in links], buses)
        self.forward, self.back = np.array([x.limits for x in links], float).reshape(-1, 2).T
        self.efficiency = np.array([x.efficiency for x in links], float)
        self.least_efficiency = prod(x.efficiency for x in links)
        """Of any path through them."""

    def at_start(self, sent: Floats) -> Floats:
        """Return what each link puts into its first bus. It falls as `sent` rises."""
        return -np.where(sent < 0, self.efficiency * sent, sent)

    def at_end(self, sent: Floats) -> Floats:
        return np.where(sent > 0, self.efficiency * sent, sent)

    def injection(self, sent: Floats) -> Floats:
        """(hours, links) to (hours, buses)."""
        return self.start.sum(self.at_start(sent)) + self.end.sum(self.at_end(sent))

    def gains(self, price: Floats) -> tuple[Floats, Floats]:
        """Return what a MW earns if it is sent forward, and if it is sent back, at bus prices."""
        here, there = self.start.spread(price), self.end.spread(price)
        return self.efficiency * there - here, self.efficiency * here - there


class Areas:
    """Zones under zonal pricing, and otherwise islands, which have no borders."""

    def __init__(self, grid: Grid, rules: MarketRules) -> None:
        self.are_zones = rules.pricing == "zonal"
        if self.are_zones:
            wording, area = 'zone "{}"', grid.zones
        else:
            wording = 'the island of bus "{}"'
            area = {bus: island[0] for island in grid.islands for bus in island}
        self.names = Axis(wording, ((area[bus],) for bus in grid.buses))
        self.of_bus = self.names.group((area[bus],) for bus in grid.buses)
        self.first_bus = np.unique(self.of_bus.index, return_index=True)[1]

        limits = _transfer_limits(grid, rules) if self.are_zones else {}
        pairs = [pair for pair in limits if name_order(pair[0]) < name_order(pair[1])]
        self.borders = Axis('the border of zones "{}" and "{}"', pairs)
        self.start = self.names.group(pair[:1] for pair in pairs)
        self.end = self.names.group(pair[1:] for pair in pairs)
        self.forward = [limits[one, other] for one, other in pairs]
        self.back = [limits[other, one] for one, other in pairs]

    def imports(self, transfers: Floats) -> Floats:
        """(hours, borders) to (hours, areas)."""
        return self.end.sum(transfers) - self.start.sum(transfers)


def _transfer_limits(grid: Grid, rules: MarketRules) -> dict[tuple[str, str], Hourly]:
    """The limit that is listed, or else that of the reverse, or else the sum of the lines'."""
    lines: defaultdict[tuple[str, str], float] = defaultdict(float)
    for line in grid.lines:
        one, other = grid.zones[line.from_bus], grid.zones[line.to_bus]
        if one != other:
            lines[one, other] += line.limit_mw
            lines[other, one] += line.limit_mw
    listed = {(x.from_zone, x.to_zone): x.mw for x in rules.transfer_limits}
    reverse = {(other, one): mw for (one, other), mw in listed.items()}
    return {pair: Hourly(mw) for pair, mw in lines.items()} | reverse | listed
