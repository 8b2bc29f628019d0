"""The numbers behind a run's figures. Long tables are read one part at a time, and never kept."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from marketsim.analysis.hourly_prices import by_market, load_weighted
from marketsim.analysis.power.measure import MarketPower, power
from marketsim.analysis.record import finished
from marketsim.core.arrays import Bools, Floats, share
from marketsim.core.currency import Currency
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.settlement.charges import items
from marketsim.report.figures.groups import run_groups
from marketsim.report.run import breakdowns
from marketsim.report.run.bidding import BidDay, Bidding
from marketsim.resources.plant import market_index
from marketsim.results.results import Results
from marketsim.results.schema import MARKETS
from marketsim.results.storage.rows import Rows

DAY_AHEAD, SPOT = map(MARKETS.index, ("day_ahead", "spot"))


class Prices(NamedTuple):
    """Each is (markets, hours)."""

    mean: Floats  # weighted by load
    lowest: Floats
    highest: Floats
    load: Floats
    net_load: Floats  # less what negative loads inject


class Stores(NamedTuple):
    """Each is (hours, groups), as really run."""

    charge: Floats  # MW
    discharge: Floats
    energy: Floats  # MWh at the end of the hour


class Day(NamedTuple):
    """One day-ahead market."""

    number: int
    auction: BidDay
    price: Floats  # (24, buses)
    flow: Floats  # (24, lines and then links)
    shadow_price: Floats


class RunData:
    """Each figure's numbers are worked out when first needed."""

    def __init__(
        self, results: Results, hour: int | None, days: int | Sequence[int] | None
    ) -> None:
        self.results, self._parts = finished(results)
        self.scenario, self.days = results.scenario, results.days
        self.hours = self.days * HOURS_PER_DAY
        self.currency = Currency(self.scenario.currency)
        if hour is not None and not (isinstance(hour, int | np.integer) and 0 <= hour < self.hours):
            raise InputError(
                f"the hour to show ({hour!r}) must be a whole number from 0 to {self.hours - 1}."
            )
        self._hour, self._days_to_analyse = hour, days
        self.gencos = [genco.name for genco in self.scenario.gencos]
        self.has_storage = any(genco.storage for genco in self.scenario.gencos)
        self.has_fuels = any(x.fuel for genco in self.scenario.gencos for x in genco.units)
        self._index = market_index(self.scenario)
        self.borders = self._index.areas.borders
        self.unit_sites = len(self._index.site_index)
        """How many sites have generating units. Those of the stores come after them."""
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
            price = by_market(Rows(part, "prices"), part, "bus", buses, "price")
            loads = Rows(part, "loads")
            load = by_market(loads, part, "bus", buses, "demand_mw", least=0.0)
            net = by_market(loads, part, "bus", buses, "demand_mw").sum(axis=-1)
            mean, total = load_weighted(price, load), load.sum(axis=-1)
            live = price[..., self.live]
            pieces.append([mean, live.min(axis=-1), live.max(axis=-1), total, net])
        return Prices(*np.concatenate(pieces, axis=-1))

    @cached_property
    def output(self) -> Floats:
        """(hours, groups) MW from units."""
        return np.asarray(self._by_group("output", "mw")[0])

    @cached_property
    def stores(self) -> Stores:
        return Stores(*self._by_group("storage", "charge_mw", "discharge_mw", "energy_mwh"))

    @cached_property
    def fuels(self) -> breakdowns.Fuels:
        return breakdowns.by_fuel(self.scenario, self._parts)

    @cached_property
    def zone_buses(self) -> dict[str, list[int]]:
        return breakdowns.zone_buses(self.scenario, self.live)

    @cached_property
    def zones(self) -> breakdowns.Zones:
        return breakdowns.by_zone(self.scenario.grid.buses, self.zone_buses, self._parts)

    @cached_property
    def transfers(self) -> breakdowns.Transfers:
        return breakdowns.by_border(self.scenario, self.borders, self._parts)

    @cached_property
    def reserve(self) -> breakdowns.Reserve:
        return breakdowns.reserve(self.scenario, self._parts)

    @cached_property
    def consumers_mwh(self) -> float:
        return breakdowns.consumers_mwh(self.scenario, self._parts)

    @cached_property
    def accounts(self) -> Floats:
        """(items, days, groups) money."""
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
        lines = [x.name for x in grid.lines] + [x.name for x in grid.links]
        for part in self._parts:
            if wanted := [day for day in days if day in part.days]:
                flows = Rows(part, "flows")
                arrays = (
                    by_market(Rows(part, "prices"), part, "bus", grid.buses, "price"),
                    by_market(flows, part, "line", lines, "mw"),
                    by_market(flows, part, "line", lines, "shadow_price"),
                )
                for day in wanted:
                    start = (day - part.days.start) * HOURS_PER_DAY
                    today = (array[DAY_AHEAD, start : start + HOURS_PER_DAY] for array in arrays)
                    yield Day(day, next(auctions), *today)

    @cached_property
    def _bidding(self) -> Bidding:
        return Bidding(self.scenario, self._parts)

    def _by_group(self, table: str, *columns: str) -> Floats:
        """Add up a table into (columns, hours, groups)."""
        sums = np.zeros((len(columns), self.hours, len(self.groups.all)))
        for rows in (Rows(part, table) for part in self._parts):
            if len(rows.hour):
                group = self.groups.of_genco[rows.index("genco", self.gencos)]
                for total, column in zip(sums, columns, strict=True):
                    np.add.at(total, (rows["hour"], group), rows[column])
        return sums

    def _sold(self) -> Floats:
        """The (hours, sites) MW that the day-ahead auction took from the units' offers.

        A site's deliveries include its stores, so their awards are taken off.
        """
        sites = self._index.site_index
        by_store = {
            (genco.name, store.name): sites[genco.name, store.bus]
            for genco in self.scenario.gencos
            for store in genco.storage
        }
        sold = np.zeros((self.hours, len(sites)))
        for part in self._parts:
            self._add_sold(sold, Rows(part, "deliveries"), "bus", sites, 1.0)
            self._add_sold(sold, Rows(part, "storage_awards"), "unit", by_store, -1.0)
        return sold

    def _add_sold(
        self, sold: Floats, rows: Rows, label: str, sites: dict[tuple[str, str], int], sign: float
    ) -> None:
        """Add a table's day-ahead MW, where `sites` gives the site of each GENCO and label."""
        if not len(rows.hour):
            return
        ahead = rows.index("market", MARKETS) == DAY_AHEAD
        cells = rows["hour"], breakdowns.by_pair(rows, "genco", label, sites)
        mw = rows["mw"] - rows["moved_mw"] - rows["firm_mw"]
        np.add.at(sold, (cells[0][ahead], cells[1][ahead]), sign * mw[ahead])
