"""A run's hours by fuel, by zone and by border, and its reserve. Arrays are (hours, names)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.analysis.hourly_prices import by_market, load_weighted
from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.names import name_order
from marketsim.core.scenario import Scenario
from marketsim.core.unit import Unit
from marketsim.market.areas import Border
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

_DAY_AHEAD = MARKETS.index("day_ahead")
_MOST_SOURCES = 10


class Fuels(NamedTuple):
    names: list[str]
    mw: Floats
    co2_t: Floats


class Zones(NamedTuple):
    names: list[str]
    price: Floats  # day-ahead, weighted by load
    load: Floats


class Transfers(NamedTuple):
    """Day-ahead, on borders between zones and then on links."""

    names: list[str]
    mw: Floats
    shadow_price: Floats


class Reserve(NamedTuple):
    """Each is (hours,)."""

    held: Floats
    needed: Floats
    price: Floats


def by_fuel(scenario: Scenario, parts: Sequence[Part]) -> Fuels:
    """Units with no fuel, such as wind and sun, go by their own names if those are few."""
    units = {(genco.name, x.name): x for genco in scenario.gencos for x in genco.units}
    fuels = {x.fuel for x in units.values() if x.fuel}
    few = len(fuels) + len({x.name for x in units.values() if not x.fuel}) <= _MOST_SOURCES

    def source(unit: Unit) -> str:
        return unit.fuel or (f"{unit.name} (no fuel)" if few else "No fuel")

    names = sorted(set(map(source, units.values())), key=name_order)
    places = {key: names.index(source(unit)) for key, unit in units.items()}
    sums = np.zeros((2, _hours(parts), len(names)))
    for rows in (Rows(part, "output") for part in parts):
        cells = rows["hour"], by_pair(rows, "genco", "unit", places)
        for total, column in zip(sums, ("mw", "co2_t"), strict=True):
            np.add.at(total, cells, rows[column])
    return Fuels(names, *sums)


def zone_buses(scenario: Scenario, live: Bools) -> dict[str, list[int]]:
    """Each zone's buses that trade. There are none where all zones must have the same price."""
    grid, market, zones = scenario.grid, scenario.market, dict[str, list[int]]()
    if market.is_zonal or market.is_nodal or len(grid.islands) > 1:
        for bus in sorted(grid.zones, key=lambda bus: name_order(grid.zones[bus])):
            if live[grid.bus_index[bus]] or market.is_zonal:
                zones.setdefault(grid.zones[bus], []).append(grid.bus_index[bus])
    return zones if len(zones) > 1 else {}


def by_zone(buses: Sequence[str], zones: dict[str, list[int]], parts: Sequence[Part]) -> Zones:
    pieces = []
    for part in parts:
        price = by_market(Rows(part, "prices"), part, "bus", buses, "price")[_DAY_AHEAD]
        load = by_market(Rows(part, "loads"), part, "bus", buses, "demand_mw", 0.0)[_DAY_AHEAD]
        pieces.append(
            [(load_weighted(price[:, x], load[:, x]), load[:, x].sum(1)) for x in zones.values()]
        )
    return Zones(list(zones), *np.concatenate(pieces, axis=-1).transpose(1, 2, 0))


def by_border(scenario: Scenario, borders: Sequence[Border], parts: Sequence[Part]) -> Transfers:
    links = scenario.grid.links
    names = [f"{x.from_zone} → {x.to_zone}" for x in borders]
    names += [f"{x.name}: {x.from_bus} → {x.to_bus}" for x in links]
    places = {(x.from_zone, x.to_zone): place for place, x in enumerate(borders)}
    sums = np.zeros((2, _hours(parts), len(names)))
    for part in parts:
        trade, flows = Rows(part, "transfers"), Rows(part, "flows")
        for total, column in zip(sums, ("mw", "shadow_price"), strict=True):
            if len(trade.hour):
                ahead = trade.index("market", MARKETS) == _DAY_AHEAD
                border = by_pair(trade, "from_zone", "to_zone", places)
                total[trade["hour"][ahead], border[ahead]] = trade[column][ahead]
            sent = by_market(flows, part, "line", [x.name for x in links], column)[_DAY_AHEAD]
            total[part.hours.start : part.hours.stop, len(borders) :] = sent
    return Transfers(names, *sums)


def reserve(scenario: Scenario, parts: Sequence[Part]) -> Reserve:
    need, hours = scenario.market.reserve_mw, _hours(parts)
    assert need is not None
    held, price = np.zeros((2, hours))
    for rows in (Rows(part, "reserves") for part in parts):
        np.add.at(held, rows["hour"], rows["mw"])
        price[rows["hour"]] = rows["price"]
    return Reserve(held, need.span(0, hours), price)


def consumers_mwh(scenario: Scenario, parts: Sequence[Part]) -> float:
    """The load served in spot, by which consumers share what they fund."""
    total, names = 0.0, [x.name for x in scenario.consumers]
    for rows in (Rows(part, "loads") for part in parts):
        counts = (rows.index("market", ["spot"]) == 0) & (rows.index("party", names) >= 0)
        total += np.maximum(rows["demand_mw"] - rows["unserved_mw"], 0.0)[counts].sum()
    return float(total)


def by_pair(rows: Rows, one: str, other: str, places: dict[tuple[str, str], int]) -> Ints:
    """Look up each row by its labels in two columns."""
    firsts, seconds = ({x: n for n, x in enumerate({key[k] for key in places})} for k in (0, 1))
    table = np.zeros((len(firsts), len(seconds)), np.int64)
    for (first, second), place in places.items():
        table[firsts[first], seconds[second]] = place
    return table[rows.index(one, [*firsts]), rows.index(other, [*seconds])]


def _hours(parts: Sequence[Part]) -> int:
    return parts[-1].hours.stop
