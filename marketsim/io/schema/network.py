"""The keys of a network. Every source of a network is brought to this form and checked here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator

from marketsim.core.errors import InputError, suggest
from marketsim.core.grid import Grid, Line, Link, line_names, link_names
from marketsim.core.names import name_order
from marketsim.core.unit import Unit
from marketsim.io.document import Document, Key
from marketsim.io.limits import MAX_BUSES, MAX_LINES, MAX_UNITS
from marketsim.io.schema.fields import (
    POSITIVE,
    Amount,
    Efficiency,
    Limit,
    Name,
    Number,
    Range,
    Section,
    check,
)
from marketsim.io.schema.hourly import Horizon
from marketsim.io.schema.unit import UnitSection, unit_keys

_MOST = {"buses": MAX_BUSES, "lines": MAX_LINES, "links": MAX_LINES, "generators": MAX_UNITS}
_Branch = TypeVar("_Branch", Line, Link)


@dataclass(frozen=True)
class GridCase:
    """A grid, with the generators and loads that come with it."""

    grid: Grid = field(default_factory=Grid)
    generators: tuple[Unit, ...] = ()
    loads: Mapping[str, float] = field(default_factory=dict)
    """MW by bus, for the buses that have a load."""


def load_name(bus: str) -> str:
    """Name the consumer that a network's load becomes."""
    return f"load_{bus}"


class BusSection(Section):
    name: Name
    load_mw: Number = 0.0
    shunt_mw: Number = 0.0
    zone: Name | None = None

    @classmethod
    def from_short_form(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"name": value}


class LineSection(Section):
    name: Name | None = None
    from_bus: Name
    to_bus: Name
    reactance: Number
    resistance: Number = 0.0
    limit_mw: Limit = inf
    tap: Annotated[float, PlainValidator(POSITIVE.number)] = 1.0
    shift_deg: Number = 0.0
    status: Annotated[int, PlainValidator(Range(0, 1).whole)] = 1


class LinkSection(Section):
    name: Name | None = None
    from_bus: Name
    to_bus: Name
    limit_mw: Amount
    reverse_limit_mw: Amount | None = None
    efficiency: Efficiency = 1.0
    status: Annotated[int, PlainValidator(Range(0, 1).whole)] = 1


def _as_generators(rows: Any) -> Any:
    """Generators are must-run and named by row, unless they say otherwise."""
    if not isinstance(rows, list):
        return rows
    return [
        {"name": f"gen{number}", "must_run": True} | row if isinstance(row, dict) else row
        for number, row in enumerate(rows, 1)
    ]


class NetworkSection(Section):
    buses: list[BusSection]
    lines: list[LineSection] = Field(default_factory=list)
    links: list[LinkSection] = Field(default_factory=list)
    generators: Annotated[list[UnitSection], BeforeValidator(_as_generators)] = Field(
        default_factory=list
    )
    reference_bus: Name | None = None
    base_mva: Annotated[float, PlainValidator(POSITIVE.number)] = 100.0


def build_network(document: Document, key: Key, horizon: Horizon) -> GridCase:
    """Check the network written at `key`."""
    for part, limit in _MOST.items():
        items = document.get(key).get(part)
        if isinstance(items, list) and len(items) > limit:
            raise document.error(f"more than the limit of {limit:,} {part}.", (*key, part))
    section = check(NetworkSection.model_validate, document, key, horizon)
    if not section.buses:
        raise document.error("the network has no buses.", (*key, "buses"))
    buses = Roll(document, "bus")
    for index, bus in enumerate(section.buses):
        buses.add(bus.name, (*key, "buses", index))
    if section.reference_bus is not None:
        buses.require(section.reference_bus, (*key, "reference_bus"))
    names = Roll(document, "line")
    grid = Grid(
        buses=tuple(buses.keys),
        lines=_branches(Line, section.lines, names, buses, (*key, "lines")),
        links=_branches(Link, section.links, names, buses, (*key, "links")),
        zones={bus.name: bus.zone for bus in section.buses if bus.zone is not None},
        reference_bus=section.reference_bus,
        base_mva=section.base_mva,
        shunt_mw={bus.name: bus.shunt_mw for bus in section.buses if bus.shunt_mw},
    )
    loads = {bus.name: bus.load_mw for bus in section.buses if bus.load_mw}
    in_order = {bus: loads[bus] for bus in grid.buses if bus in loads}
    return GridCase(grid, _generators(section, buses, key), in_order)


class Roll:
    """Names that must differ, and where each was given."""

    def __init__(self, document: Document, kind: str) -> None:
        self.document, self.kind = document, kind
        self.keys: dict[str, Key] = {}

    def add(self, name: str, key: Key) -> None:
        if name in self.keys:
            first = self.document.place(self.keys[name])
            message = f'duplicate {self.kind} name "{name}". It is already used ({first}).'
            raise self.document.error(message, (*key, "name"))
        self.keys[name] = key

    def require(self, name: str, key: Key) -> str:
        if name not in self.keys:
            message = f'unknown {self.kind} "{name}".{suggest(name, self.keys)}'
            raise self.document.error(message, key)
        return name


def _branches(
    kind: type[_Branch],
    rows: Sequence[LineSection | LinkSection],
    names: Roll,
    buses: Roll,
    start: Key,
) -> tuple[_Branch, ...]:
    """The lines, or the links, that are in service. Both kinds share `names`."""
    present = {index: row for index, row in enumerate(rows) if row.status}
    naming = line_names if kind is Line else link_names
    by_ends = naming((row.from_bus, row.to_bus) for row in present.values())
    branches = []
    for (index, row), default_name in zip(present.items(), by_ends, strict=True):
        key: Key = (*start, index)
        buses.require(row.from_bus, (*key, "from_bus"))
        buses.require(row.to_bus, (*key, "to_bus"))
        values: dict[str, Any] = vars(row) | {"name": row.name or default_name}
        del values["status"]
        names.add(values["name"], key)
        try:
            branches.append(kind(**values))
        except InputError as error:
            raise buses.document.error(str(error), key, (*key, "reactance")) from None
    return tuple(branches)


def _generators(section: NetworkSection, buses: Roll, start: Key) -> tuple[Unit, ...]:
    names, units = Roll(buses.document, "generator"), []
    for index, generator in enumerate(section.generators):
        key = (*start, "generators", index)
        if generator.bus is None and len(buses.keys) > 1:
            raise buses.document.error(f'generator "{generator.name}" needs a bus.', key)
        bus = buses.require(generator.bus or next(iter(buses.keys)), (*key, "bus"))
        for unit in generator.units(bus):
            names.add(unit.name, key)
            units.append(unit)
        if len(units) > MAX_UNITS:
            raise buses.document.error(f"more than the limit of {MAX_UNITS:,} generators.", key)
    return tuple(sorted(units, key=lambda unit: name_order(unit.name)))


def network_keys(network: GridCase) -> dict[str, Any]:
    """The keys that give this network."""
    grid = network.grid
    return {
        "reference_bus": grid.reference_bus,
        "base_mva": grid.base_mva,
        "buses": [
            {
                "name": bus,
                "load_mw": network.loads.get(bus),
                "shunt_mw": grid.shunt_mw.get(bus),
                "zone": grid.zones.get(bus),
            }
            for bus in grid.buses
        ],
        "lines": [
            vars(line) | {"limit_mw": None if line.limit_mw == inf else line.limit_mw}
            for line in grid.lines
        ],
        "links": [dict(vars(link)) for link in grid.links] or None,
        "generators": [
            unit_keys(unit) | {"bus": unit.bus, "must_run": unit.must_run}
            for unit in network.generators
        ],
    }
