"""Those who have accounts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_YEAR
from marketsim.core.names import ISO
from marketsim.core.scenario import Scenario
from marketsim.market.index import MarketIndex, names
from marketsim.market.records import MarketResult


class Owners(NamedTuple):
    """Who is paid for what. Each method turns (..., hours, n) into (..., hours, parties)."""

    allowance_t: Floats
    """(parties,) the tonnes of CO2 that each may emit in an hour."""
    site: Ints
    unit: Ints
    load: Ints
    """Who buys each load from the market: a contract's seller, or else the load's own party."""
    contract: Ints

    @classmethod
    def one_seller(cls, yearly_allowance_t: float) -> "Owners":
        """For a ledger that holds nobody else's sites, units, loads or contracts."""
        unused = np.zeros(0, np.int64)
        return cls(np.array([yearly_allowance_t / HOURS_PER_YEAR]), unused, unused, unused, unused)

    def add(self, amount: Floats, party: Ints) -> Floats:
        return sum_by(amount, party, len(self.allowance_t))

    def by_site(self, amount: Floats) -> Floats:
        return self.add(amount, self.site)

    def by_unit(self, amount: Floats) -> Floats:
        return self.add(amount, self.unit)

    def by_load(self, amount: Floats) -> Floats:
        return self.add(amount, self.load)

    def by_contract(self, amount: Floats) -> Floats:
        return self.add(amount, self.contract)


class Parties:
    """Numbers the GENCOs, the consumers, the contract buyers, and last the ISO."""

    def __init__(self, scenario: Scenario, index: MarketIndex) -> None:
        place = {name: number for number, name in enumerate(index.gencos)}
        self.contracts = sorted(scenario.contracts, key=lambda contract: place[contract.seller])
        consumers = [consumer.name for consumer in scenario.consumers]
        buyers = [contract.name for contract in self.contracts]
        self.names = names([*index.gencos, *consumers, *buyers, ISO])
        self.number = {name: number for number, name in enumerate(self.names.tolist())}
        self.gencos = slice(len(place))
        self.consumers = slice(len(place), len(place) + len(consumers))
        self.of_load = self._numbers(index.load_party.tolist())
        self.buyer = self._numbers(buyers)
        self.contract_bus = index.number_buses([contract.bus for contract in self.contracts])

        sellers = {contract.name: contract.seller for contract in self.contracts}
        allowance_t = np.zeros(len(self.names))
        allowance_t[self.gencos] = [x.co2_allowance_t / HOURS_PER_YEAR for x in scenario.gencos]
        self.owners = Owners(
            allowance_t=allowance_t,
            site=index.site_owner,
            unit=index.site_owner[index.unit_site],
            load=self._numbers([sellers.get(x, x) for x in index.load_party.tolist()]),
            contract=self._numbers(list(sellers.values())),
        )

    def _numbers(self, parties: list[str]) -> Ints:
        return np.array([self.number[party] for party in parties], np.int64)

    def group(self, roles: Sequence[str]) -> Ints:
        """The parties in some of: gencos, consumers, traders, bilateral and iso."""
        everyone = np.arange(len(self.names))
        gencos, iso = everyone[self.gencos], everyone[-1:]
        groups = {
            "gencos": gencos,
            "consumers": everyone[self.consumers],
            "traders": np.setdiff1d(np.union1d(gencos, self.of_load), iso),
            "bilateral": np.union1d(self.owners.contract, self.buyer),
            "iso": iso,
        }
        return np.concatenate([groups[role] for role in roles])

    def awards(self, result: MarketResult) -> Floats:
        """The (24, parties) MW sold, less those bought. Shed load is handed back."""
        sold = self.owners.by_site(result.site_mw) - self.owners.by_load(result.demand)
        return sold + self.owners.add(result.unserved, self.of_load)
