"""GENCOs, consumers and contracts, checked against the network and each other."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from marketsim.core.errors import suggest
from marketsim.core.hourly import Hourly
from marketsim.core.names import ISO, SYSTEM_BUS, name_order
from marketsim.core.scenario import ConsumerSpec, Contract, DemandStep, GencoSpec, StrategySpec
from marketsim.core.storage import Storage
from marketsim.core.unit import Unit
from marketsim.io.document import Document, Key, item_name
from marketsim.io.limits import MAX_UNITS
from marketsim.io.scenario.fuels import with_fuel_price
from marketsim.io.scenario.strategy_spec import read_strategy
from marketsim.io.schema.fields import FLAG_WORDS, check
from marketsim.io.schema.hourly import Horizon
from marketsim.io.schema.network import GridCase, Roll, load_name
from marketsim.io.schema.records import expand_unit_tables
from marketsim.io.schema.scenario import ConsumerSection, ContractSection, GencoSection
from marketsim.io.schema.storage import StorageSection
from marketsim.io.schema.unit import UnitSection, unit_keys

_Named = TypeVar("_Named", Unit, Storage, GencoSpec, ConsumerSpec, Contract)


def in_name_order(items: Iterable[_Named]) -> tuple[_Named, ...]:
    return tuple(sorted(items, key=lambda item: name_order(item.name)))


class PartyReader:
    """Reads the parties of one scenario. It fills in the document as it goes."""

    def __init__(
        self, document: Document, network: GridCase, horizon: Horizon, fuels: Mapping[str, Hourly]
    ) -> None:
        self.fuels = fuels
        self.document, self.network, self.horizon = document, network, horizon
        self.names = Roll(document, "party")
        self.generators = {unit.name: unit for unit in network.generators}
        self.load_buses = {load_name(bus): bus for bus in network.loads}
        self.owners: dict[str, str] = {}
        self.unit_count = 0
        self.divestments: dict[str, tuple[dict[str, list[str]], Key]] = {}

    def gencos(self) -> tuple[GencoSpec, ...]:
        """The GENCOs listed, and one for each of the network's generators that none owns."""
        gencos = [self._genco(key) for key in self._items("gencos")]
        for name, unit in self.generators.items():
            if name not in self.owners:
                self._enrol(name, ("network",))
                strategy = StrategySpec(folder=self.document.folder)
                units = (with_fuel_price(unit, self.fuels, self.document, ("network",)),)
                gencos.append(GencoSpec(name=name, units=units, strategy=strategy))
        if not gencos:
            message = "nobody sells. Give gencos, or a network that has generators."
            raise self.document.error(message, ("gencos",))
        return in_name_order(gencos)

    def consumers(self, load_factor: Hourly) -> tuple[ConsumerSpec, ...]:
        """The consumers listed, or else the network's loads."""
        if self.document.data.get("consumers") is not None:
            keys = self._items("consumers")
            return in_name_order(self._consumer(key, load_factor) for key in keys)
        for name in self.load_buses:
            self._enrol(name, ("network",))
        return in_name_order(
            ConsumerSpec(name=load_name(bus), bus=bus, demand_mw=Hourly(mw), scale=load_factor)
            for bus, mw in self.network.loads.items()
        )

    def contracts(self, gencos: Iterable[GencoSpec]) -> tuple[Contract, ...]:
        sellers = {genco.name: genco for genco in gencos}
        return in_name_order(self._contract(key, sellers) for key in self._items("contracts"))

    def _items(self, section: str) -> list[Key]:
        return [(section, index) for index in range(len(self.document.data[section]))]

    def _rows(self, key: Key) -> list[Key]:
        """The items of a GENCO's `units` or `storage`, with its tables read."""
        expand_unit_tables(self.document, key)
        return [(*key, index) for index in range(len(self.document.get(key)))]

    def _enrol(self, name: str, key: Key) -> None:
        if name == ISO:
            message = f'the name "{ISO}" belongs to the market operator. Choose another.'
            raise self.document.error(message, (*key, "name"))
        self.names.add(name, key)

    def _known(self, kind: str, name: str, known: Any, key: Key) -> str:
        if name not in known:
            hint = suggest(name, known) or " The scenario has none."
            raise self.document.error(f'unknown {kind} "{name}".{hint}', key)
        return name

    def _bus(self, bus: str | None, who: str, key: Key) -> str:
        grid = self.network.grid
        if bus is None:
            if len(grid.buses) > 1:
                message = f"{who} needs a bus, because the network has {len(grid.buses)}."
                raise self.document.error(message, (*key, "bus"))
            return grid.buses[0]
        if bus != SYSTEM_BUS and self.document.data.get("network") is None:
            message = f'{who} is at bus "{bus}", but there is no network. Add one, or drop the bus.'
            raise self.document.error(message, (*key, "bus"), ("network",))
        return self._known("bus", bus, grid.bus_index, (*key, "bus"))

    def _genco(self, key: Key) -> GencoSpec:
        section = check(GencoSection.model_validate, self.document, key, self.horizon)
        self._enrol(section.name, key)
        names, units, stores = Roll(self.document, "unit"), [], []
        for item in self._rows((*key, "units")):
            for unit in self._units(item, section.name):
                names.add(unit.name, item)
                units.append(with_fuel_price(unit, self.fuels, self.document, item))
        for item in self._rows((*key, "storage")):
            for store in self._stores(item):
                names.add(store.name, item)
                stores.append(store)
        if not units and not stores:
            message = f'GENCO "{section.name}" has no units and no storage.'
            raise self.document.error(message, (*key, "units"))
        if section.divest:
            self.divestments[section.name] = section.divest, (*key, "divest")
        return GencoSpec(
            name=section.name,
            units=in_name_order(units),
            storage=in_name_order(stores),
            fringe=section.fringe,
            strategy=read_strategy(
                self.document, (*key, "strategy"), section.strategy, self.horizon
            ),
            willingness=section.willingness,
            co2_allowance_t=section.co2_allowance_t,
        )

    def _units(self, key: Key, owner: str) -> list[Unit]:
        item = self.document.get(key)
        if isinstance(item, str):
            return [self._claim(item, key, owner)]
        if isinstance(item, dict) and _is_true(item.get("from_network")):
            generator = self._claim(item_name(item) or "", key, owner)
            item.update(unit_keys(generator) | item)
        section = check(UnitSection.model_validate, self.document, key, self.horizon)
        self._count(section.count, key)
        return section.units(self._bus(section.bus, f'unit "{section.name}"', key))

    def _stores(self, key: Key) -> list[Storage]:
        section = check(StorageSection.model_validate, self.document, key, self.horizon)
        self._count(section.count, key)
        return section.stores(self._bus(section.bus, f'store "{section.name}"', key))

    def _count(self, units: int, key: Key) -> None:
        self.unit_count += units
        if self.unit_count > MAX_UNITS:
            raise self.document.error(f"more than the limit of {MAX_UNITS:,} units.", key)

    def _claim(self, name: str, key: Key, owner: str) -> Unit:
        self._known("network generator", name, self.generators, key)
        if name in self.owners:
            message = f'generator "{name}" already belongs to GENCO "{self.owners[name]}".'
            raise self.document.error(message, key)
        self.owners[name] = owner
        return self.generators[name]

    def _consumer(self, key: Key, load_factor: Hourly) -> ConsumerSpec:
        section = check(ConsumerSection.model_validate, self.document, key, self.horizon)
        self._enrol(section.name, key)
        bus, demand, scale = section.bus, section.demand_mw, Hourly(1.0)
        if section.from_network:
            home = self.load_buses[self._known("network load", section.name, self.load_buses, key)]
            bus, demand, scale = (
                bus or home,
                demand or Hourly(self.network.loads[home]),
                load_factor,
            )
            if section.elasticity and demand.values.min() < 0:
                message = f'"{section.name}" is a negative load, so it cannot have an elasticity.'
                raise self.document.error(message, (*key, "elasticity"))
        return ConsumerSpec(
            name=section.name,
            bus=self._bus(bus, f'consumer "{section.name}"', key),
            demand_mw=demand or Hourly(0.0),
            scale=scale,
            elasticity=section.elasticity,
            reference_price=section.reference_price,
            bids=tuple(DemandStep(step.mw, step.price) for step in section.bids),
            forecast_error=section.forecast_error,
            actual_mw=section.actual_mw,
        )

    def _contract(self, key: Key, sellers: dict[str, GencoSpec]) -> Contract:
        section = check(ContractSection.model_validate, self.document, key, self.horizon)
        self._enrol(section.name, key)
        seller = sellers[self._known("seller", section.seller, sellers, (*key, "seller"))]
        sites = {unit.bus for unit in seller.units} or {store.bus for store in seller.storage}
        bus = section.bus or (sites.pop() if len(sites) == 1 else None)
        mw = section.mw or section.max_mw
        assert mw is not None
        return Contract(
            name=section.name,
            seller=seller.name,
            bus=self._bus(bus, f'contract "{section.name}"', key),
            price=section.price,
            mw=mw,
            optional=section.mw is None,
            kind="physical" if section.kind == "physical" else "financial",
            cfd_factor=section.cfd_factor,
            uses_grid=section.uses_grid,
        )


def _is_true(value: Any) -> bool:
    """Read a flag before the schema has, which then refuses anything that is not one."""
    return FLAG_WORDS.get(str(value).lower(), False)
