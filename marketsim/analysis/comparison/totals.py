"""One run's tables over the days compared, added up a part at a time."""

from collections import defaultdict

import numpy as np

from marketsim.analysis.comparison.window import Window
from marketsim.analysis.hourly_prices import by_market, load_weighted
from marketsim.analysis.power.structure import supply_without_each
from marketsim.clearing import Links
from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.settlement.charges import items
from marketsim.market.settlement.parties import Parties
from marketsim.resources.plant import Plant, market_index
from marketsim.results.schema import MARKETS
from marketsim.results.storage.parts import Part
from marketsim.results.storage.rows import Rows

_DAY_AHEAD, _SPOT = map(MARKETS.index, ("day_ahead", "spot"))


class RunTotals:
    """`sums` are over all the hours compared. `hourly` has a row for each of them."""

    def __init__(self, window: Window) -> None:
        self.window, self.scenario = window, window.results.scenario
        self.index = market_index(self.scenario)
        self.parties = Parties(self.scenario, self.index)
        self.fringe = np.array([genco.fringe for genco in self.scenario.gencos], bool)
        self._plant = Plant(self.scenario, self.index)
        self._names = self.parties.names.tolist()
        self._hourly: dict[str, list[Floats]] = defaultdict(list)
        self.sums: dict[str, Floats] = defaultdict(lambda: np.zeros(()))
        self.stored_mwh = 0.0
        """The energy in all stores at the end."""
        for part in window.results.parts:
            if part.days.start < window.days.stop:
                self._add(part)
        self.hourly = {key: np.concatenate(rows) for key, rows in self._hourly.items()}

    def _add(self, part: Part) -> None:
        available = self._available_mw(part)  # for every day, since outages are drawn in order
        wanted, first = self.window.hours, part.hours.start
        hours = slice(max(wanted.start - first, 0), min(wanted.stop, part.hours.stop) - first)
        if hours.start >= hours.stop:
            return
        loads, buses = Rows(part, "loads"), self.scenario.grid.buses
        self._add_prices(part, hours, loads)
        self._add_accounts(part, hours, loads)
        demand = by_market(loads, part, "bus", buses, "demand_mw")[_DAY_AHEAD]
        exchanges = self.index.areas.exchanges(part.days.start, len(part.hours))
        market = self._cover(part)[hours], demand[hours], exchanges and exchanges.at(hours)
        self._add_structure(available[hours], *market)
        self._count("co2_t", _by_hour(part, "output", "co2_t")[hours])
        self.stored_mwh = float(_by_hour(part, "storage", "energy_mwh")[hours][-1])

    def _count(self, key: str, by_hour: Floats) -> None:
        self.sums[key] = self.sums[key] + by_hour.sum(axis=0)

    def _add_prices(self, part: Part, hours: slice, loads: Rows) -> None:
        buses = self.scenario.grid.buses
        price = by_market(Rows(part, "prices"), part, "bus", buses, "price")[:, hours]
        served = by_market(loads, part, "bus", buses, "demand_mw", least=0.0)
        served = np.maximum(served - by_market(loads, part, "bus", buses, "unserved_mw"), 0.0)
        self._hourly["price"].append(load_weighted(price, served[:, hours]).T)
        self._hourly["load"].append(served[:, hours].sum(axis=-1).T)
        self._count("bus_price", price.swapaxes(0, 1))

    def _add_accounts(self, part: Part, hours: slice, loads: Rows) -> None:
        rows, parties = Rows(part, "accounts"), self.parties
        accounts = np.zeros((len(part.hours), len(items()), len(self._names)))
        where = rows.hour, rows.index("item", items()), rows.index("party", self._names)
        accounts[where] = rows["amount"]
        wanted, shed = (
            by_market(loads, part, "party", self._names, column)[_SPOT, hours]
            for column in ("demand_mw", "unserved_mw")
        )
        served = wanted - shed
        self._count("accounts", accounts[hours])
        self._count("shed_mwh", shed)
        # One that injects is a seller in that hour, and would distort a price paid.
        self._count("bought_mwh", np.maximum(served, 0.0))
        self._count("paid", -accounts[hours].sum(axis=1) * (served >= 0))
        self._hourly["served"].append(served[:, parties.consumers].copy())
        self._hourly["contract_mw"].append(wanted[:, parties.buyer].sum(axis=1))

    def _add_structure(
        self, available: Floats, cover: Floats, demand: Floats, exchanges: Links | None
    ) -> None:
        index = self.index
        capacity = sum_by(available, index.unit_site, len(index.site_bus))
        found = supply_without_each(index, self.fringe, capacity, cover, demand, exchanges)
        self._hourly["rsi"].append(found["rsi"])
        self._hourly["pivotal"].append(found["pivotal"])

    def _available_mw(self, part: Part) -> Floats:
        """(hours, units) as it was known each morning."""
        days = range(part.days.start, min(part.days.stop, self.window.days.stop))
        available = np.zeros((len(days), HOURS_PER_DAY, len(self.index.unit_site)))
        units, *others = self._plant.resources.values()
        for today, day in zip(available, days, strict=True):
            today[:, units.span.units] = self._plant.units.pass_day(day)
            for resource in others:
                for holding in resource.open_day(day).values():
                    today[:, holding.span.units] = holding.available_mw
        return np.concatenate(list(available))

    def _cover(self, part: Part) -> Floats:
        """The (hours, sites) MW set aside for physical contracts."""
        index, buses = self.index, self.scenario.grid.buses
        cover = np.zeros((len(part.hours), len(index.site_bus)))
        if index.contract_loads:
            rows, homes = Rows(part, "deliveries"), index.whole(0).sites
            number = np.zeros((len(index.gencos), len(buses)), np.int64)
            number[index.site_owner[homes], index.site_bus[homes]] = np.arange(homes.stop)
            site = number[rows.index("genco", index.gencos), rows.index("bus", buses)]
            ahead = rows.index("market", MARKETS) == _DAY_AHEAD
            cover[rows.hour[ahead], site[ahead]] = rows["contract_mw"][ahead]
        return cover


def _by_hour(part: Part, table: str, column: str) -> Floats:
    rows = Rows(part, table)
    return np.bincount(rows.hour, rows[column], len(part.hours)).astype(float)
