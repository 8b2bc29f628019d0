"""A problem with every part present, every hourly array in full, and money of an ordinary size."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from marketsim.scheduling.records import UnitState
from marketsim.scheduling.system.problem import (
    Links,
    Offers,
    Reserve,
    Stores,
    SystemProblem,
    Units,
)

TYPICAL_PRICE = 32.0

HOURLY = {
    Units: ("can_run", "must_run", "low", "high", "offers_from", "no_load_price"),
    Offers: ("mw", "price_from", "price_to"),
    Stores: Stores._fields[1:7],
    Links: ("low", "high"),
}
_FLAGS = ("can_run", "must_run")
_COUNTS = ("bus", "from_bus", "to_bus", "unit", "min_up_h", "min_down_h", "cold_start_h")
_UNLIMITED = ("ramp_up_mw", "ramp_down_mw")

_Part = TypeVar("_Part", Units, Offers, Stores, Links)


class Inputs(NamedTuple):
    problem: SystemProblem
    """For its load, areas, lines, floor and cap."""
    units: Units
    offers: Offers
    stores: Stores
    links: Links
    reserve: Reserve
    money: float
    """The amount of the caller's money that counts as 1."""


def prepare(problem: SystemProblem) -> Inputs:
    load, area = np.asarray(problem.load, float), np.asarray(problem.area, np.int64)
    if load.ndim != 2 or area.shape != load.shape[1:] or not np.isfinite(load).all():
        raise ValueError("load must be finite and (hours, buses), and area must be (buses,)")
    hours, money = len(load), _typical_price(problem) / TYPICAL_PRICE
    units = _in_full(Units, problem.units, hours, money)
    low, high = units.low * units.can_run, units.high * units.can_run
    if (units.offers_from > units.low)[units.can_run].any():
        raise ValueError("Units.offers_from must not be above Units.low")
    units = units._replace(low=low, high=np.maximum(high, low))
    required, mw, price, shortage_price = problem.reserve or (0.0, 0.0, 0.0, 0.0)
    reserve = Reserve(
        np.broadcast_to(np.asarray(required, float), hours),
        np.broadcast_to(np.asarray(mw, float), low.shape),
        np.broadcast_to(np.asarray(price) / money, low.shape),
        shortage_price / money,
    )
    floor, cap = problem.price_floor / money, problem.price_cap / money
    return Inputs(
        problem._replace(load=load, area=area, price_floor=floor, price_cap=cap),
        units,
        _in_full(Offers, problem.offers, hours, money),
        _in_full(Stores, problem.stores, hours, money),
        _in_full(Links, problem.links, hours, money),
        reserve,
        money,
    )


def _typical_price(problem: SystemProblem) -> float:
    """The median offer that is not 0, and within reach of the cap and the floor."""
    mw, first, last = np.broadcast_arrays(*problem.offers[:3])
    price, span = np.abs(first + last)[mw > 0] / 2, problem.price_cap - problem.price_floor
    price = np.sort(price[price > 1e-7 * span])
    return float(price[(len(price) - 1) // 2]) if len(price) else 0.01 * span


def _in_full(kind: type[_Part], part: _Part | None, hours: int, money: float) -> _Part:
    count = 0 if part is None else len(getattr(part, "bus", part[0]))
    fields: dict[str, Any] = {}
    for name in kind._fields:
        value = getattr(part, name, ())
        if name == "state":
            kinds = zip(value or ((), (), ()), (bool, np.int64, float), strict=True)
            fields[name] = UnitState(*(np.broadcast_to(np.asarray(*x), count) for x in kinds))
            continue
        array = np.asarray(value, bool if name in _FLAGS else int if name in _COUNTS else float)
        if np.isnan(array).any() or (name not in _UNLIMITED and np.isinf(array).any()):
            raise ValueError(f"{kind.__name__}.{name} must be finite")
        if "price" in name or name == "final_value":
            array = array / money
        fields[name] = np.broadcast_to(array, (hours, count) if name in HOURLY[kind] else count)
    return kind(**fields)
