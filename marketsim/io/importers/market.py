"""A market as an importer has read it: a scenario's keys, each with its place in the source."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.hourly import Hourly
from marketsim.io.importers.assumptions import Assumptions
from marketsim.io.schema.fields import Section
from marketsim.io.schema.network import BusSection, LineSection, LinkSection, load_name
from marketsim.io.schema.scenario import ConsumerSection
from marketsim.io.schema.storage import StorageSection
from marketsim.io.schema.unit import UnitSection

BASE_MVA = 100.0
LEAST_LIMIT_MW = 1e-6
"""For a line that may carry nothing, since a limit of 0 means that there is none."""

_LINKING_KEYS = {
    *("ramp_up_mw", "ramp_down_mw", "min_up_h", "min_down_h"),
    *("hot_start_cost", "cold_start_cost", "stop_cost"),
}


class Profile(NamedTuple):
    """A multiple of a series that several share."""

    title: str
    values: Floats
    scale: float


@dataclass
class Item:
    """A bus, a line, a link, a unit, a store or a consumer."""

    name: str
    place: str
    keys: dict[str, Any]
    """An hourly value is a number, an array with one for each hour, or a `Profile`."""
    owner: str | None = None
    strategy: str = "marginal_cost"
    alias: str | None = None
    """Another name by which an owners file may call it."""

    @property
    def links_hours(self) -> bool:
        return not _LINKING_KEYS.isdisjoint(self.keys)

    @property
    def is_committed(self) -> bool:
        """Whether being on is a choice with a cost of its own."""
        lumpy = self.links_hours or "min_mw" in self.keys or "cost_fixed" in self.keys
        return lumpy and not self.keys.get("must_run")


@dataclass
class Market:
    name: str
    tool: str
    place: str
    notes: Assumptions = field(default_factory=Assumptions)
    hours: int = 1
    start: dt.date | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """Other keys of the top level."""
    rules: dict[str, Any] = field(default_factory=dict)
    """The keys of `market`."""
    fuels: dict[str, Any] = field(default_factory=dict)
    reference_bus: str | None = None
    buses: dict[str, Item] = field(default_factory=dict)
    lines: list[Item] = field(default_factory=list)
    links: list[Item] = field(default_factory=list)
    units: list[Item] = field(default_factory=list)
    stores: list[Item] = field(default_factory=list)
    consumers: list[Item] = field(default_factory=list)
    fringe: set[str] = field(default_factory=set)
    """The owners that stand for many sellers."""
    absent: set[str] = field(default_factory=set)
    """Plant that the source has and the market does not. An owners file may still name it."""

    @property
    def links_hours(self) -> bool:
        return bool(self.stores) or any(unit.links_hours for unit in self.units)

    @property
    def bus_loads(self) -> set[str]:
        """The consumers that the buses' own loads become. No other party may have such a name."""
        return {load_name(name) for name, bus in self.buses.items() if "load_mw" in bus.keys}

    def add_bus(self, name: str, place: str, **keys: Any) -> None:
        self.buses[name] = Item(name, place, _given(keys, BusSection))

    def add_line(self, name: str, place: str, **keys: Any) -> None:
        self.lines.append(Item(name, place, _given(keys, LineSection)))

    def add_link(self, name: str, place: str, **keys: Any) -> None:
        self.links.append(Item(name, place, _given(keys, LinkSection)))

    def add_unit(self, name: str, place: str, **keys: Any) -> Item:
        self.units.append(Item(name, place, _given(keys, UnitSection)))
        return self.units[-1]

    def add_store(self, name: str, place: str, **keys: Any) -> Item:
        self.stores.append(Item(name, place, _given(keys, StorageSection)))
        return self.stores[-1]

    def add_consumer(self, name: str, place: str, **keys: Any) -> None:
        self.consumers.append(Item(name, place, _given(keys, ConsumerSection)))


def capacity_keys(available_mw: Any, rating_mw: float = 0.0) -> dict[str, Any]:
    """The keys of a unit that can give so many MW in each hour."""
    most = max(rating_mw, float(np.max(available_mw)))
    return {"max_mw": most, "availability": available_mw / most if most else 1.0}


def start_keys(tiers: list[tuple[int, float]], min_down_h: int) -> tuple[dict[str, Any], bool]:
    """Start costs from tiers of (least hours off, cost), hottest first, and whether all fit."""
    reachable = {max(hours, min_down_h, 1): cost for hours, cost in tiers}
    (_, hot), (cold_from, cold) = min(reachable.items()), max(reachable.items())
    fits = all(cost == hot for hours, cost in reachable.items() if hours < cold_from)
    if hot == cold:
        return {"hot_start_cost": hot}, fits
    return {"hot_start_cost": hot, "cold_start_cost": cold, "cold_start_h": cold_from - 1}, fits


def distinct(name: str, taken: set[str], hint: str = "") -> str:
    """Take `name` if it is free, and otherwise the first free one that begins with it."""
    free = next(option for option in _options(name, hint) if option not in taken)
    taken.add(free)
    return free


def _options(name: str, hint: str) -> Iterator[str]:
    yield name
    stem = f"{name} {hint}" if hint else name
    yield stem
    for number in range(2, 2**31):
        yield f"{stem} {number}"


def with_series(value: Any, change: Callable[[Any], Any]) -> Any:
    """Copy nested keys, with each array and `Profile` changed."""
    if isinstance(value, np.ndarray | Profile):
        return change(value)
    if isinstance(value, dict):
        return {key: with_series(item, change) for key, item in value.items()}
    return [with_series(item, change) for item in value] if isinstance(value, list) else value


def plain(value: Any) -> Any:
    """A series that never changes as a number, and numbers without the noise of arithmetic."""
    if isinstance(value, np.ndarray) and (value.ndim == 0 or (value == value[0]).all()):
        value = value.flat[0]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        value = float(f"{value:.13g}")
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return list(map(plain, value)) if isinstance(value, list) else value


def _given(keys: dict[str, Any], section: type[Section]) -> dict[str, Any]:
    """Those that are not at their default, in the schema's order."""
    defaults, values = _defaults(section), plain(keys)
    return {
        key: value
        for key in sorted(values, key=list(defaults).index)
        if (value := values[key]) is not None
        and (isinstance(value, np.ndarray | Profile) or value != defaults[key])
    }


@cache
def _defaults(section: type[Section]) -> dict[str, Any]:
    given = {key: item.default for key, item in section.model_fields.items()}
    return {key: x.values[0] if isinstance(x, Hourly) else x for key, x in given.items()}
