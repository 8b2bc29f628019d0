"""The ways in which an array of numbers stands for a day's offers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.policy.scale import Scale
from marketsim.simulation.strategy.view import MarketView

_LEVELS = -1.0, 0.5, 0.75, 1.0
_USUAL_TOP = 1.25
"""Times the dearest cost. Most of an action's range asks for prices up to this."""


class Action(NamedTuple):
    """`levers` runs of 24 numbers, each between `low` and 1."""

    what: str
    levers: int
    low: float
    offers: Callable[[MarketView, Offers, Floats, Scale], Offers]
    """Takes offers at cost and (..., size) actions."""

    @property
    def size(self) -> int:
        return self.levers * HOURS_PER_DAY


def _marked_up(view: MarketView, cost: Offers, action: Floats, scale: Scale) -> Offers:
    return cost.scale_prices(1 + action[..., None])


def _priced(view: MarketView, cost: Offers, action: Floats, scale: Scale) -> Offers:
    """The first 24 numbers set the least price asked, and the rest the share of MW withheld."""
    level, withheld = action[..., :HOURS_PER_DAY], action[..., HOURS_PER_DAY:].clip(0, 1)
    (floor, cap), top = view.market.price_range, _USUAL_TOP * scale.price
    knots = np.clip([top, np.sqrt(top * max(cap, top)), cap], floor, cap)
    cheapest = np.where(cost.mw > 0, cost.price_from, top).min(axis=-1, initial=top)
    asked = np.interp(level, _LEVELS, [0, *knots]) + cheapest * np.interp(
        level, _LEVELS[:2], [1, 0]
    )
    asked = asked[..., None]
    if withheld.any():
        cost = view.cheapest(cost, total(cost.mw) * (1 - withheld))
    return cost.with_prices(np.maximum(cost.price_from, asked), np.maximum(cost.price_to, asked))


ACTIONS = {
    "markups": Action("markups", 1, 0.0, _marked_up),
    "prices": Action("prices and shares withheld", 2, -1.0, _priced),
}
