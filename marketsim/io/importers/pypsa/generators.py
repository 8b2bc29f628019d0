"""PyPSA's generators as units, and as bids where they buy."""

from math import ceil, inf, isclose, isnan, nan
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.io.importers.market import Market, capacity_keys, distinct
from marketsim.io.importers.pypsa.network import Asset, Network
from marketsim.io.importers.pypsa.saved import Curves


class Generators:
    def __init__(self, network: Network, market: Market) -> None:
        self.network, self.market, self.hourly = network, market, network.snapshots.hourly
        self.co2 = {x.name: x.row.number("co2_emissions", 0.0) for x in network.assets["carriers"]}
        self.curves: Curves = network.saved.curves.get(("generators", "marginal_cost"), dict)()
        self._fuels: dict[bytes, str] = {}
        self._fuel_names: set[str] = set()

    def add(self, generator: Asset) -> None:
        """`sign` turns its own MW, which may be kW or MW drawn, into those of the bus."""
        row, rating = generator.row, generator.finite_rating("p_nom")
        if abs(sign := row.number("sign", 1.0)) < 1e-12:
            raise row.error("sign must not be 0.")
        is_committed = row.flag("committable", False)
        low, high = self._range(generator, rating, sign, is_committed)
        price = generator.varying("marginal_cost", 0.0) / sign
        keys = self._other_costs(generator, rating, sign)
        size = rating * abs(sign)
        if low.min() < 0:
            if is_committed:
                generator.warn("A generator that buys is not committed here, and is always on")
                is_committed = False
            # Unlike a unit's negative minimum, a bid can end before the padded hours.
            is_padded = self.market.hours % 24 and not any(keys.values())
            if np.ptp(low) or np.ptp(high) or high[0] < 0 or (is_padded and self.market.hours > 1):
                self._add_bids(generator, low.clip(max=0), high.clip(max=0), price, keys)
                low, high = low.clip(0), high.clip(0)
                if not high.any():
                    self.market.absent.add(generator.name)
                    return
        keys |= capacity_keys(self.hourly(high), size if np.ptp(high) else 0.0)
        keys |= self._price(generator, price) | _ramps(generator, size, low, high)
        if is_committed:
            keys |= _commitment(generator, size, low, high, keys)
        elif np.ptp(low):
            keys["must_run_mw"] = self.hourly(low)
        elif low[0] or "initial_mw" in keys:
            keys |= {"must_run": True, "min_mw": low[0]}
        if "initial_mw" in keys and keys.get("initial_h", 1) > 0:
            start = float(np.clip(keys["initial_mw"], keys.get("min_mw", 0), keys["max_mw"]))
            if start != keys["initial_mw"]:
                generator.warn("p_init is moved to within the generator's limits")
            keys["initial_mw"] = start
        self.market.add_unit(generator.name, row.place, bus=generator.bus(), **keys)

    def _range(
        self, generator: Asset, rating: float, sign: float, is_committed: bool
    ) -> tuple[Floats, Floats]:
        fixed = generator.set_point()
        low, high = (
            sign * np.where(np.isnan(fixed), rating * generator.varying(attribute, default), fixed)
            for attribute, default in (("p_min_pu", 0.0), ("p_max_pu", 1.0))
        )
        if not np.isnan(fixed).all():
            self.market.notes.assume("Output is held at p_set, as in PyPSA", generator.name)
            if is_committed:
                generator.warn("A committable generator may be off here, whatever its p_set")
        low, high = np.broadcast_arrays(*((low, high) if sign > 0 else (high, low)))
        if not is_committed and (low > high + 1e-9).any():
            raise generator.row.error("p_min_pu is above p_max_pu, so it has no feasible output.")
        return (low if is_committed else np.minimum(low, high)), high

    def _price(self, generator: Asset, price: Floats) -> dict[str, Any]:
        """A cost that varies by hour is a fuel, shared by all that have the same."""
        if not np.ptp(price):
            return {"cost_linear": price[0]}
        if (content := price.tobytes()) not in self._fuels:
            name = distinct(generator.row.text("carrier", generator.name), self._fuel_names)
            self._fuels[content], self.market.fuels[name] = name, self.hourly(price)
        self.market.notes.assume(
            "A marginal_cost that varies is the price of a fuel", generator.name
        )
        return {"fuel": self._fuels[content]}

    def _other_costs(self, generator: Asset, rating: float, sign: float) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "cost_quadratic": generator.steady("marginal_cost_quadratic", 0.0) / sign**2
        }
        if co2 := self.co2.get(generator.row.text("carrier", "")):
            if not (efficiency := generator.steady("efficiency", 1.0)) > 0:
                raise generator.row.error(f"efficiency ({efficiency:g}) must be above 0.")
            keys["co2_t_per_mwh"] = co2 / efficiency / sign
        if generator.name in self.curves and rating:
            keys["cost_points"] = _cost_points(generator, self.curves[generator.name], rating, sign)
        return keys

    def _add_bids(
        self, generator: Asset, low: Floats, high: Floats, price: Floats, costs: dict[str, Any]
    ) -> None:
        place, bus = generator.row.place, generator.bus()
        self.market.notes.assume("What these generators buy is a consumer's bid", generator.name)
        if (
            any(costs.values())
            or generator.is_set("ramp_limit_up", nan)
            or generator.is_set("ramp_limit_down", nan)
        ):
            generator.warn("A generator's bid to buy has one price, and no ramps or emissions")
        if high.any():
            demand = self.hourly(-high)
            self.market.add_consumer(f"{generator.name} least", place, bus=bus, demand_mw=demand)
        bid = {"mw": self.hourly(high - low), "price": self.hourly(price)}
        self.market.add_consumer(generator.name, place, bus=bus, bids=[bid])


