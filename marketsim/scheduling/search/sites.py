"""What a search of one site starts from, worked out once for all the searches of a plan."""

from functools import cached_property
from typing import NamedTuple

from marketsim.scheduling.operating_limits import FleetLimits, OperatingLimits
from marketsim.scheduling.rescaling import in_own_money
from marketsim.scheduling.search.cost_grid import CostGrid, build_cost_grid


class SearchedSite(NamedTuple):
    """A site's limits and costs in its own `money`."""

    limits: OperatingLimits
    money: float
    grid: CostGrid


class SearchLimits(FleetLimits):
    def searched(self, site: int) -> SearchedSite:
        if site not in self._searched:
            limits, money = in_own_money(self.of(site))
            self._searched[site] = SearchedSite(limits, money, build_cost_grid(limits))
        return self._searched[site]

    @cached_property
    def _searched(self) -> dict[int, SearchedSite]:
        return {}
