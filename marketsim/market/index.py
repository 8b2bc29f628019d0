"""Where everyone is. This much of a market is public, and does not change during a run."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from marketsim.clearing import SHED, SHED_LAST, Network, build_network, secured
from marketsim.core.arrays import Floats, Ints, Names, read_only
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.names import ISO, name_order
from marketsim.core.offers import Offers, trusted_offers
from marketsim.core.scenario import LOOK_AHEAD_H, Contract, GencoSpec, Scenario
from marketsim.market.areas import Areas
from marketsim.market.supply import WHOLE_SITE, Supply

MAX_ISLANDS = 200
"""With a unit or a load. They clear as one program, whose work grows faster than their number."""


class Member(Protocol):
    """One unit of any resource."""

    @property
    def name(self) -> str: ...
    @property
    def bus(self) -> str: ...


Members = Callable[[GencoSpec], Sequence[Member]]


class Span(NamedTuple):
    """Where some adjacent units, and their sites, lie among the whole market's."""

    units: slice
    sites: slice

    def place(self, supply: Supply) -> Supply:
        """Renumber segments for the whole market, where they counted from 0 within the span."""
        return Supply(*supply.curve, *self.place_sources(supply.site, supply.unit))

    def place_sources(self, site: Ints, unit: Ints) -> tuple[Ints, Ints]:
        placed = np.where(unit == WHOLE_SITE, WHOLE_SITE, unit + self.units.start)
        return site + self.sites.start, placed


