"""What the load that consumers were served is worth to them."""

from dataclasses import replace

import numpy as np

from marketsim.analysis.load_worth import load_worth
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.demand import Demand, gather_demand
from marketsim.market.index import MarketIndex
from marketsim.resources.load import Load


def consumers_worth(
    scenario: Scenario,
    index: MarketIndex,
    price_range: tuple[float, float],
    days: range,
    served: Floats,
) -> tuple[Floats, Floats]:
    """Value the (hours, consumers) MW served on `days` along the real demand curves.

    The curves are cut off at `price_range`, and not at the run's own floor and cap, so that two
    runs value the same load alike. Returns the (hours,) worth, and the curves' (hours, 4) `shape`.
    """
    floor, cap = price_range
    market = replace(scenario.market, price_floor=floor, price_cap=cap)
    loads = [Load(spec, market, scenario.seed) for spec in scenario.consumers]
    worth, shapes = [], []
    for day in range(days.stop):  # from 0, since forecast errors are drawn in order
        curves = [load.actual(day, load.forecast(day)).curve for load in loads]
        if day in days:
            demand = gather_demand(curves, index)
            demand = demand._replace(load=demand.load[:, index.consumers])
            first = (day - days.start) * HOURS_PER_DAY
            worth.append(load_worth(demand, served[first : first + HOURS_PER_DAY], cap))
            shapes.append(shape(demand, max(abs(floor), abs(cap))))
    return np.concatenate(worth), np.concatenate(shapes)


def shape(demand: Demand, scale: float) -> Floats:
    """Tell one hour's demand from another's, however it is shared out among consumers.

    The figures are the fixed MW, and the integrals of 1, p and p^2 over the MW that are bid,
    with p the price over `scale`.
    """
    high, low = demand.price_from / scale, demand.price_to / scale
    means = 1.0, (high + low) / 2, (high**2 + high * low + low**2) / 3
    return np.transpose([demand.load.sum(axis=1), *((demand.mw * x).sum(axis=1) for x in means)])
