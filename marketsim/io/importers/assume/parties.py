"""ASSUME's power plants, storage, demand and exchanges."""

from math import ceil
from typing import Any

import numpy as np

from marketsim.core.errors import InputError
from marketsim.io.importers.assume import strategies
from marketsim.io.importers.assume.case import Case, Series
from marketsim.io.importers.assume.design import Design
from marketsim.io.importers.assumptions import quoted
from marketsim.io.importers.market import Market, capacity_keys, start_keys
from marketsim.io.importers.sheet import Row, report_columns

_EVERYWHERE = "technology unit_operator node location"
_STARTS = (
    "hot_start_cost warm_start_cost cold_start_cost min_operating_time min_down_time "
    "downtime_hot_start downtime_warm_start"
)
_KNOWN = {
    "powerplant_units": "max_power min_power efficiency fuel_type emission_factor ramp_up "
    "ramp_down additional_cost variable_cost fixed_cost heat_extraction max_heat_extraction "
    + _STARTS,
    "storage_units": "max_power_charge max_power_discharge capacity min_soc max_soc initial_soc "
    "efficiency_charge efficiency_discharge additional_cost_charge additional_cost_discharge "
    "soc_tick natural_inflow downtime_hot_start downtime_warm_start",
    "demand_units": "max_power min_power price elasticity elasticity_model num_bids",
    "exchange_units": "price_import price_export",
    "unit_operators": "",
}
_UNCARRIED: dict[str, dict[str, float | bool]] = {
    "powerplant_units": {"partial_load_eff": False},
    "storage_units": dict.fromkeys(
        (
            *("min_power_charge", "min_power_discharge", "ramp_up_charge", "ramp_down_charge"),
            *("ramp_up_discharge", "ramp_down_discharge", *_STARTS.split()[:5]),
        ),
        0.0,
    ),
}
_NO_STRATEGY = ("", "-", "0", "none", "nan", "n.a.")
_MOST_BIDS = 1000


