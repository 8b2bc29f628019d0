"""Generators and storage."""

from itertools import count
from math import ceil, inf, isnan, nan, sqrt
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.io.importers.folder import located
from marketsim.io.importers.market import Item, Market, start_keys
from marketsim.io.importers.rts_gmlc.reserve import Reserve
from marketsim.io.importers.rts_gmlc.series import REAL_TIME, Pointers
from marketsim.io.importers.rts_gmlc.tables import Tables
from marketsim.io.importers.sheet import Row, read_sheet

_TONNES_PER_LB = 0.45359237e-3
_MWH_PER_GWH = 1000
_NOT_THERMAL = ("WIND", "PV", "RTPV", "HYDRO", "ROR")


class Plant:
    def __init__(
        self, tables: Tables, pointers: Pointers, reserve: Reserve, market: Market
    ) -> None:
        self.pointers, self.reserve, self.market, self.notes = (
            pointers,
            reserve,
            market,
            market.notes,
        )
        self.generators = {row.name: row for row in tables.rows("gen")}
        self.reservoirs = tables.rows("storage")
        path = located(tables.folder, "initial_status.csv")
        self.initial = read_sheet(path, self.generators).unnamed_rows() if path else []

    def add_all(self) -> None:
        # Prescient's table describes whole stores, and names a generator only for its bus.
        whole = [x for x in self.reservoirs if "Max Hourly Charge Ramp Up MW" in x.sheet]
        heads = {
            row.one_of("GEN UID", self.generators, "generator"): row
            for row in self.reservoirs
            if not whole and row.text("position", "head").lower() == "head"
        }
        for row in whole:
            self._add_whole_store(row)
        for name, row in self.generators.items():
            kind = row.text("Unit Type", "").upper()
            is_store = kind in ("STORAGE", "CSP") or row.text("Fuel", "") == "Storage"
            if is_store and name in heads:
                self._add_store(row, heads[name])
            elif kind == "CSP" or is_store:
                self.notes.warn(
                    "Storage and solar-thermal plant with no reservoir is left out", name
                )
                self.market.absent.add(name)
            elif row.amount("PMax MW") or self.pointers.get(name, "PMax MW") is not None:
                self._add_unit(row, kind not in _NOT_THERMAL)
                if name in heads:
                    self.notes.assume("These follow their series, and not their reservoirs", name)
            else:
                self.notes.leave_out("Generators with no MW, such as condensers", name)
                self.market.absent.add(name)
        if any(row.number("FOR", 0.0) for row in self.generators.values()):
            self.notes.warn(
                "Forced outages and maintenance are left out. A unit's outage_rate and repair_h "
                "would take FOR and MTTR Hr"
            )
        if not self.initial:
            self.notes.assume("There is no initial_status.csv, so units are free in the first hour")

    def _own(self, item: Item) -> None:
        item.owner = self.market.buses[item.keys["bus"]].keys.get("zone")

    def _add_unit(self, row: Row, is_thermal: bool) -> None:
        keys = self._limits(row)
        keys |= _running_costs(row)
        if is_thermal:
            keys |= self._commitment(row, keys)
        elif keys.get("min_mw"):
            keys["must_run"] = True
        keys["reserve_max_mw"] = self.reserve.most_mw(row, keys["max_mw"])
        bus = row.one_of("Bus ID", self.market.buses)
        self._own(self.market.add_unit(row.name, row.place, bus=bus, **keys))

    def _limits(self, row: Row) -> dict[str, Any]:
        high, actual, low, actual_low = (
            self.pointers.get(row.name, title, *when)
            for title in ("PMax MW", "PMin MW")
            for when in ((), (REAL_TIME,))
        )
        given = [series.max() for series in (high, actual) if series is not None]
        size = max([row.amount("PMax MW"), *given])
        keys: dict[str, Any] = {"max_mw": size, "min_mw": row.amount("PMin MW", 0.0)}
        if size > row.amount("PMax MW"):
            self.notes.assume("max_mw is raised to the peak of the unit's series", row.name)
        for key, series in (("availability", high), ("actual_availability", actual)):
            if series is not None and size:
                keys[key] = series / size
        if low is not None and _same(low, high):
            keys |= {"must_run": True, "min_mw": size}
        elif low is not None:
            keys |= {"min_mw": 0.0, "must_run_mw": low}
        follows = actual_low is None or _same(actual_low, actual if _same(low, high) else low)
        if not follows:
            self.notes.warn("The real-time series of PMin MW is left out", row.name)
        return keys

    def _commitment(self, row: Row, limits: dict[str, Any]) -> dict[str, Any]:
        up, down = (max(ceil(row.amount(f"Min {x} Time Hr", 0.0)), 1) for x in ("Up", "Down"))
        price, fixed = (
            row.number("Fuel Price $/MMBTU", 0.0),
            row.amount("Non Fuel Start Cost $", 0.0),
        )
        tiers = [
            (ceil(row.amount(f"Start Time {x} Hr", 0.0)), fixed + price * heat)
            for x in ("Hot", "Warm", "Cold")
            if not isnan(heat := row.amount(f"Start Heat {x} MBTU", nan))
        ]
        keys, fit = start_keys(tiers or [(0, fixed)], down)
        if not fit:
            self.notes.warn("A warm start costs what a hot one does", row.name)
        ramp = 60 * row.amount("Ramp Rate MW/Min", 0.0)
        keys |= dict.fromkeys(("ramp_up_mw", "ramp_down_mw"), ramp or inf)
        keys |= {"min_up_h": up, "min_down_h": down}
        keys["stop_cost"] = row.amount("Non Fuel Shutdown Cost $", 0.0)
        if self.initial and row.name in self.initial[0].sheet:
            hours, *rest = (x.number(row.name, nan) for x in self.initial[:2])
            keys["initial_h"] = None if isnan(hours) else hours
            if rest and hours > 0 and not isnan(rest[0]):
                keys["initial_mw"] = float(np.clip(rest[0], limits["min_mw"], limits["max_mw"]))
        return keys

    def _add_store(self, row: Row, head: Row) -> None:
        """A battery, a pumped store, or a solar-thermal plant that its field fills."""
        pumping = row.amount("Pump Load MW", 0.0)
        one_way = sqrt(row.positive("Storage Roundtrip Efficiency", 100.0) / 100) if pumping else 1
        inflow = self.pointers.get(head.name, "Natural_Inflow", alias=row.name)
        if inflow is not None:
            self.notes.warn("A store's inflow is the day-ahead one, in real time too", row.name)
        if any(row.number(x, 0.0) for x in ("PMin MW", "Non Fuel Start Cost $", "HR_avg_0")):
            self.notes.warn("A store has no minimum output, start cost or heat rate", row.name)
        if pumping:
            self.notes.assume("Charging and discharging share the round trip's loss", row.name)
        store = self.market.add_store(
            row.name,
            row.place,
            bus=row.one_of("Bus ID", self.market.buses),
            charge_mw=pumping,
            discharge_mw=row.amount("PMax MW"),
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            inflow_mw=inflow,
            cost_linear=row.amount("VOM", 0.0),
            **_energy(head),
        )
        self._own(store)

    def _add_whole_store(self, row: Row) -> None:
        generator = self.generators[row.one_of("GEN UID", self.generators, "generator")]
        store = self.market.add_store(
            row.name,
            row.place,
            bus=generator.one_of("Bus ID", self.market.buses),
            charge_mw=_MWH_PER_GWH * row.amount("Inflow Limit GWh", 0.0),
            discharge_mw=row.amount("Rating MVA", 0.0),
            charge_efficiency=row.number("Charge Efficiency", 1.0),
            discharge_efficiency=row.number("Discharge Efficiency", 1.0),
            loss_per_h=1 - row.number("Hourly Retention Rate", 1.0),
            cost_linear=row.amount("Discharge Cost", 0.0),
            **_energy(row),
        )
        self._own(store)


