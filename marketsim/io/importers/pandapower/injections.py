"""What feeds in or draws power in a pandapower network."""

from collections import defaultdict
from math import ceil, inf, isfinite, isinf
from typing import Any, NamedTuple

from marketsim.io.importers.market import Market, plain
from marketsim.io.importers.pandapower.costs import BUYERS, Costs, shifted
from marketsim.io.importers.pandapower.network import Network
from marketsim.io.importers.sheet import Row

_UNLIMITED_MW = 1e9
"""What pandapower puts for a missing limit."""
_AMPLE = 10
"""Times all load and limited capacity, for a limit that is missing."""


class _Plant(NamedTuple):
    table: str
    row: Row
    low: float
    high: float
    costs: dict[str, Any]


class Injections:
    def __init__(self, network: Network, market: Market) -> None:
        self.network, self.market, self.costs = network, market, Costs(network, market.notes)
        self._at_buses: defaultdict[tuple[str, str], float] = defaultdict(float)
        self._plant: list[_Plant] = []

    def add_all(self) -> None:
        network = self.network
        for table in ("ext_grid", "gen", "sgen", *BUYERS):
            for row in network.rows.get(table, ()):
                self.market.absent |= {network.name(table, row), f"{table}_{row.name}"}
            for row in network.in_service(table, "bus"):
                self._read(table, row)
        self._other_loads()
        sizes = [*self._at_buses.values(), *(mw for x in self._plant for mw in (x.low, x.high))]
        sizes += [
            line.keys.get("limit_mw", 0) for line in self.market.lines
        ] * self._is_open_ended()
        ample = ceil(_AMPLE * max(sum(abs(mw) for mw in sizes if isfinite(mw)), 1))
        for plant in self._plant:
            self._add_unit(plant, ample)
        for row in network.in_service("dcline", "from_bus", "to_bus"):
            self._add_link(row, ample)
        for (bus, key), mw in self._at_buses.items():
            if mw:
                self.market.buses[bus].keys[key] = plain(mw)

    def _is_open_ended(self) -> bool:
        """Whether one could sell without limit to another, as far as the lines allow."""
        unlimited = [x for x in self._plant if isinf(x.high - x.low)]
        if is_open := len(unlimited) > 1 and any(isinf(x.low) for x in unlimited):
            self.market.notes.warn(
                "With no min_p_mw, these can buy without limit from each other. Prices are "
                "pandapower's only if lines limit that trade",
                *(self.network.name(x.table, x.row) for x in unlimited),
            )
        return is_open

    def _node(self, row: Row, title: str = "bus") -> str:
        return self.network.node[self.network.bus(row, title)]

    def _read(self, table: str, row: Row) -> None:
        name, notes = self.network.name(table, row), self.market.notes
        low, high = row.limit("min_p_mw", -inf), row.limit("max_p_mw", inf)
        if table == "ext_grid" or row.flag("controllable", table == "gen"):
            if not (low <= high and low < _UNLIMITED_MW and high > -_UNLIMITED_MW):
                raise row.error(f"min_p_mw ({low:g}) and max_p_mw ({high:g}) leave it no range.")
            low, high = (mw if abs(mw) < _UNLIMITED_MW else mw * inf for mw in (low, high))
            low, high = (-high, -low) if table in BUYERS else (low, high)
            self._plant.append(_Plant(table, row, low, high, self.costs.keys(table, row, name)))
            if table == "storage":
                notes.assume("As in pandapower, storage has no limit on its energy", name)
            return
        mw, scaling = row.number("p_mw"), row.number("scaling", 1.0)
        if table == "gen":
            if scaling != 1:
                notes.assume("As in pandapower's OPF, a fixed gen gives p_mw unscaled", name)
            self._plant.append(_Plant(table, row, mw, mw, self.costs.keys(table, row, name)))
            return
        if self.costs.has_one(table, row):
            notes.leave_out("Costs of what is not controllable", name)
        if table == "sgen" and not low <= mw <= high:
            notes.warn("p_mw is cut to its limits, as only recent releases of pandapower do", name)
            mw = min(max(mw, low), high)
        if table == "sgen" and mw * scaling >= 0:
            self._plant.append(_Plant(table, row, mw * scaling, mw * scaling, {}))
        else:
            self._at_buses[self._node(row), "load_mw"] += (
                mw * scaling * (1 if table in BUYERS else -1)
            )

    def _other_loads(self) -> None:
        network, at = self.network, self._at_buses
        for row in network.in_service("motor", "bus"):
            drawn = row.number("pn_mech_mw") / row.positive("efficiency_percent", 100.0)
            share = row.number("loading_percent", 100.0) * row.number("scaling", 1.0)
            at[self._node(row), "load_mw"] += drawn * share
        for row in (*network.in_service("ward", "bus"), *network.in_service("xward", "bus")):
            at[self._node(row), "load_mw"] += row.number("ps_mw", 0.0)
            at[self._node(row), "shunt_mw"] += row.number("pz_mw", 0.0)
        for row in network.in_service("shunt", "bus"):
            if mw := row.number("p_mw", 0.0) * row.number("step", 1.0):
                kv = network.kv(row)
                at[self._node(row), "shunt_mw"] += mw * (kv / row.positive("vn_kv", kv)) ** 2

    def _add_unit(self, plant: _Plant, ample: float) -> None:
        """One that always buys is a load, and a unit that can buy more."""
        table, row, low, high, costs = plant
        name, bus = self.network.name(table, row), self._node(row)
        if isinf(high - low):
            self.market.notes.assume(f"A missing limit on power is {ample:,} MW", name)
            low, high = max(low, -ample), min(high, ample)
        if high < 0:
            self._at_buses[bus, "load_mw"] -= high
            low, high, costs = low - high, 0.0, shifted(costs, high)
        if table in BUYERS:
            self.market.notes.assume("Controllable buyers are units with negative output", name)
        keys = {"bus": bus, "min_mw": low, "max_mw": high, "must_run": True} | costs
        self.market.add_unit(name, row.place, **keys).alias = f"{table}_{row.name}"

    def _add_link(self, row: Row, ample: float) -> None:
        """In the OPF, the MW sent are loss_mw, plus what arrives and loss_percent of that."""
        name, notes = self.network.name("dcline", row), self.market.notes
        ends = [self._node(row, "from_bus"), self._node(row, "to_bus")]
        fixed, share = row.amount("loss_mw", 0.0), row.amount("loss_percent", 0.0) / 100
        self._at_buses[ends[0], "shunt_mw"] += fixed
        if fixed and self.network.saved.values.get("sn_mva", 1) != 1:
            notes.warn("loss_mw is in MW, though pandapower's OPF multiplies it by sn_mva", name)
        if row.number("p_mw", 0.0) <= 0:
            is_reversed = self.network.saved.release >= (3, 2)
            ends = ends[::-1] if is_reversed else ends
            notes.warn(
                "Releases of pandapower differ on a dcline whose p_mw is not above 0. It sends "
                f"only {'to' if is_reversed else 'from'} its from_bus",
                name,
            )
        if self.costs.has_one("dcline", row):
            notes.warn("The cost of a dcline has no counterpart here, and is left out", name)
        if ends[0] != ends[1]:
            limit = max(min(row.limit("max_p_mw", inf), ample) - fixed, 0)
            keys = {"limit_mw": limit, "reverse_limit_mw": 0, "efficiency": 1 / (1 + share)}
            self.market.add_link(name, row.place, from_bus=ends[0], to_bus=ends[1], **keys)