class MarketIndex:
    """Numbers the market's units, sites and loads.

    A site is where an award is delivered. First come the generating units, with a site for each
    bus where a GENCO has anything. Then come the `others`, resource by resource, where each unit is
    a site of its own. Within a resource, each GENCO's units and sites are adjacent.

    The loads are the consumers, then each bus where a physical contract can draw, then shunts.
    """

    def __init__(self, scenario: Scenario, others: Sequence[Members] = ()) -> None:
        self.grid, self.market, self._days = scenario.grid, scenario.market, scenario.days
        self.bus_names = names(self.grid.buses)
        self.gencos = [genco.name for genco in scenario.gencos]
        self._labels: dict[bytes, tuple[Names, Names, Names]] = {}
        buses = {genco.name: _buses_of(genco, others) for genco in scenario.gencos}
        self._number_sellers(scenario, others, buses)
        self._number_loads(scenario, buses)
        ends = self.number_buses([bus for x in self.grid.links for bus in (x.from_bus, x.to_bus)])
        used = np.concatenate([self.site_bus, self.load_bus, ends])
        intact = build_network(self.grid, used)
        self.network = self._secured(intact)
        self.areas = Areas(self.grid, self.market, self.network if self.market.is_nodal else intact)
        if (count := len(np.unique(self.areas.of_bus[used]))) > MAX_ISLANDS:
            what = "zones" if self.market.is_zonal else "islands"
            raise InputError(
                f"the network has {count:,} {what} with a unit or a load, more than the limit "
                f"of {MAX_ISLANDS:,}. Check for missing lines, or run the {what} as separate "
                "scenarios."
            )

    def _secured(self, network: Network) -> Network:
        listed, names = self.market.contingencies, [line.name for line in self.grid.lines]
        if not listed or not np.isfinite(network.limit).any():
            return network
        chosen = set(names if listed == "all" else listed) - self.grid.bridges
        outages = np.flatnonzero([name in chosen for name in names])
        return secured(network, outages, self.market.emergency_factor)

    def _number_sellers(
        self, scenario: Scenario, others: Sequence[Members], buses: dict[str, list[str]]
    ) -> None:
        pooled = [(genco, bus) for genco in buses for bus in buses[genco]]
        self.site_index = {site: number for number, site in enumerate(pooled)}
        """The sites of the generating units, by GENCO and bus."""
        sites: list[tuple[str, str]] = []
        units: list[tuple[str, int]] = []
        self.spans: list[dict[str, Span]] = []
        """For each resource, by GENCO. The generating units are resource 0."""
        for members in (None, *others):
            self.spans.append({})
            for genco in scenario.gencos:
                first_unit, first_site = len(units), len(sites)
                if members is None:
                    units += [(x.name, self.site_index[genco.name, x.bus]) for x in genco.units]
                    sites += [(genco.name, bus) for bus in buses[genco.name]]
                else:
                    units += [(x.name, first_site + n) for n, x in enumerate(members(genco))]
                    sites += [(genco.name, x.bus) for x in members(genco)]
                span = Span(slice(first_unit, len(units)), slice(first_site, len(sites)))
                self.spans[-1][genco.name] = span
        owners = {name: number for number, name in enumerate(self.gencos)}
        self.site_genco = names([genco for genco, _ in sites])
        self.site_owner = np.array([owners[genco] for genco, _ in sites], np.int64)
        self.site_bus = self.number_buses([bus for _, bus in sites])
        self.home_site = np.array([self.site_index[site] for site in sites], np.int64)
        """For each site, that of its GENCO's generating units at the same bus."""
        self.unit_names = names([name for name, _ in units])
        self.unit_site = np.array([site for _, site in units], np.int64)

    def _number_loads(self, scenario: Scenario, buses: dict[str, list[str]]) -> None:
        loads = [(consumer.name, consumer.bus, SHED) for consumer in scenario.consumers]
        self.contract_loads: dict[str, list[int]] = {}
        """By seller, the loads that its physical contracts draw through."""
        for contract in scenario.contracts:
            for bus in _draws_at(contract, buses):
                self.contract_loads.setdefault(contract.seller, []).append(len(loads))
                loads.append((contract.name, bus, SHED_LAST))
        shunts = sorted(self.grid.shunt_mw, key=name_order)
        loads += [(ISO, bus, SHED) for bus in shunts]
        self.load_party = names([party for party, _, _ in loads])
        self.load_bus = self.number_buses([bus for _, bus, _ in loads])
        self.load_rank = np.array([rank for _, _, rank in loads], float)
        self.consumers = slice(len(scenario.consumers))
        self.shunts = slice(len(loads) - len(shunts), len(loads))
        self.shunt_mw = np.array([self.grid.shunt_mw[bus] for bus in shunts], float)

    def horizon_h(self, day: int) -> int:
        """The hours from a day's start that forecasts and the ISO's commitment cover."""
        look_ahead = LOOK_AHEAD_H if self.market.look_ahead_h is None else self.market.look_ahead_h
        return min(HOURS_PER_DAY + look_ahead, (self._days - day) * HOURS_PER_DAY)

    def whole(self, resource: int) -> Span:
        """All the GENCOs' part of one resource."""
        spans = list(self.spans[resource].values()) or [Span(slice(0, 0), slice(0, 0))]
        units = slice(spans[0].units.start, spans[-1].units.stop)
        return Span(units, slice(spans[0].sites.start, spans[-1].sites.stop))

    def number_buses(self, buses: list[str]) -> Ints:
        return np.array([self.grid.bus_index[bus] for bus in buses], np.int64)

    def loss_mw(self, flow: Floats, sent: Floats | None) -> Floats:
        """The (..., hours) MW lost in links, and on all lines if the market counts those."""
        on_lines = np.zeros(flow.shape[:-1])
        if self.market.losses:
            on_lines = (flow**2 * self.network.loss).sum(axis=-1)
        if sent is None:
            return np.asarray(on_lines)
        lost = 1 - np.array([link.efficiency for link in self.grid.links])
        return np.asarray(on_lines + np.abs(sent[..., : len(lost)]) @ lost)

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
        return trusted_offers(supply.curve, self.labels(supply))


def names(values: list[str] | tuple[str, ...]) -> Names:
    return read_only(np.array(values, str))


def _buses_of(genco: GencoSpec, others: Sequence[Members]) -> list[str]:
    owned = [*genco.units, *(member for members in others for member in members(genco))]
    return sorted({member.bus for member in owned}, key=name_order)


def _draws_at(contract: Contract, seller_buses: dict[str, list[str]]) -> list[str]:
    if contract.kind == "financial":
        return []
    at_seller = [] if contract.uses_grid else seller_buses[contract.seller]
    return sorted({contract.bus, *at_seller}, key=name_order)