def _cost_points(
    generator: Asset, curve: dict[str, Floats], rating: float, sign: float
) -> list[list[float]]:
    """Each marginal cost holds from the breakpoint before its own."""
    share, price = (curve.get(key, np.zeros(0)) for key in ("p_pu", "marginal_cost"))
    if sign < 0 or len(share) != len(price) or (given := ~np.isnan(share)).sum() < 2:
        raise generator.row.error("its piecewise marginal_cost needs two breakpoints of output.")
    mw, first = np.unique(share[given] * rating, return_index=True)
    cost = np.concatenate([[0], (np.diff(mw) * price[given][first][1:]).cumsum()])
    return [list(point) for point in zip(mw * sign, cost, strict=True)]


def _ramps(generator: Asset, size: float, low: Floats, high: Floats) -> dict[str, Any]:
    keys, snapshots = {}, generator.network.snapshots
    span = high.max() - min(low.min(), 0)
    for way in ("up", "down"):
        share = generator.steady(f"ramp_limit_{way}", nan)
        if share * size < span:
            keys[f"ramp_{way}_mw"] = share * size / snapshots.lengths.mean()
    if keys and not snapshots.are_hours:
        generator.warn("Ramps for each snapshot are spread evenly over its hours")
    if (-np.diff(high) > keys.get("ramp_down_mw", inf)).any():
        generator.warn("A fall in p_max_pu overrides the ramp down, where PyPSA ramps down early")
    if keys and not isnan(before := generator.row.number("p_init", nan)):
        keys["initial_mw"] = before * generator.row.number("sign", 1.0)
    return keys


def _commitment(
    generator: Asset, size: float, low: Floats, high: Floats, keys: dict[str, Any]
) -> dict[str, Any]:
    row, snapshots = generator.row, generator.network.snapshots

    def hours(title: str, default: float = 0.0) -> int:
        return ceil(row.amount(title, default) * snapshots.lengths.mean() - 1e-9)

    least = generator.mean("p_min_pu", low)
    found: dict[str, Any] = {
        "min_mw": least,
        "max_mw": max(keys["max_mw"], least),
        "availability": keys["availability"]
        * (keys["max_mw"] / least if least > keys["max_mw"] else 1),
        "cost_fixed": generator.steady("stand_by_cost", 0.0),
        "hot_start_cost": generator.steady("start_up_cost", 0.0),
        "stop_cost": generator.steady("shut_down_cost", 0.0),
        "min_up_h": max(hours("min_up_time"), 1),
        "min_down_h": max(hours("min_down_time"), 1),
    }
    if off := hours("down_time_before"):
        found["initial_h"] = -off
    else:
        found["initial_h"] = hours("up_time_before", 1.0) or -found["min_down_h"]
    if found["initial_h"] < 0 and "initial_mw" in keys:
        found["initial_mw"] = 0.0
    has_memory = (
        found["hot_start_cost"] or found["stop_cost"] or found["min_up_h"] * found["min_down_h"] > 1
    )
    if has_memory and (high < max(least, 1e-9)).any() and high.any():
        generator.warn("A fall in p_max_pu below the minimum stops a unit at once, at no cost")
    if has_memory and not (snapshots.are_hours and (snapshots.worth == 1).all()):
        generator.warn("Starts and stops are chosen and paid by the hour, whatever the weightings")
    if row.number("p_nom_mod", 0.0):
        generator.warn("A modular generator is committed as one unit")
    for way, event in (("up", "start_up"), ("down", "shut_down")):
        theirs = min(row.number(f"ramp_limit_{event}", 1.0) * size, high.max())
        ours = min(max(least, keys.get(f"ramp_{way}_mw", inf)), high.max())
        if not isclose(theirs, ours, rel_tol=1e-9):
            generator.warn(
                f"ramp_limit_{event} is here the larger of the minimum and the ramp {way}"
            )
    return found
