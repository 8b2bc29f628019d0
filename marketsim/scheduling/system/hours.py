"""Hours that nothing links are committed one by one, or their search trees would multiply."""

from typing import Any

import numpy as np

from marketsim.core.arrays import Ints
from marketsim.scheduling.system.inputs import HOURLY, Inputs
from marketsim.scheduling.system.problem import Reserve, SystemProblem, Units


def links_hours(units: Units) -> bool:
    """Whether a start, a stop, a minimum time or a ramp ties any unit's hours together."""
    priced = np.any([units.hot_start_price, units.cold_start_price, units.stop_price])
    timed = (np.maximum(units.min_up_h, units.min_down_h) > 1).any()
    span = np.fmax(units.high.max(axis=0), units.state.mw) - units.low.min(axis=0).clip(max=0)
    return bool(priced or timed or (np.minimum(units.ramp_up_mw, units.ramp_down_mw) < span).any())


def separate_hours(inputs: Inputs) -> tuple[list[SystemProblem], Ints] | None:
    """The distinct hours as problems in the inputs' money, and each hour's place among them."""
    problem, reserve = inputs.problem, inputs.reserve
    if len(problem.load) == 1 or len(inputs.stores.bus) or links_hours(inputs.units):
        return None
    parts = {"units": inputs.units, "offers": inputs.offers, "links": inputs.links}
    loads = {x: getattr(problem, x) for x in ("load", "sheddable", "spillable")}
    loads = {name: mw for name, mw in loads.items() if mw is not None}
    hourly = [getattr(part, name) for part in parts.values() for name in HOURLY[type(part)]]
    rows = np.column_stack([*loads.values(), *hourly, *reserve[:3]])
    _, first, place = np.unique(rows, axis=0, return_index=True, return_inverse=True)

    def alone(hour: list[int]) -> SystemProblem:
        fields: dict[str, Any] = {name: mw[hour] for name, mw in loads.items()}
        for name, part in parts.items():
            own: dict[str, Any] = {x: getattr(part, x)[hour] for x in HOURLY[type(part)]}
            fields[name] = type(part)(**part._asdict() | own)  # type: ignore[attr-defined]
        needs = reserve.required_mw[hour], reserve.mw[hour], reserve.price[hour]
        return problem._replace(reserve=Reserve(*needs, reserve.shortage_price), **fields)

    return [alone([hour]) for hour in first.tolist()], place.ravel()
