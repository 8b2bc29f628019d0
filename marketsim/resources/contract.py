"""A GENCO's contracts: the capacity that they take, and the load that they draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, share, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Contract
from marketsim.market.index import MarketIndex
from marketsim.market.supply import Supply
from marketsim.resources.thermal.holding import ThermalHolding


class ContractPosition(NamedTuple):
    """A GENCO's day once its contracts are set aside. Arrays are (..., 24, n)."""

    signed: Floats  # by contract
    firm: Floats  # by unit: its must-run minimum and contract MW
    cover: Floats  # by site: MW that serve physical contracts
    loads: Floats  # by `ContractBook.loads`
    cost: Supply  # the rest of its capacity, at cost

    def at(self, hours: Ints | slice) -> "ContractPosition":
        """Some of the hours, with `cost` left whole."""
        arrays = self.signed, self.firm, self.cover, self.loads
        signed, firm, cover, loads = (array[..., hours, :] for array in arrays)
        return ContractPosition(signed, firm, cover, loads, self.cost)


class ContractBook:
    """One seller's contracts, in name order. They carry nothing overnight."""

    def __init__(self, seller: str, contracts: Sequence[Contract], index: MarketIndex) -> None:
        self.contracts = tuple(contracts)
        self.physical = np.array([item.kind == "physical" for item in contracts], bool)
        self.fixed = np.array([not item.optional for item in contracts], bool)
        self.bus = index.number_buses([item.bus for item in contracts])
        self.loads = np.array(index.contract_loads.get(seller, []), np.int64)
        """Which of the market's loads its contracts draw through."""
        number = {item.name: place for place, item in enumerate(contracts)}
        parties, buses = index.load_party[self.loads], index.bus_names[index.load_bus[self.loads]]
        self._draws = [(number[x], bus) for x, bus in zip(parties, buses, strict=True)]

    def position(self, signed: Floats, units: ThermalHolding) -> ContractPosition:
        """Serve the physical ones of (..., 24, contracts) MW from the cheapest capacity."""
        portfolio, cost, floor = units.portfolio, units.cost, units.floor_mw
        if not len(self.loads):
            no_cover = np.zeros((HOURS_PER_DAY, portfolio.fleet.n_sites))
            return ContractPosition(signed, floor, no_cover, no_cover[:, :0], cost)
        owed = signed[..., self.physical].sum(axis=-1, keepdims=True)
        running = np.maximum(floor, 0.0)
        held = running.sum(axis=-1, keepdims=True)
        taken = cost.fill(np.zeros_like(cost.unit), owed - held)
        above = sum_by(taken, cost.unit, len(portfolio.fleet.units))
        cover = portfolio.by_site(running * np.minimum(share(owed, held), 1.0) + above)
        loads = self._place(signed, share(cover, owed), portfolio.buses)
        return ContractPosition(signed, floor + above, cover, loads, cost.between(taken, cost.mw))

    def _place(self, signed: Floats, covered: Floats, buses: tuple[str, ...]) -> Floats:
        """Put the signed MW on `loads`, given the share of them all that each site covers."""
        placed = np.zeros((*covered.shape[:-1], len(self.loads)))
        for column, (number, bus) in enumerate(self._draws):
            contract = self.contracts[number]
            if contract.uses_grid:
                placed[..., column] = 1.0
                continue
            if bus in buses:
                placed[..., column] += covered[..., buses.index(bus)]
            if bus == contract.bus:
                placed[..., column] += np.maximum(1.0 - covered.sum(axis=-1), 0.0)
        return placed * signed[..., [number for number, _ in self._draws]]
