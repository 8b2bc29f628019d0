"""A site's costs, restated in its own unit of money."""

import numpy as np

from marketsim.scheduling.money_unit import money_unit
from marketsim.scheduling.operating_limits import OperatingLimits, price_level
from marketsim.scheduling.records import Records

_UNIT_COSTS = "cost_quadratic", "valve_amplitude", "hot_start_cost", "cold_start_cost", "stop_cost"


def in_own_money(limits: OperatingLimits) -> tuple[OperatingLimits, float]:
    """Return the limits with all money divided by the site's `money_unit`, and that unit."""
    money = money_unit(price_level(limits))
    if money == 1:
        return limits, money
    units = divided(limits.units, money, *_UNIT_COSTS)
    first, end = units["first_piece"][0], units["end_piece"][-1]
    units["first_piece"] -= first
    units["end_piece"] -= first
    restated = limits._replace(
        units=units,
        pieces=divided(limits.pieces[:, first:end], money, "intercept", "slope"),
        carbon_price=limits.carbon_price / money,
        slots=divided(limits.slots, money, "first_start"),
        ranges=divided(limits.ranges, money, "low_cost", "high_cost"),
        overnight=limits.overnight / money,
    )
    return restated, money


def divided(table: Records, money: float, *fields: str) -> Records:
    """Return a copy of a table with some fields divided by `money`."""
    table = table.copy()
    with np.errstate(over="ignore", invalid="ignore"):  # rows that are not in use hold anything
        for field in fields:
            table[field] /= money
    return table
