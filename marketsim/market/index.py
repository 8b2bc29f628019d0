"""Where everyone is. This much of a market is public, and does not change during a run."""

import numpy as np

from marketsim.clearing import SHED, SHED_LAST, Rules, build_network
from marketsim.core.arrays import Floats, Ints, Names, read_only
from marketsim.core.names import ISO, name_order
from marketsim.core.offers import Offers, trusted_offers
from marketsim.core.scenario import Contract, Scenario
from marketsim.market.supply import Supply


class Layout:
    """Numbers the market's units, sites and loads. Each GENCO's units, and sites, are adjacent.

    The loads are the consumers, then each bus where a physical contract can draw, then shunts.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.grid, self.market = scenario.grid, scenario.market
        self.network = build_network(self.grid)
        nodal = self.market.pricing == "lmp"
        self.rules = Rules(nodal, self.market.losses, float(self.market.price_cap))
        limited = bool(np.isfinite(self.network.limit).any())
        self.curtails = limited and not nodal and self.market.congestion == "curtail"
        self.bus_names = names(self.grid.buses)
        self._labels: dict[bytes, tuple[Names, Names, Names]] = {}

        buses = {
            genco.name: sorted({unit.bus for unit in genco.units}, key=name_order)
            for genco in scenario.gencos
        }
        sites = [(genco, bus) for genco in buses for bus in buses[genco]]
        self.site_index = {site: number for number, site in enumerate(sites)}
        self.site_genco = names([genco for genco, _ in sites])
        self.site_bus = self.number_buses([bus for _, bus in sites])

        units = [(genco.name, unit) for genco in scenario.gencos for unit in genco.units]
        self.unit_names = names([unit.name for _, unit in units])
        self.unit_site = np.array([self.site_index[g, unit.bus] for g, unit in units], np.int64)

        loads = [(consumer.name, consumer.bus, SHED) for consumer in scenario.consumers]
        for contract in scenario.contracts:
            loads += [(contract.name, bus, SHED_LAST) for bus in _draws_at(contract, buses)]
        shunts = sorted(self.grid.shunt_mw, key=name_order)
        loads += [(ISO, bus, SHED) for bus in shunts]
        self.load_index = {(party, bus): number for number, (party, bus, _) in enumerate(loads)}
        self.load_party = names([party for party, _, _ in loads])
        self.load_bus = self.number_buses([bus for _, bus, _ in loads])
        self.load_rank = np.array([rank for _, _, rank in loads], float)
        self.consumers = slice(len(scenario.consumers))
        self.shunts = slice(len(loads) - len(shunts), len(loads))
        self.shunt_mw = np.array([self.grid.shunt_mw[bus] for bus in shunts], float)

    def number_buses(self, buses: list[str]) -> Ints:
        return np.array([self.grid.bus_index[bus] for bus in buses], np.int64)

    def loss_mw(self, flow: Floats) -> Floats:
        """The (..., hours) MW lost on all lines, in a market that counts losses."""
        return np.asarray((flow**2 * self.network.loss).sum(axis=-1) * self.rules.losses)

    def labels(self, supply: Supply) -> tuple[Names, Names, Names]:
        """The unit, bus and GENCO of each segment. The same sources give the very same arrays."""
        key = supply.site.tobytes() + supply.unit.tobytes()
        if key not in self._labels:
            if len(self._labels) > 4 * len(self.site_bus) + 16:  # sources that keep changing
                self._labels.clear()
            unit = np.append(self.unit_names, "")[supply.unit]  # WHOLE_SITE picks the last
            bus, genco = self.bus_names[self.site_bus[supply.site]], self.site_genco[supply.site]
            self._labels[key] = read_only(unit), read_only(bus), read_only(genco)
        return self._labels[key]

    def to_offers(self, supply: Supply) -> Offers:
        return trusted_offers(supply[:3], self.labels(supply))


def names(values: list[str] | tuple[str, ...]) -> Names:
    return read_only(np.array(values, str))


def _draws_at(contract: Contract, seller_buses: dict[str, list[str]]) -> list[str]:
    if contract.kind == "financial":
        return []
    at_seller = [] if contract.uses_grid else seller_buses[contract.seller]
    return sorted({contract.bus, *at_seller}, key=name_order)
