"""The numbers behind a run's figures. Long tables are read one part at a time, and never kept."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.analysis.market_power import MarketPower, finished, power
from marketsim.core.arrays import Bools, Floats, Ints, share
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.settlement.charges import items
from marketsim.report.figures.groups import run_groups
from marketsim.report.run.bidding import BidDay, Bidding
from marketsim.resources.plant import market_index
from marketsim.results.results import Results
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

DAY_AHEAD, SPOT = map(MARKETS.index, ("day_ahead", "spot"))


class Prices(NamedTuple):
    """Each is (markets, hours)."""

    mean: Floats  # weighted by load
    lowest: Floats
    highest: Floats
    load: Floats
    net_load: Floats  # less what negative loads inject


class Day(NamedTuple):
    """One day-ahead market."""

    number: int
    auction: BidDay
    price: Floats  # (24, buses)
    flow: Floats  # (24, lines)
    shadow_price: Floats


class RunData:
    """Each figure's numbers are worked out when first needed."""

    def __init__(
        self, results: Results, hour: int | None, days: int | Sequence[int] | None
    ) -> None:
        self.results, self._parts = finished(results)
        self.scenario, self.days = results.scenario, results.days
        self.hours = self.days * HOURS_PER_DAY
        if hour is not None and not (isinstance(hour, int | np.integer) and 0 <= hour < self.hours):
            raise InputError(
                f"the hour to show ({hour!r}) must be a whole number from 0 to {self.hours - 1}."
            )
        self._hour, self._days_to_analyse = hour, days
        self.gencos = [genco.name for genco in self.scenario.gencos]
        self._index = market_index(self.scenario)
        self.groups = run_groups(self.scenario.gencos)

    @cached_property
    def hour(self) -> int:
        """The hour to show: the one asked for, or else the first with the top day-ahead price."""
        dearest = self.prices.mean[DAY_AHEAD].round(6).argmax()
        return int(dearest if self._hour is None else self._hour)

    @cached_property
    def power(self) -> MarketPower:
        return power(self.results, days=self._days_to_analyse)

    @cached_property
    def live(self) -> Bools:
        """Which buses' islands trade. An empty one is priced at the cap, and spoils any scale."""
        grid, index = self.scenario.grid, self._index
        used = {grid.buses[bus] for bus in (*index.site_bus, *index.load_bus)}
        live = {bus for island in grid.islands if used.intersection(island) for bus in island}
        return np.array([bus in live or not live for bus in grid.buses])

    @cached_property
    def prices(self) -> Prices:
        pieces, buses = [], self.scenario.grid.buses
        for part in self._parts:
            price = _by_market(Rows(part, "prices"), part, "bus", buses, "price")
            loads = Rows(part, "loads")
            load = _by_market(loads, part, "bus", buses, "demand_mw", least=0.0)
            net = _by_market(loads, part, "bus", buses, "demand_mw").sum(axis=-1)
            total = load.sum(axis=-1)
            mean = np.where(total > 0, share((price * load).sum(axis=-1), total), price.mean(-1))
            live = price[..., self.live]
            pieces.append([mean, live.min(axis=-1), live.max(axis=-1), total, net])
        return Prices(*np.concatenate(pieces, axis=-1))

    @cached_property
    def output(self) -> Floats:
        """(hours, groups) MW."""
        output = np.zeros((self.hours, len(self.groups.all)))
        for rows in (Rows(part, "output") for part in self._parts):
            group = self.groups.of_genco[rows.index("genco", self.gencos)]
            np.add.at(output, (rows["hour"], group), rows["mw"])
        return output

    @cached_property
    def accounts(self) -> Floats:
        """(items, days, groups) $."""
        accounts = np.zeros((len(items()), self.days, len(self.groups.all)))
        for rows in (Rows(part, "accounts") for part in self._parts):
            genco = rows.index("party", self.gencos)
            where = rows.index("item", items()), rows["hour"] // HOURS_PER_DAY
            cells = tuple(axis[genco >= 0] for axis in (*where, self.groups.of_genco[genco]))
            np.add.at(accounts, cells, rows["amount"][genco >= 0])
        return accounts

    @cached_property
    def markups(self) -> Floats:
        """(days, groups) accepted offers over their cost, less 1. NaN where they cost nothing."""
        asked, cost = self.groups.add(self._bidding.asked_and_cost(self._sold()))
        return np.where(np.abs(cost) > 1e-6, share(asked - cost, np.abs(cost)), np.nan)

    def each_day(self, days: Sequence[int]) -> Iterator[Day]:
        """Give some days, which must be in order."""
        grid, auctions = self.scenario.grid, self._bidding.auctions(days)
        lines = [line.name for line in grid.lines]
        for part in self._parts:
            if wanted := [day for day in days if day in part.days]:
                flows = Rows(part, "flows")
                arrays = (
                    _by_market(Rows(part, "prices"), part, "bus", grid.buses, "price"),
                    _by_market(flows, part, "line", lines, "mw"),
                    _by_market(flows, part, "line", lines, "shadow_price"),
                )
                for day in wanted:
                    start = (day - part.days.start) * HOURS_PER_DAY
                    today = (array[DAY_AHEAD, start : start + HOURS_PER_DAY] for array in arrays)
                    yield Day(day, next(auctions), *today)

    @cached_property
    def _bidding(self) -> Bidding:
        return Bidding(self.scenario, self._parts)

    def _sold(self) -> Floats:
        """The (hours, sites) MW that the day-ahead auction took from the offers."""
        index, buses = self._index, self.scenario.grid.buses
        number = {name: place for place, name in enumerate(self.gencos)}
        owner: Ints = np.array([number[name] for name in index.site_genco.tolist()], np.int64)
        keys = owner * len(buses) + index.site_bus  # rising, as both are in name order
        sold = np.zeros((self.hours, len(keys)))
        for rows in (Rows(part, "deliveries") for part in self._parts):
            ahead = rows.index("market", MARKETS) == DAY_AHEAD
            key = rows.index("genco", self.gencos) * len(buses) + rows.index("bus", buses)
            mw = rows["mw"] - rows["moved_mw"] - rows["firm_mw"]
            sold[rows["hour"][ahead], np.searchsorted(keys, key[ahead])] = mw[ahead]
        return sold


def _by_market(
    rows: Rows, part: Part, label: str, names: Sequence[str], column: str, least: float = -np.inf
) -> Floats:
    """Add up a column into (markets, hours, names)."""
    sums = np.zeros((len(MARKETS), len(part.hours), len(names)))
    if len(rows.hour):
        cells = rows.index("market", MARKETS), rows.hour, rows.index(label, names)
        np.add.at(sums, cells, np.maximum(rows[column], least))
    return sums
