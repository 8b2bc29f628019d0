"""A stored run, read back a day at a time in the engine's own arrays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import Scenario
from marketsim.market.blocks.bids import NO_BLOCKS, BlockBids
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.index import MarketIndex
from marketsim.market.records import MarketInputs
from marketsim.market.settlement.charges import items
from marketsim.market.settlement.parties import Parties
from marketsim.market.supply import WHOLE_SITE, Supply, ever
from marketsim.results.results import Results, opened
from marketsim.results.schema import MARKETS, SCHEMAS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

_DAY_AHEAD, _SPOT = map(MARKETS.index, ("day_ahead", "spot"))
_RESERVE = "mw", "price"


class StoredDay(NamedTuple):
    offers: Supply  # day-ahead
    served: Floats  # (24, loads) in spot
    accounts: dict[str, Floats]  # (24, parties) for each item
    rejected: BlockBids


def as_signed(scenario: Scenario, parts: Sequence[Part]) -> Scenario:
    """The finished days, with the contract MW and the willingness that the strategies chose."""
    contracts, gencos = scenario.contracts, scenario.gencos
    if any(contract.optional for contract in contracts):
        signed = _series(parts, "contracts", "contract", "mw", [item.name for item in contracts])
        contracts = tuple(
            replace(item, mw=mw, optional=False) for item, mw in zip(contracts, signed, strict=True)
        )
    if scenario.grid.lines and not scenario.market.is_nodal:
        chosen = _series(parts, "deliveries", "genco", "willingness", [x.name for x in gencos])
        gencos = tuple(replace(x, willingness=w) for x, w in zip(gencos, chosen, strict=True))
    return replace(scenario, days=parts[-1].days.stop, contracts=contracts, gencos=gencos)


def _series(
    parts: Sequence[Part], table: str, label: str, column: str, names: list[str]
) -> list[Hourly]:
    values = np.zeros((len(names), parts[-1].hours.stop))
    for part in parts:
        rows = Rows(part, table)
        values[rows.index(label, names), rows["hour"]] = rows[column]
    return [Hourly(series) for series in values]


class StoredRun:
    """Reads each part once, if it is asked for days in order."""

    def __init__(self, parts: Sequence[Part], index: MarketIndex, parties: Parties) -> None:
        self._parts, self._index, self._parties = parts, index, parties
        self._read = lru_cache(maxsize=1)(self._read_part)
        self._moves = lru_cache(maxsize=1)(lambda n: self._offers(parts[n], "redispatch_offers"))
        self._blocks = lru_cache(maxsize=1)(lambda n: Rows(parts[n], "blocks"))
        self._column = lru_cache(maxsize=16)(self._read_column)
        self._rows = lru_cache(maxsize=4)(lambda number, table: Rows(parts[number], table))

    def by_unit(self, day: int, table: str, column: str) -> Floats:
        """A (24, units) column of a table with a row for each unit, in the day-ahead market."""
        number, hours = self._find(day)
        return self._column(number, table, column)[hours]

    def by_name(
        self, day: int, table: str, label: str, names: Sequence[str], column: str
    ) -> Floats:
        """A (24, names) column of a table, in the day-ahead market."""
        return self._placed(day, table, column, lambda rows: rows.index(label, names), len(names))

    def by_site(self, day: int, column: str) -> Floats:
        """One of `deliveries`, for the sites of the generating units."""
        homes = self._index.whole(0).sites
        sites = self._index.site_owner[homes], self._index.site_bus[homes]
        return self._placed(
            day, "deliveries", column, lambda x: self._number(x, "genco", *sites), homes.stop
        )

    def by_load(self, day: int, column: str) -> Floats:
        loads = self._parties.of_load, self._index.load_bus
        return self._placed(
            day, "loads", column, lambda x: self._number(x, "party", *loads), len(loads[1])
        )

    def _placed(
        self, day: int, table: str, column: str, place: Callable[[Rows], Ints], count: int
    ) -> Floats:
        number, hours = self._find(day)
        rows, values = self._rows(number, table), np.zeros((HOURS_PER_DAY, count))
        places, hour = place(rows), rows.hour - hours.start
        kept = _in_day_ahead(rows, table) & (places >= 0) & (hour >= 0) & (hour < HOURS_PER_DAY)
        values[hour[kept], places[kept]] = rows[column][kept]
        return values

    def with_side_offers(self, day: int, inputs: MarketInputs) -> MarketInputs:
        """Put the generating units' real reserve and redispatch offers into the inputs."""
        homes = self._index.whole(0)
        if (market := inputs.reserve) is not None:
            mw, price = (self.by_unit(day, "reserve_offers", x)[:, homes.units] for x in _RESERVE)
            offers = market.offers._replace(mw=mw, price=price)
            inputs = inputs._replace(reserve=market._replace(offers=offers))
        if inputs.redispatch is not None:
            number, hours = self._find(day)
            curves = self._moves(number).at(hours)
            curves = curves.select(ever(curves.mw > 0) & curves.within(homes.sites))
            inputs = inputs._replace(redispatch=MoveCurves(curves))
        return inputs

    def _find(self, day: int) -> tuple[int, slice]:
        number = next(n for n, part in enumerate(self._parts) if day in part.days)
        start = (day - self._parts[number].days.start) * HOURS_PER_DAY
        return number, slice(start, start + HOURS_PER_DAY)

    def _read_column(self, number: int, table: str, column: str) -> Floats:
        part = self._parts[number]
        rows, values = Rows(part, table), np.zeros((len(part.hours), len(self._index.unit_site)))
        kept = _in_day_ahead(rows, table)
        values[rows.hour[kept], self._units(rows)[kept]] = rows[column][kept]
        return values

    def _units(self, rows: Rows) -> Ints:
        """Each row's unit, or WHOLE_SITE."""
        index = self._index
        names, of_unit = np.unique(index.unit_names, return_inverse=True)
        number = np.full((len(index.gencos), len(names) + 1), WHOLE_SITE)
        number[index.site_owner[index.unit_site], of_unit] = np.arange(len(of_unit))
        return number[rows.index("genco", index.gencos), rows.index("unit", names.tolist())]

    def day(self, day: int) -> StoredDay:
        number, hours = self._find(day)
        offers, served, accounts = self._read(number)
        by_item = dict(zip(items(), accounts[:, hours], strict=True))
        today = offers.at(hours)
        return StoredDay(
            today.select(ever(today.mw > 0)), served[hours], by_item, self._rejected(number, hours)
        )

    def _rejected(self, number: int, hours: slice) -> BlockBids:
        rows = self._blocks(number)
        kept = (hours.start <= rows.hour) & (rows.hour < hours.stop)
        if not kept.any():
            return NO_BLOCKS
        kept &= ~rows["accepted"].astype(bool)
        keys = np.column_stack([self._units(rows), rows["block"]])[kept]
        found, first, block = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        mw, unit = np.zeros((HOURS_PER_DAY, len(found))), found[:, 0]
        mw[rows.hour[kept] - hours.start, block] = rows["mw"][kept]
        price, site = rows["price"][kept][first], self._index.unit_site[unit]
        return BlockBids(mw, price, site, unit, np.zeros(len(unit), bool))

    def _read_part(self, number: int) -> tuple[Supply, Floats, Floats]:
        part, index, parties = self._parts[number], self._index, self._parties.names.tolist()
        rows = Rows(part, "accounts")
        accounts = np.zeros((len(items()), len(part.hours), len(parties)))
        where = rows.index("item", items()), rows.hour, rows.index("party", parties)
        accounts[where] = rows["amount"]

        rows = Rows(part, "loads")
        spot = rows.index("market", MARKETS) == _SPOT
        load = self._number(rows, "party", self._parties.of_load, index.load_bus)
        served = np.zeros((len(part.hours), len(index.load_bus)))
        served[rows.hour[spot], load[spot]] = (rows["demand_mw"] - rows["unserved_mw"])[spot]
        return self._offers(part, "offers"), served, accounts

    def _number(self, rows: Rows, label: str, party: Ints, bus: Ints) -> Ints:
        """Find each row among the sites or loads that have these parties and buses."""
        buses = self._index.grid.buses
        keys = party * len(buses) + bus
        wanted = rows.index(label, self._parties.names.tolist()) * len(buses)
        order = np.argsort(keys)
        return order[np.searchsorted(keys, wanted + rows.index("bus", buses), sorter=order)]

    def _offers(self, part: Part, table: str) -> Supply:
        """Give each unit, or whole site, as many columns as it ever has segments in an hour."""
        index, rows = self._index, Rows(part, table)
        units, homes = len(index.unit_site), index.whole(0).sites
        unit = self._units(rows)
        site = self._number(rows, "genco", index.site_owner[homes], index.site_bus[homes])
        source, sources = np.where(unit == WHOLE_SITE, units + site, unit), units + homes.stop
        ahead = np.flatnonzero(_in_day_ahead(rows, table))
        ahead = ahead[np.argsort((rows.hour * sources + source)[ahead], kind="stable")]
        hour, source = rows.hour[ahead], source[ahead]
        cell = hour * sources + source
        place = np.arange(len(cell)) - np.searchsorted(cell, cell)
        counts = np.zeros(sources, np.int64)
        np.maximum.at(counts, source, place + 1)
        mw, price_from, price_to = arrays = np.zeros((3, len(part.hours), counts.sum()))
        for array, column in zip(arrays, ("mw", "price_from", "price_to"), strict=True):
            array[hour, (counts.cumsum() - counts)[source] + place] = rows[column][ahead]
        source = np.repeat(np.arange(sources), counts)
        site = np.concatenate([index.unit_site, np.arange(homes.stop)])[source]
        unit = np.where(source < units, source, WHOLE_SITE)
        # Mitigation can swap one kind of source for the other within a part.
        unit[np.isin(site, site[unit == WHOLE_SITE])] = WHOLE_SITE
        return Supply(mw, price_from, price_to, site, unit)


def _in_day_ahead(rows: Rows, table: str) -> Bools:
    if "market" not in SCHEMAS[table].names:
        return np.ones(len(rows.hour), bool)
    return np.asarray(rows.index("market", MARKETS) == _DAY_AHEAD)


def finished(results: Results | str | PathLike[str]) -> tuple[Results, Sequence[Part]]:
    results, parts = opened(results)
    if not parts:
        raise InputError(
            f"{results.folder or 'the run'}: no day was finished, so there is nothing to analyse."
        )
    return results, parts