class Parties:
    def __init__(self, case: Case, design: Design, market: Market) -> None:
        self.case, self.design, self.market, self.notes = case, design, market, market.notes
        self.availability, self.fuels, self.demand, self.exchanges = (
            Series(case, f"{name}_df")
            for name in ("availability", "fuel_prices", "demand", "exchanges")
        )

    def add_all(self) -> None:
        if (carbon := self.fuels.get("co2")) is not None:
            self.market.rules["carbon_price"] = carbon
        for row, strategy in self._bidders("powerplant_units", required=True):
            self._add_plant(row, strategy)
        for row, strategy in self._bidders("storage_units"):
            self._add_storage(row, strategy)
        for row, strategy in self._bidders("demand_units", required=True):
            self._add_demand(row, strategy)
        for row, strategy in self._bidders("exchange_units"):
            self._add_exchange(row, strategy)
        for row, strategy in self._bidders("unit_operators"):
            if not strategy.endswith("direct"):
                ours = strategies.nearest(strategy, row.name, self.notes)
                for unit in self.market.units:
                    unit.strategy = ours if unit.owner == row.name else unit.strategy
        self._part_learners()
        if unread := [x for x in self.availability.unread if x not in self.market.absent]:
            self.notes.warn("Availability that is not a power plant's is left out", *unread)
        if unread := self.demand.unread + self.exchanges.unread + self.fuels.unread:
            self.notes.leave_out("Series that no bidder in this market uses", *unread)

    def _bidders(self, table: str, required: bool = False) -> list[tuple[Row, str]]:
        """Each row that has a strategy for the market, with that strategy."""
        known = f"{_KNOWN[table]} {_EVERYWHERE}".split()
        if (sheet := self.case.table(table, known)) is None:
            if required:
                raise InputError(f"{self.case.folder}: the case has no {table}.csv.")
            return []
        titles = (f"bidding_{self.design.market_id}", "bidding_energy")
        title, found = next(filter(sheet.__contains__, titles), titles[0]), []
        if required:
            sheet.find(title)
        for row in sheet.rows("name" if "name" in sheet else None):
            if (strategy := row.text(title, "")).lower() not in _NO_STRATEGY:
                found.append((row, strategy))
            elif table != "unit_operators":
                self.notes.leave_out("Units with no strategy for this market", row.name)
                self.market.absent.add(row.name)
        known += [x for x in sheet.titles if x.lower().startswith(("bidding_", "bidding "))]
        known += ["name", sheet.titles[0]]
        report_columns(self.notes, table, [x for x, _ in found], known, _UNCARRIED.get(table, {}))
        return found

    def _bus(self, row: Row) -> str | None:
        nodes = self.design.nodes
        return nodes[row.one_of("node", nodes, "node")] if nodes else None

    def _check_volume(self, row: Row, mw: Any) -> None:
        if np.max(mw) > self.design.most_bid_mw:
            self.notes.warn("Bids above maximum_bid_volume stand, and ASSUME drops them", row.name)

    def _add_plant(self, row: Row, strategy: str) -> None:
        ours, size = strategies.nearest(strategy, row.name, self.notes), row.amount("max_power")
        efficiency = row.positive("efficiency", 1.0)
        keys = {
            "max_mw": size,
            "availability": self._share(row, size),
            "cost_linear": self._running_cost(row),
            "co2_t_per_mwh": row.amount("emission_factor", 0.0) / efficiency,
        }
        fuel = row.text("fuel_type", "others")
        if (price := self.fuels.get(fuel)) is not None:
            self.market.fuels[fuel] = price
            keys |= {"fuel": fuel, "efficiency": efficiency}
        else:
            self.notes.assume("As in ASSUME, a fuel with no price is free", fuel)
        for way in ("up", "down"):
            if 0 < (ramp := row.amount(f"ramp_{way}", 0.0) / self.case.step_h) < size:
                keys[f"ramp_{way}_mw"] = ramp
                self.notes.warn("Ramps limit output, where in ASSUME they limit the bids", row.name)
        if ours == strategies.PRICE_TAKER:
            keys |= self._commitment(row, size)
        elif any(row.number(x, 0.0) for x in ("min_power", *_STARTS.split()[:5])):
            say = (
                self.notes.assume
                if strategies.is_exact(strategy)
                and not {"ramp_up_mw", "ramp_down_mw"} & keys.keys()
                else self.notes.warn
            )
            say(
                "Minimum output, minimum times and start costs are left out, since these "
                "units bid without them",
                row.name,
            )
        self._check_volume(row, size)
        unit = self.market.add_unit(row.name, row.place, bus=self._bus(row), **keys)
        unit.owner, unit.strategy = row.text("unit_operator"), ours

    def _share(self, row: Row, size: float) -> Any:
        if (share := self.availability.get(row.name)) is None or np.max(share) <= 1:
            return 1.0 if share is None else share
        self.notes.assume("As in ASSUME, an availability above 1 is in MW", row.name)
        return np.clip(share / size, 0, 1) if size else 1.0

    def _running_cost(self, row: Row) -> float:
        older = [title for title in ("variable_cost", "fixed_cost") if row.number(title, 0.0)]
        if "additional_cost" in row.sheet or not older:
            if older:
                self.notes.leave_out(
                    "variable_cost and fixed_cost, beside additional_cost", row.name
                )
            return row.number("additional_cost", 0.0)
        self.notes.warn(f"{older[0]}, from an early ASSUME, is the only cost beside fuel", row.name)
        return row.number(older[0])

    def _commitment(self, row: Row, size: float) -> dict[str, Any]:
        """ASSUME's start costs are for each MW of capacity."""
        up, down = (
            max(ceil(row.amount(title, 1.0) * self.case.step_h), 1)
            for title in ("min_operating_time", "min_down_time")
        )
        after = [0, *(int(row.amount(f"downtime_{x}_start", 0.0)) + 1 for x in ("hot", "warm"))]
        costs = [row.amount(f"{x}_start_cost", 0.0) * size for x in ("hot", "warm", "cold")]
        starts, fit = start_keys(list(zip(after, costs, strict=True)), down)
        if not fit:
            self.notes.warn("A warm start costs what a hot one does", row.name)
        return starts | {"min_mw": row.amount("min_power", 0.0), "min_up_h": up, "min_down_h": down}

    def _add_storage(self, row: Row, strategy: str) -> None:
        """Before `capacity` came, states of charge were in MWh."""
        is_share = "capacity" in row.sheet
        scale = row.amount("capacity") if is_share else 1.0
        least, most = row.amount("min_soc", 0.0), row.amount("max_soc", 1.0 if is_share else None)
        initial = row.amount("initial_soc", 0.0)
        if not is_share and 0 < initial <= 1 < most:
            self.notes.warn("An initial_soc of at most 1 is taken as a share of max_soc", row.name)
            initial *= most
        if not least <= initial <= most:
            self.notes.warn("initial_soc is moved to between min_soc and max_soc", row.name)
        charging, discharging = (
            row.positive(f"efficiency_{x}", 1.0) for x in ("charge", "discharge")
        )
        if cost := row.number("additional_cost_charge", 0.0):
            self.notes.warn("The cost of charging is paid when the energy is discharged", row.name)
        if row.number("natural_inflow", 0.0):
            self.notes.leave_out("natural_inflow, which ASSUME does not read", row.name)
        self.notes.warn(
            f"The strategy {quoted(strategy)} becomes a price taker's storage bids, which are only "
            "the nearest",
            row.name,
        )
        self.market.add_store(
            row.name,
            row.place,
            bus=self._bus(row),
            charge_mw=abs(row.number("max_power_charge")),
            discharge_mw=abs(row.number("max_power_discharge")),
            energy_mwh=(most - least) * scale,
            initial_mwh=(min(max(initial, least), most) - least) * scale,
            charge_efficiency=charging,
            discharge_efficiency=discharging,
            cost_linear=row.number("additional_cost_discharge", 0.0)
            + cost / charging / discharging,
        ).owner = row.text("unit_operator")

    def _add_demand(self, row: Row, strategy: str) -> None:
        price = row.number("price", 3000.0)
        if "elastic" in strategy:
            keys: dict[str, Any] = {"bids": _elastic_bids(row, price)}
        else:
            mw = abs(self.demand.require(row.name))
            self._check_volume(row, mw)
            is_fixed = price >= self.market.rules["price_cap"]
            keys = {"demand_mw": mw} if is_fixed else {"bids": [{"mw": mw, "price": price}]}
            if not strategies.is_exact(strategy):
                self.notes.warn(
                    f"Demand with the strategy {quoted(strategy)} bids it all", row.name
                )
        self.market.add_consumer(row.name, row.place, bus=self._bus(row), **keys)

    def _add_exchange(self, row: Row, strategy: str) -> None:
        if strategy not in ("exchange_energy_naive", "naive_exchange"):
            self.notes.warn(f"Exchanges with the strategy {quoted(strategy)} bid it all", row.name)
        self.notes.assume("An exchange is a unit for imports, and a consumer for exports", row.name)
        bought, sold = (
            abs(self.exchanges.require(f"{row.name}_{x}")) for x in ("import", "export")
        )
        self._check_volume(row, np.maximum(bought, sold))
        keys = capacity_keys(bought) | {"cost_linear": row.number("price_import", 0.0)}
        unit = self.market.add_unit(f"{row.name}_import", row.place, bus=self._bus(row), **keys)
        unit.owner, unit.alias = row.text("unit_operator"), row.name
        bid = {"mw": sold, "price": row.number("price_export", 2999.0)}
        self.market.add_consumer(f"{row.name}_export", row.place, bus=self._bus(row), bids=[bid])

    def _part_learners(self) -> None:
        """A strategy here bids for a whole GENCO."""
        units = self.market.units
        others = {unit.owner for unit in units if unit.strategy != strategies.LEARNER}
        for unit in units:
            if unit.strategy == strategies.LEARNER and unit.owner in others:
                unit.owner = f"{unit.owner} learning"
                self.notes.assume(
                    "Learning units are parted from their operator's others", unit.name
                )


def _elastic_bids(row: Row, most: float) -> list[dict[str, float]]:
    """The steps that ASSUME cuts its curve into, the same in every hour."""
    size = max(abs(row.number("max_power")), abs(row.number("min_power", 0.0)))
    if not 2 <= (count := int(row.number("num_bids"))) <= _MOST_BIDS:
        raise row.error(f"num_bids ({count}) must be from 2 to {_MOST_BIDS:,}.")
    if row.one_of("elasticity_model", ("linear", "isoelastic"), "model") == "linear":
        return [{"mw": size / count, "price": most * (1 - step / count)} for step in range(count)]
    if not ((elasticity := row.number("elasticity")) < 0 and most >= 1):
        raise row.error("isoelastic demand needs an elasticity below 0, and a price of at least 1.")
    shares = np.linspace(most**elasticity, 1, count)
    steps = zip(np.diff(shares), shares[1:] ** (1 / elasticity), strict=True)
    return [{"mw": size * x, "price": price} for x, price in ((shares[0], most), *steps)]
