"""What a GENCO owns and owes, and how much of it is free to offer on a given day."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, Names, share, sum_by
from marketsim.core.errors import InputError, suggest
from marketsim.core.hourly import HOURS_PER_DAY, HOURS_PER_YEAR
from marketsim.core.last_call import LastCall
from marketsim.core.offers import Offers
from marketsim.core.scenario import Contract, GencoSpec
from marketsim.market.index import Layout
from marketsim.market.supply import WHOLE_SITE, Supply
from marketsim.scheduling import Conditions, Fleet, OutputCost, UnitState, cost_curves


class Portfolio:
    """One GENCO's units, sites and contracts, each numbered from 0.

    `units` and `sites` say where they lie among the whole market's.
    """

    def __init__(
        self, spec: GencoSpec, contracts: Sequence[Contract], layout: Layout, first_unit: int
    ) -> None:
        self.name, self.contracts = spec.name, tuple(contracts)
        self.units = slice(first_unit, first_unit + len(spec.units))
        site = layout.unit_site[self.units]
        self.sites = slice(int(site.min()), int(site.max()) + 1) if len(site) else slice(0, 0)
        self.fleet = Fleet(spec.units, site - self.sites.start)
        self.buses = tuple(layout.bus_names[layout.site_bus[self.sites]].tolist())
        self.unit_index = {unit.name: number for number, unit in enumerate(spec.units)}
        self.find_sources = LastCall(self._find_sources)
        """Offers derived from each other share their name arrays, so these are seldom looked up."""
        self.as_offers = LastCall(partial(self._as_offers, layout))
        self.hourly_allowance_t = spec.co2_allowance_t / HOURS_PER_YEAR

        self.physical = np.array([item.kind == "physical" for item in contracts], bool)
        self.contract_bus = layout.number_buses([item.bus for item in contracts])
        draws = [
            (layout.load_index[item.name, bus], number, bus)
            for number, item in enumerate(contracts)
            for bus in dict.fromkeys([item.bus, *self.buses])
            if (item.name, bus) in layout.load_index
        ]
        self.loads = np.array([load for load, _, _ in draws], np.int64)
        """Which of the market's loads its contracts draw through."""
        self._draws = [(number, bus) for _, number, bus in draws]

    def by_site(self, unit_mw: Floats) -> Floats:
        return sum_by(unit_mw, self.fleet.site, self.fleet.n_sites)

    def in_market(self, supply: Supply) -> Supply:
        """Renumber its own segments for the whole market."""
        unit = np.where(supply.unit == WHOLE_SITE, WHOLE_SITE, supply.unit + self.units.start)
        return supply._replace(site=supply.site + self.sites.start, unit=unit)

    def _as_offers(self, layout: Layout, supply: Supply) -> Offers:
        return layout.to_offers(self.in_market(supply))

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

    def contract_loads(self, signed: Floats, cover: Floats) -> Floats:
        """Place (..., 24, contracts) MW on `loads`, given each site's cover for them all."""
        covered = share(cover, signed[..., self.physical].sum(axis=-1, keepdims=True))
        placed = np.zeros((*covered.shape[:-1], len(self.loads)))
        for column, (number, bus) in enumerate(self._draws):
            contract = self.contracts[number]
            if contract.uses_grid:
                placed[..., column] = 1.0
                continue
            if bus in self.buses:
                placed[..., column] += covered[..., self.buses.index(bus)]
            if bus == contract.bus:
                placed[..., column] += np.maximum(1.0 - covered.sum(axis=-1), 0.0)
        return placed * signed[..., [number for number, _ in self._draws]]


class Standing(NamedTuple):
    """A GENCO's day once its contracts are set aside. Arrays are (..., 24, n)."""

    signed: Floats  # by contract
    firm: Floats  # by unit: its must-run minimum and contract MW
    cover: Floats  # by site: MW that serve physical contracts
    loads: Floats  # by `Portfolio.loads`
    cost: Supply  # the rest of its capacity, at cost


class Capacity:
    """A GENCO's units as they look on the morning of one day."""

    def __init__(self, portfolio: Portfolio, conditions: Conditions, state: UnitState) -> None:
        self.portfolio, self.conditions, self.state = portfolio, conditions, state
        curves = cost_curves(portfolio.fleet, conditions)
        site = portfolio.fleet.site[curves.unit]
        self._cost = Supply(curves.mw, curves.price_from, curves.price_to, site, curves.unit)
        self._floor = curves.floor_mw
        self.usable_mw = self._floor + self._cost.total(curves.unit, len(portfolio.fleet.units))
        """(24, units) capacity, less that of units derated to below their minimum."""

    def a_day_later(self, conditions: Conditions, state: UnitState) -> "Capacity":
        """The next morning's. Under the same conditions it shares this one's costs."""
        pairs = zip(conditions, self.conditions, strict=True)
        if any(today.tobytes() != yesterday.tobytes() for today, yesterday in pairs):
            return Capacity(self.portfolio, conditions, state)
        later = copy(self)
        later.state = state
        return later

    @cached_property
    def output_cost(self) -> OutputCost:
        return OutputCost(self.portfolio.fleet, self.conditions)

    def stand(self, signed: Floats) -> Standing:
        """Serve the physical ones of (..., 24, contracts) MW from the cheapest capacity."""
        portfolio, cost = self.portfolio, self._cost
        if not portfolio.physical.any():
            no_cover = np.zeros((HOURS_PER_DAY, portfolio.fleet.n_sites))
            return Standing(signed, self._floor, no_cover, no_cover[:, :0], cost)
        owed = signed[..., portfolio.physical].sum(axis=-1, keepdims=True)
        running = np.maximum(self._floor, 0.0)
        held = running.sum(axis=-1, keepdims=True)
        taken = cost.fill(np.zeros_like(cost.unit), owed - held)
        above = sum_by(taken, cost.unit, len(portfolio.fleet.units))
        cover = portfolio.by_site(running * np.minimum(share(owed, held), 1.0) + above)
        loads = portfolio.contract_loads(signed, cover)
        return Standing(signed, self._floor + above, cover, loads, cost.between(taken, cost.mw))
