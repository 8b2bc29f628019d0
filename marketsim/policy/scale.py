"""The units in which a learner counts, so that it learns alike in any market and currency."""

from typing import NamedTuple

import numpy as np

from marketsim.core.scenario import Scenario
from marketsim.scheduling import Fleet, cost_curves


class Scale(NamedTuple):
    price: float
    """The market's dearest marginal cost on the first day, or a hundredth of the cap if 0."""
    own_mw: float
    market_mw: float
    """All generating capacity."""


def scales(scenario: Scenario) -> dict[str, Scale]:
    """By GENCO."""
    units, market = [unit for x in scenario.gencos for unit in x.units], scenario.market
    fleet = Fleet(units, np.zeros(len(units), np.int64))
    cost = cost_curves(fleet, fleet.conditions(0, 24, False, market.carbon_price.day(0)))
    dearest = np.abs(cost.price_to[cost.price_to < market.price_cap]).max(initial=0.0)
    price = float(dearest or np.abs(market.price_range).max() / 100)
    own = {x.name: float(sum(unit.max_mw for unit in x.units)) for x in scenario.gencos}
    return {name: Scale(price, mw or 1.0, sum(own.values()) or 1.0) for name, mw in own.items()}
