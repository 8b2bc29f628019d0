"""A scenario laid out as the columns of the audit's arrays."""

from collections.abc import Iterable

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import Hourly
from marketsim.core.names import ISO
from marketsim.core.scenario import Scenario
from marketsim.core.unit import Unit
from marketsim.results.audit.areas import Areas, Links
from marketsim.results.audit.groups import Axis, Grouping, Key
from marketsim.results.audit.network import DcPowerFlow
from marketsim.results.audit.security import Security


class System:
    """Who and what is in a run. `a_b` groups each a under its b, as `unit_site` does.

    A `connection` is a GENCO at a bus, which has a row in `deliveries`. A `site` is what clears
    and is curtailed as one: first the units of each connection, if any, and then each store.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.rules = scenario.market
        rule = "ignore" if self.rules.pricing == "lmp" else self.rules.congestion
        self.curtails, self.relieves = rule == "curtail", rule != "ignore"
        self.clears_reserve = self.rules.reserve_mw is not None
        self.commits = self.rules.commitment == "iso"
        self.has_losses = self.rules.pricing == "lmp" and self.rules.losses
        self.network = DcPowerFlow(scenario.grid)
        self.may_move = self.relieves and bool(np.isfinite(self.network.limit).any())
        """Whether a congestion rule follows the auction, and has a line limit to keep."""
        self.redispatches = self.may_move and rule.startswith("redispatch")
        self.security = Security(scenario.grid, self.rules, self.network)
        self.links, self.areas = Links(scenario.grid), Areas(scenario.grid, self.rules)
        self.unit_specs = [unit for genco in scenario.gencos for unit in genco.units]
        self.store_specs = [store for genco in scenario.gencos for store in genco.storage]
        self.physical = np.array([x.kind == "physical" for x in scenario.contracts], bool)
        self.idles_free = np.array([_idles_free(unit) for unit in self.unit_specs], bool)
        self.needs_no_start = np.array([_needs_no_start(x) for x in self.unit_specs], bool)
        self._name_things()
        self._group_things()

    def per_unit(self, key: str) -> Floats:
        """Return a field of every unit, with NaN for None."""
        return np.array([getattr(unit, key) for unit in self.unit_specs], float)

    def per_store(self, key: str) -> Floats:
        return np.array([getattr(store, key) for store in self.store_specs], float)

    def of_stores(self, by_site: np.ndarray) -> np.ndarray:
        """(hours, sites) to (hours, stores)."""
        return by_site[:, len(self.connections) :]

    def without_stores(self, by_site: Floats) -> Floats:
        """Blank out the stores, for a rule that holds only for units."""
        return np.where(np.arange(len(self.sites)) < len(self.connections), by_site, np.nan)

    def _name_things(self) -> None:
        scenario, grid = self.scenario, self.scenario.grid
        owned = [(genco.name, unit) for genco in scenario.gencos for unit in genco.units]
        self.buses = Axis('bus "{}"', ((bus,) for bus in grid.buses))
        self.islands = Axis('the island of bus "{}"', (island[:1] for island in grid.islands))
        self.lines = Axis('line "{}"', ((line.name,) for line in grid.lines))
        self.units = Axis('unit "{1}" of "{0}"', ((genco, unit.name) for genco, unit in owned))
        stores = [(genco.name, x.bus, x.name) for genco in scenario.gencos for x in genco.storage]
        self.stores = Axis('store "{1}" of "{0}"', ((genco, name) for genco, _, name in stores))
        connections = [(genco, unit.bus) for genco, unit in owned] + [x[:2] for x in stores]
        self.connections = Axis(_site_name, connections)
        self.sites = Axis(_site_name, [*self.connections.keys, *stores])
        self.contracts = Axis('contract "{}"', ((x.name,) for x in scenario.contracts))
        self.loads = Axis('"{}" at bus "{}"', self._load_keys())
        # Those with awards come first, so an array of traders is the start of one of parties.
        traders = [(x.name,) for x in scenario.gencos] + [(x.name,) for x in scenario.consumers]
        traders += [(x.name,) for x in scenario.contracts if x.kind == "physical"]
        self.traders = Axis('"{}"', traders)
        self.parties = Axis('"{}"', [*traders, *self.contracts.keys, (ISO,)])

    def _load_keys(self) -> list[Key]:
        """List the consumers first, in their order, then contract loads, then shunts."""
        keys: list[Key] = [(x.name, x.bus) for x in self.scenario.consumers]
        for contract in self.scenario.contracts:
            if contract.kind == "physical":
                keys.append((contract.name, contract.bus))
                if not contract.uses_grid:
                    sites = (key for key in self.connections.keys if key[0] == contract.seller)
                    keys += [(contract.name, bus) for _, bus in sites]
        return keys + [(ISO, bus) for bus, mw in self.scenario.grid.shunt_mw.items() if mw]

    def _group_things(self) -> None:
        scenario, sites, loads = self.scenario, self.sites.keys, self.loads.keys
        owners = [key[:1] for key in self.units.keys]
        sellers = {x.name: x.seller for x in scenario.contracts}
        # With no lines at all, a zone is a copper plate, and its transfers are real.
        self.zones_are_plates = self.areas.are_zones and not scenario.grid.lines
        self.balances = self.areas.of_bus if self.zones_are_plates else self.network.bus_island
        self.unit_party = self.parties.group(owners)
        self.unit_site = self.sites.group(
            (*owner, unit.bus) for owner, unit in zip(owners, self.unit_specs, strict=True)
        )
        self.site_party = self.parties.group(key[:1] for key in sites)
        self.site_bus = self.buses.group(key[1:2] for key in sites)
        self.store_party = self.parties.group(key[:1] for key in self.stores.keys)
        self.store_connection = self.connections.group(
            key[:2] for key in sites[len(self.connections) :]
        )
        self.site_island = Grouping(
            self.network.bus_island.index[self.site_bus.index], len(self.islands)
        )
        self.load_party = self.parties.group(key[:1] for key in loads)
        self.load_bus = self.buses.group(key[1:] for key in loads)
        self.load_contract = self.contracts.group(key[:1] for key in loads)
        self.load_seller = self.parties.group((sellers.get(party, ""),) for party, _ in loads)
        self.contract_buyer = self.parties.group(self.contracts.keys)
        self.contract_seller = self.parties.group((x.seller,) for x in scenario.contracts)
        self.contract_bus = self.buses.group((x.bus,) for x in scenario.contracts)
        self.is_consumer = np.arange(len(loads)) < len(scenario.consumers)
        self.is_shunt = np.array([party == ISO for party, _ in loads], bool)


def _idles_free(unit: Unit) -> bool:
    """Whether it is sure to cost nothing while on at 0 MW."""
    return not (unit.min_mw or unit.cost_fixed or unit.cost_points or unit.valve_amplitude)


def _needs_no_start(unit: Unit) -> bool:
    costs = unit.hot_start_cost, unit.cold_start_cost, unit.stop_cost
    return not (unit.min_mw or any(costs)) and max(unit.min_up_h, unit.min_down_h) <= 1


def _site_name(genco: str, bus: str, store: str | None = None) -> str:
    return f'"{genco}" at bus "{bus}"' if store is None else f'store "{store}" of "{genco}"'


def by_hour(series: Iterable[Hourly], hours: range) -> Floats:
    """Return (hours, series). A short series repeats, and a long one covers the whole run."""
    wanted = np.arange(hours.start, hours.stop)
    columns = [x.values[wanted % len(x.values)] for x in series]
    return np.array(columns).reshape(len(columns), len(hours)).T
