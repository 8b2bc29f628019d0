"""The transmission grid, under MATPOWER's DC model."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, asdict, dataclass, field, fields
from functools import cached_property
from math import inf, isfinite
from statistics import median
from typing import Any, Self, TypeVar

import networkx as nx

from marketsim.core.errors import InputError, suggest
from marketsim.core.names import SYSTEM_BUS, name_order

_JOINING_SHARE = 1e-5
"""A line of zero reactance gets this share of the median one. Less would make flows noisy."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """A line or transformer. Impedances are per unit; flow is positive from `from_bus`."""

    name: str
    from_bus: str
    to_bus: str
    reactance: float
    resistance: float = 0.0
    limit_mw: float = inf
    """Infinite or 0 for no limit."""
    tap: float = 1.0
    shift_deg: float = 0.0

    def __post_init__(self) -> None:
        if self.limit_mw == 0:
            object.__setattr__(self, "limit_mw", inf)
        if fault := self._fault():
            raise InputError(f'line "{self.name}" {fault}.')

    def _fault(self) -> str | None:
        for key in ("reactance", "resistance", "tap", "shift_deg"):
            if not isfinite(getattr(self, key)):
                return f"has a {key} that is not a finite number"
        if self.reactance == 0 and self.shift_deg:
            return "has a phase shift but zero reactance, which would drive an unbounded flow"
        if self.tap <= 0:
            return f"has a tap ({self.tap:g}) that is not above 0"
        if not self.limit_mw > 0:
            return f"has a limit_mw ({self.limit_mw:g}) that is not 0 or more"
        if self.from_bus == self.to_bus:
            return f'joins bus "{self.from_bus}" to itself'
        return None


@dataclass(frozen=True, kw_only=True)
class Link:
    """A controllable line, such as HVDC. Its limits are on the MW sent, at either end."""

    name: str
    from_bus: str
    to_bus: str
    limit_mw: float
    reverse_limit_mw: float | None = None
    """From `to_bus` to `from_bus`. By default `limit_mw`."""
    efficiency: float = 1.0
    """The share of the MW sent that arrives."""

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f'link "{self.name}" {fault}.')

    def _fault(self) -> str | None:
        for key, mw in zip(("limit_mw", "reverse_limit_mw"), self.limits, strict=True):
            if not 0 <= mw < inf:
                return f"has a {key} ({mw:g}) that is not a finite number, 0 or more"
        if not 0 < self.efficiency <= 1:
            return f"has an efficiency ({self.efficiency:g}) that is not above 0 and at most 1"
        if self.from_bus == self.to_bus:
            return f'joins bus "{self.from_bus}" to itself'
        return None

    @property
    def limits(self) -> tuple[float, float]:
        """Forward and in reverse."""
        back = self.reverse_limit_mw
        return self.limit_mw, self.limit_mw if back is None else back


_Branch = TypeVar("_Branch", Line, Link)
_Edge = tuple[Any, Any, Mapping[str, Any]]


def line_names(ends: Iterable[tuple[str, str]]) -> list[str]:
    """Name lines by their ends: `A-B`, then `A-B#2` for a parallel one."""
    seen: Counter[str] = Counter()
    names = []
    for from_bus, to_bus in ends:
        name = f"{from_bus}-{to_bus}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return names


def link_names(ends: Iterable[tuple[str, str]]) -> list[str]:
    """Name links by their ends, as `link_A-B`."""
    return [f"link_{name}" for name in line_names(ends)]


@dataclass(frozen=True)
class Grid:
    """Buses, lines and links, each kept in name order. The default is one bus, `system`.

    >>> from marketsim import Grid, Line
    >>> line = Line(name="AB", from_bus="A", to_bus="B", reactance=0.1, limit_mw=50)
    >>> grid = Grid(buses=("A", "B", "C"), lines=(line,))
    >>> grid.islands, grid.susceptances
    ((('A', 'B'), ('C',)), (10.0,))
    """

    buses: tuple[str, ...] = (SYSTEM_BUS,)
    lines: tuple[Line, ...] = ()
    reference_bus: str | None = None
    """Where the energy price is read. An island without it uses its first bus."""
    base_mva: float = 100.0
    shunt_mw: Mapping[str, float] = field(default_factory=dict)
    """Load from shunt conductance, by bus."""
    links: tuple[Link, ...] = ()
    """They join no islands: each island keeps a balance and a reference bus of its own."""
    zones: Mapping[str, str] = field(default_factory=dict)
    """The zone of each bus that has one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "buses", tuple(sorted(self.buses, key=name_order)))
        lines = sorted(self.lines, key=lambda line: name_order(line.name))
        object.__setattr__(self, "lines", tuple(lines))
        links = sorted(self.links, key=lambda link: name_order(link.name))
        object.__setattr__(self, "links", tuple(links))
        object.__setattr__(self, "zones", {str(k): str(zone) for k, zone in self.zones.items()})
        if not self.buses:
            raise InputError("the grid has no buses.")
        if not 0 < self.base_mva < inf:
            raise InputError(f"base_mva ({self.base_mva:g}) must be above 0.")
        branches = [line.name for line in lines] + [link.name for link in links]
        for kind, names in (("bus", self.buses), ("line", branches)):
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError(f'{kind} "{name}" is listed {count} times.')
        used = [(f'line "{x.name}"', bus) for x in lines for bus in (x.from_bus, x.to_bus)]
        used += [(f'link "{x.name}"', bus) for x in links for bus in (x.from_bus, x.to_bus)]
        used += [(f'zone "{zone}"', bus) for bus, zone in self.zones.items()]
        used += [("a shunt", bus) for bus in self.shunt_mw]
        if self.reference_bus is not None:
            used.append(("reference_bus", self.reference_bus))
        for user, bus in used:
            if bus not in self.bus_index:
                raise InputError(f'{user} names unknown bus "{bus}".{suggest(bus, self.buses)}')

    @cached_property
    def bus_index(self) -> Mapping[str, int]:
        """Each bus's place in `buses`, and so in every array by bus."""
        return {bus: index for index, bus in enumerate(self.buses)}

    @cached_property
    def susceptances(self) -> tuple[float, ...]:
        """Each line's. One of zero reactance all but merges its buses, and keeps its flow."""
        reactances = [line.reactance * line.tap for line in self.lines]
        joining = _JOINING_SHARE * median([abs(x) for x in reactances if x] or [1.0])
        return tuple(1 / (x or joining) for x in reactances)

    @cached_property
    def islands(self) -> tuple[tuple[str, ...], ...]:
        """The connected sets of buses, each with its reference bus first."""
        islands = [
            sorted(island, key=lambda bus: (bus != self.reference_bus, self.bus_index[bus]))
            for island in nx.connected_components(self._line_graph())
        ]
        return tuple(map(tuple, islands))

    @cached_property
    def bridges(self) -> frozenset[str]:
        """The names of the lines whose loss would split an island."""
        graph = self._line_graph()
        ends = {frozenset(pair) for pair in nx.bridges(graph)}
        return frozenset(x.name for x in self.lines if {x.from_bus, x.to_bus} in ends)

    def _line_graph(self) -> "nx.MultiGraph[str]":
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        graph.add_nodes_from(self.buses)
        for line in self.lines:
            graph.add_edge(line.from_bus, line.to_bus, key=line.name)
        return graph

    def to_networkx(self) -> "nx.MultiGraph[str]":
        """Return a new graph: an edge per line or link, keyed by its name, with its fields as data.

        A link's edge has `link=True`.
        """
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        graph.graph.update(reference_bus=self.reference_bus, base_mva=self.base_mva)
        for bus in self.buses:
            graph.add_node(bus, shunt_mw=self.shunt_mw.get(bus, 0.0))
        for line in self.lines:
            graph.add_edge(line.from_bus, line.to_bus, key=line.name, **asdict(line))
        for link in self.links:
            graph.add_edge(link.from_bus, link.to_bus, key=link.name, link=True, **asdict(link))
        for bus, zone in self.zones.items():
            graph.nodes[bus]["zone"] = zone
        return graph

    @classmethod
    def from_networkx(cls, graph: "nx.Graph[Any]") -> Self:
        """Read any networkx graph whose edges have a `reactance`.

        The other fields of `Line` are optional edge data, and an edge with `status` 0 is absent.
        One with `link=True` has the fields of `Link` instead, and a node may have a `zone`.
        Other data, such as positions for drawing, is left alone.
        """
        edges = [edge for edge in graph.edges(data=True) if edge[2].get("status", 1) != 0]
        reference = graph.graph.get("reference_bus")
        shunts = {str(bus): data.get("shunt_mw") for bus, data in graph.nodes(data=True)}
        zones = {str(bus): data.get("zone") for bus, data in graph.nodes(data=True)}
        return cls(
            buses=tuple(map(str, graph.nodes)),
            lines=_branches(Line, [edge for edge in edges if not _is_link(edge)]),
            links=_branches(Link, [edge for edge in edges if _is_link(edge)]),
            zones={bus: str(zone) for bus, zone in zones.items() if _is_given(zone)},
            reference_bus=None if reference is None else str(reference),
            base_mva=graph.graph.get("base_mva", 100.0),
            shunt_mw={bus: float(mw) for bus, mw in shunts.items() if mw},
        )


