"""One GENCO's generating units, and the names by which its offers point to them."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats, Ints, Names, sum_by
from marketsim.core.errors import InputError, suggest
from marketsim.core.last_call import LastCall
from marketsim.core.unit import Unit
from marketsim.market.index import MarketIndex
from marketsim.market.supply import WHOLE_SITE
from marketsim.scheduling import Fleet


class Portfolio:
    """Its units and sites are numbered from 0. `span` places them among the whole market's."""

    def __init__(self, name: str, units: Sequence[Unit], index: MarketIndex) -> None:
        self.name, self.span = name, index.spans[0][name]
        self.buses = tuple(index.bus_names[index.site_bus[self.span.sites]].tolist())
        site = index.unit_site[self.span.units] - self.span.sites.start
        self.fleet = Fleet(units, site, len(self.buses))
        self.three_part = index.market.commitment == "iso"
        """Whether its starts and no-load are offered apart from its energy."""
        self.unit_index = {unit.name: number for number, unit in enumerate(units)}
        self.find_sources = LastCall(self._find_sources)
        """Offers derived from each other share their name arrays, so these are seldom looked up."""

    def by_site(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self.fleet.site, self.fleet.n_sites)

    def _find_sources(self, unit: Names, bus: Names, genco: Names) -> tuple[Ints, Ints]:
        """The site and the unit that each segment's names stand for."""
        names = zip(unit.tolist(), bus.tolist(), genco.tolist(), strict=True)
        sites, units = np.array([self._find_source(*x) for x in names], np.int64).reshape(-1, 2).T
        return sites.copy(), units.copy()

    def _find_source(self, unit: str, bus: str, genco: str) -> tuple[int, int]:
        if genco not in ("", self.name):
            raise InputError(f'an offer belongs to another GENCO, "{genco}".')
        if unit:
            if unit not in self.unit_index:
                raise InputError(f'it has no unit "{unit}".{suggest(unit, self.unit_index)}')
            number = self.unit_index[unit]
            if bus not in ("", self.fleet.units[number].bus):
                raise InputError(f'unit "{unit}" is not at bus "{bus}".')
            return int(self.fleet.site[number]), number
        if not bus and len(self.buses) == 1:
            return 0, WHOLE_SITE
        if bus not in self.buses:
            cause = (
                f'it has no units at bus "{bus}"' if bus else "an offer names no unit and no bus"
            )
            raise InputError(f"{cause}. Its buses are {', '.join(self.buses)}.")
        return self.buses.index(bus), WHOLE_SITE
