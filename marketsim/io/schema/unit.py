"""The keys of a unit."""

from dataclasses import fields
from itertools import pairwise
from math import ceil, inf, pi
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from marketsim.core.hourly import Hourly
from marketsim.core.unit import Unit
from marketsim.io.limits import MAX_UNITS, MAX_VALVE_POINTS
from marketsim.io.schema.fields import (
    ANY,
    Amount,
    Efficiency,
    Fault,
    Flag,
    Hours,
    Limit,
    Name,
    Number,
    Range,
    Section,
)
from marketsim.io.schema.hourly import HourlyAmount, hourly

_UNIT_KEYS = [item.name for item in fields(Unit) if item.name != "fuel_price"]
_PLAIN = Unit(name="", max_mw=0)


def _as_points(value: Any) -> tuple[tuple[float, float], ...]:
    pairs = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(pairs, list) or not all(type(p) is list and len(p) == 2 for p in pairs):
        raise ValueError("must be a list of [MW, $/h] pairs")
    if len(pairs) == 1:
        raise ValueError("needs at least two points")
    points = tuple((ANY.number(mw), ANY.number(cost)) for mw, cost in pairs)
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(f"must rise in MW, but {after:g} follows {before:g}")
    return points


class UnitSection(Section):
    """A unit, or `count` like ones."""

    name: Name
    max_mw: Amount
    bus: Name | None = None
    count: Annotated[int, PlainValidator(Range(1, MAX_UNITS).whole)] = 1
    from_network: Flag = False
    min_mw: Number = 0.0
    must_run: Flag = False
    must_run_mw: HourlyAmount = Hourly(0.0)

    cost_fixed: Number = 0.0
    cost_linear: Number = 0.0
    cost_quadratic: Amount = 0.0
    cost_points: Annotated[tuple[tuple[float, float], ...], PlainValidator(_as_points)] = ()
    valve_amplitude: Amount = 0.0
    valve_frequency: Amount = 0.0
    co2_t_per_mwh: Number = 0.0
    co2_quadratic: Amount = 0.0
    fuel: Name | None = None
    efficiency: Efficiency = 1.0

    ramp_up_mw: Limit = inf
    ramp_down_mw: Limit = inf
    min_up_h: Hours = 1
    min_down_h: Hours = 1
    hot_start_cost: Amount = 0.0
    cold_start_cost: Amount | None = None
    cold_start_h: Hours = 0
    stop_cost: Amount = 0.0
    initial_h: Annotated[int, PlainValidator(ANY.whole)] | None = None
    initial_mw: Number | None = None

    reserve_max_mw: Limit = inf
    reserve_cost: Amount = 0.0

    outage_rate: Annotated[float, PlainValidator(Range(0, 1, below=True).number)] = 0.0
    repair_h: Annotated[int, PlainValidator(Range(1).whole)] = 24
    outage_key: Name | None = None
    availability: Annotated[Hourly, hourly(Range(0, 1))] = Hourly(1.0)
    actual_availability: Annotated[Hourly, hourly(Range(0, 1))] | None = None

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        minimum = f"min_mw ({self.min_mw:g})"
        if self.min_mw > self.max_mw:
            raise self._fault(f"{minimum} is above max_mw ({self.max_mw:g})", "min_mw", "max_mw")
        if self.min_mw < 0 and not self.must_run:
            raise self._fault(f"{minimum} is negative without must_run", "min_mw", "must_run")
        floors = self.must_run_mw.values
        if floors.max() > self.max_mw:
            hour = int((floors > self.max_mw).argmax())
            when = f" in hour {hour}" if len(floors) > 1 else ""
            cause = f"must_run_mw{when} ({floors[hour]:g}) is above max_mw ({self.max_mw:g})"
            raise self._fault(cause, "must_run_mw", "max_mw")
        return self

    @model_validator(mode="after")
    def _check_valves(self) -> Self:
        points = (self.max_mw - self.min_mw) * self.valve_frequency / pi
        if self.valve_amplitude and points > MAX_VALVE_POINTS:
            cause = (
                f"valve_frequency ({self.valve_frequency:g} rad/MW) gives {ceil(points):,} valve "
                f"points, above the limit of {MAX_VALVE_POINTS}"
            )
            raise self._fault(cause, "valve_frequency", "min_mw", "max_mw")
        return self

    @model_validator(mode="after")
    def _check_fuel(self) -> Self:
        if self.fuel is None and self.efficiency != 1:
            cause = f'unit "{self.name}" has an efficiency, so it needs a fuel.'
            raise Fault(cause, "efficiency", "fuel")
        return self

    @model_validator(mode="after")
    def _check_initial_state(self) -> Self:
        if self.initial_h == 0:
            raise self._fault("initial_h must be hours on (above 0) or off (below 0)", "initial_h")
        hours = self._initial_hours()
        if self.initial_mw is None or hours is None:
            return self
        output = f"initial_mw ({self.initial_mw:g})"
        if hours < 0 and self.initial_mw != 0:
            cause = f"{output} must be 0 while the unit is off (initial_h is {hours})"
            raise self._fault(cause, "initial_mw", "initial_h")
        if hours > 0 and not self.min_mw <= self.initial_mw <= self.max_mw:
            cause = f"{output} is outside min_mw ({self.min_mw:g}) to max_mw ({self.max_mw:g})"
            raise self._fault(cause, "initial_mw", "min_mw", "max_mw", "initial_h")
        return self

    def _fault(self, cause: str, *keys: str) -> Fault:
        return Fault(f'{cause} for unit "{self.name}".', *keys)

    def _initial_hours(self) -> int | None:
        """Without `initial_h`, a unit with `initial_mw` has no minimum time left to serve."""
        if self.initial_h is not None or self.initial_mw is None:
            return self.initial_h
        if self.initial_mw > 0 or (self.must_run and self.min_mw <= 0):
            return max(self.min_up_h, 1)
        return -max(self.min_down_h, self.cold_start_h + 1)

    def units(self, bus: str) -> list[Unit]:
        cold = self.hot_start_cost if self.cold_start_cost is None else self.cold_start_cost
        values: dict[str, Any] = {key: getattr(self, key) for key in _UNIT_KEYS} | {
            "bus": bus,
            "min_up_h": max(self.min_up_h, 1),
            "min_down_h": max(self.min_down_h, 1),
            "cold_start_cost": cold,
            "initial_h": self._initial_hours(),
        }
        numbered = [f"{self.name}_{number}" for number in range(1, self.count + 1)]
        names = numbered if self.count > 1 else [self.name]
        del values["name"]
        values["fuel_price"] = _PLAIN.fuel_price  # one series for all, not a new one for each
        return [Unit(name=name, **values) for name in names]


def unit_keys(unit: Unit) -> dict[str, Any]:
    """The keys that give this unit, leaving out those at their default."""
    defaults = vars(_PLAIN) | {"max_mw": None, "cold_start_cost": unit.hot_start_cost}
    values = {key: getattr(unit, key) for key in _UNIT_KEYS if getattr(unit, key) != defaults[key]}
    if unit.cost_points:
        values["cost_points"] = [list(point) for point in unit.cost_points]
    return values