def _same(one: Floats | None, other: Floats | None) -> bool:
    return one is not None and other is not None and bool(np.allclose(one, other, atol=1e-9))


def _energy(row: Row) -> dict[str, float]:
    return {
        "energy_mwh": _MWH_PER_GWH * row.amount("Max Volume GWh"),
        "initial_mwh": _MWH_PER_GWH * row.amount("Initial Volume GWh", 0.0),
    }


def _running_costs(row: Row) -> dict[str, Any]:
    """Heat rates are in BTU/kWh: the average at the first point, and then for each step."""
    keys: dict[str, Any] = {"cost_linear": row.number("VOM", 0.0)}
    if not (price := row.number("Fuel Price $/MMBTU")):
        return keys
    size = row.amount("PMax MW")
    mw = size * row.amount("Output_pct_0")
    heat = {mw: mw * row.number("HR_avg_0") / 1000}
    for step in count(1):
        if isnan(share := row.number(f"Output_pct_{step}", nan)) or not share:
            break
        if size * share < mw:
            raise row.error(f"Output_pct_{step} is below the one before it.")
        heat[size * share] = heat[mw] + (size * share - mw) * row.number(f"HR_incr_{step}") / 1000
        mw = size * share
    if len(heat) > 1:
        keys["cost_points"] = [[x, price * mmbtu] for x, mmbtu in heat.items()]
    else:
        keys["cost_linear"] += price * row.number("HR_avg_0") / 1000
    if mw:
        pounds = row.number("Emissions CO2 Lbs/MMBTU", 0.0)
        keys["co2_t_per_mwh"] = pounds * _TONNES_PER_LB * heat[mw] / mw
    return keys
