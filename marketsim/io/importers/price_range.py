"""A price cap and floor for a source that has neither."""

from itertools import pairwise
from math import ceil, log10

import numpy as np

from marketsim.core.scenario import MarketRules
from marketsim.io.importers.market import Item, Market
from marketsim.io.limits import MAX_MAGNITUDE

_HEADROOM = 10
"""Congestion can take a price well past the dearest offer."""


def widen_price_range(market: Market) -> None:
    """Keep the usual cap and floor, unless an offer or a bid comes near one."""
    prices = [0.0, *(price for unit in market.units for price in _marginal_costs(unit, market))]
    for consumer in market.consumers:
        for bid in consumer.keys.get("bids", ()):
            prices += [np.min(bid["price"]), np.max(bid["price"])]
    cap, floor = MarketRules.price_cap, MarketRules.price_floor
    if cap < _HEADROOM * max(prices) < MAX_MAGNITUDE:
        cap = market.rules["price_cap"] = 10 ** ceil(log10(_HEADROOM * max(prices)))
    if floor > _HEADROOM * min(prices) > -MAX_MAGNITUDE:
        floor = market.rules["price_floor"] = -(10 ** ceil(log10(-_HEADROOM * min(prices))))
    market.notes.assume(
        f"The source has no price cap or floor. Here load is shed at {cap:,.0f} per MWh, and "
        f"surplus is spilled at {floor:,.0f}"
    )


def _marginal_costs(unit: Item, market: Market) -> list[float]:
    """The least and the most that one more MWh can cost."""
    keys = unit.keys
    fuel = market.fuels.get(keys.get("fuel", ""), 0.0)
    carbon = keys.get("co2_t_per_mwh", 0) * market.rules.get("carbon_price", 0)
    points = pairwise(keys.get("cost_points", ()))
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in points if b[0] > a[0]] or [0.0]
    linear, rise = keys.get("cost_linear", 0) + carbon, 2 * keys.get("cost_quadratic", 0)
    return [
        linear + np.min(fuel) + min(slopes) + rise * min(keys.get("min_mw", 0), 0),
        linear + np.max(fuel) + max(slopes) + rise * keys["max_mw"],
    ]
