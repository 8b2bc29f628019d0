"""A site's costs, restated in its own unit of money, so that its currency does not matter."""

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.scheduling.operating_limits import OperatingLimits, price_level
from marketsim.scheduling.records import Records

_OWN_PRICE_LEVEL = 64.0
"""The penalties and tolerances of scheduling are set for a dearest MWh that costs this."""
_DECIMALS = 10
_UNIT_COSTS = "cost_quadratic", "valve_amplitude", "hot_start_cost", "cold_start_cost", "stop_cost"


def money_unit(limits: OperatingLimits) -> float:
    """Return the amount of money that counts as 1 at a site."""
    return price_level(limits) / _OWN_PRICE_LEVEL


def in_own_money(limits: OperatingLimits) -> tuple[OperatingLimits, float]:
    """Return the limits with all money divided by the site's `money_unit`, and that unit."""
    money = money_unit(limits)
    units = divided(limits.units, money, *_UNIT_COSTS)
    first, end = units["first_piece"][0], units["end_piece"][-1]
    units["first_piece"] -= first
    units["end_piece"] -= first
    pieces = divided(limits.pieces[:, first:end], money, "intercept")
    # Carbon joins the slopes before they are rounded, so that equal costs tie however they add up.
    co2 = units["co2_t_per_mwh"].repeat(units["end_piece"] - units["first_piece"])
    pieces["slope"] = own_price(pieces["slope"] + limits.carbon_price[:, None] * co2, money)
    units["co2_t_per_mwh"] = 0.0
    restated = limits._replace(
        units=units,
        pieces=pieces,
        carbon_price=limits.carbon_price / money,
        slots=divided(limits.slots, money, "first_start"),
        ranges=divided(limits.ranges, money, "low_cost", "high_cost"),
        overnight=limits.overnight / money,
    )
    return restated, money


def own_price(price: Floats, money: float) -> Floats:
    """Return prices in a site's own money, without the last bits, which vary with the currency."""
    return (price / money).round(_DECIMALS)


def divided(table: Records, money: float, *fields: str) -> Records:
    """Return a copy of a table with some fields divided by `money`."""
    table = table.view((np.void, table.itemsize)).copy().view(table.dtype)  # as bytes is faster
    with np.errstate(over="ignore", invalid="ignore"):  # rows that are not in use hold anything
        for field in fields:
            table[field] /= money
    return table