def _ends(one: str, other: str, data: Mapping[str, Any]) -> tuple[str, str]:
    """An undirected graph forgets which end came first, so `from_bus` says."""
    return (other, one) if str(data.get("from_bus", one)) == other else (one, other)


def _is_given(value: Any) -> bool:
    """A graph made from a table has NaN, or nothing, for an empty cell."""
    return value is not None and str(value) not in ("", "nan", "<NA>")


def _is_link(edge: _Edge) -> bool:
    """Other data may go by that name too, such as the address of a page."""
    return str(edge[2].get("link")) in ("True", "1", "1.0")


def _branches(kind: type[_Branch], edges: list[_Edge]) -> tuple[_Branch, ...]:
    ends = [_ends(str(one), str(other), data) for one, other, data in edges]
    names = line_names(ends) if kind is Line else link_names(ends)
    return tuple(
        _branch(kind, str(data.get("name", name)), pair, data)
        for name, pair, (_, _, data) in zip(names, ends, edges, strict=True)
    )


def _branch(
    kind: type[_Branch], name: str, ends: tuple[str, str], data: Mapping[str, Any]
) -> _Branch:
    numbers = {}
    for item in (item for item in fields(kind) if item.type is not str):
        key = item.name
        if key not in data and item.default is MISSING:
            raise InputError(f'edge "{name}" has no {key}.')
        if key not in data or (item.default is None and not _is_given(data[key])):
            continue
        try:
            numbers[key] = float(data[key])
        except (TypeError, ValueError):
            raise InputError(f'edge "{name}": {key} ({data[key]!r}) is not a number.') from None
    return kind(name=name, from_bus=ends[0], to_bus=ends[1], **numbers)
