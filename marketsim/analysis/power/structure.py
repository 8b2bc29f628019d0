"""Who could move the price: concentration, and who the system cannot do without."""

import numpy as np

from marketsim.clearing import Links
from marketsim.core.arrays import Bools, Floats, share, sum_by, total
from marketsim.core.scenario import GencoSpec
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead

FULL_MW = 1e-5
_SHORT = 1 - 1e-9


def hhi(sizes: Floats, fringe: Bools) -> Floats:
    """The Herfindahl-Hirschman index of (..., firms) sizes, from 0 to 10,000.

    A `fringe` counts in the total, but stands for sellers too small to add anything.
    """
    percent = 100 * share(sizes, sizes.sum(axis=-1, keepdims=True))
    return np.asarray((percent[..., ~fringe] ** 2).sum(axis=-1))


def capacity_mw(genco: GencoSpec) -> float:
    return sum(x.max_mw for x in genco.units) + sum(x.discharge_mw for x in genco.storage)


def site_capacity(index: MarketIndex, day_ahead: DayAhead) -> Floats:
    return sum_by(day_ahead.available_mw, index.unit_site, len(index.site_bus))


def residual_supply(index: MarketIndex, day_ahead: DayAhead, fringe: Bools) -> dict[str, Floats]:
    demand = sum_by(day_ahead.result.demand, index.load_bus, len(index.bus_names))
    capacity, exchanges = site_capacity(index, day_ahead), day_ahead.inputs.exchanges
    return supply_without_each(index, fringe, capacity, day_ahead.cover, demand, exchanges)


def supply_without_each(
    index: MarketIndex,
    fringe: Bools,
    capacity: Floats,
    cover: Floats,
    demand: Floats,
    exchanges: Links | None,
) -> dict[str, np.ndarray]:
    """(hours, GENCOs) `rsi`: supply without a GENCO's uncontracted capacity, over demand.

    It is the least over the islands or zones where the GENCO has units, and infinite without
    demand. Supply includes imports, up to their limits and to what the other areas can spare. A
    GENCO is `pivotal` where that is below 1, unless it has nothing there to withhold. `rsi3` and
    `fails_tps` are the same with the two largest other suppliers gone too.

    `capacity` and contract `cover` are by site, and `demand` by bus.
    """
    areas, count = index.areas, len(fringe)
    area, demand = areas.of_bus[index.site_bus], sum_by(demand, areas.of_bus, areas.count)
    rsi = np.full((2, len(capacity), count), np.inf)
    short = np.zeros(rsi.shape, bool)
    for number in np.unique(area):
        inside, load = area == number, demand[:, [number]]
        own, abroad = (
            sum_by((capacity - cover)[:, x], index.site_owner[x], count) * ~fringe
            for x in (inside, ~inside)
        )
        limit = areas.import_limit(exchanges, number)
        with_others = with_two_largest(own + np.minimum(abroad, limit))
        gone, gone_abroad = (np.stack([x, (with_others * x).sum(-1).T]) for x in (own, abroad))
        spare = total(capacity[:, ~inside]) - total(demand) + demand[:, number]
        imports = np.clip(spare[:, None] - gone_abroad, 0.0, limit)
        supply = total(capacity[:, inside])[:, None] - gone + imports
        present = np.isin(np.arange(count), index.site_owner[inside]) & ~fringe
        here = np.where(present & (load > 0), share(supply, load), np.inf)
        rsi, short = np.minimum(rsi, here), short | (here < _SHORT) & (own > FULL_MW)
    return {"rsi": rsi[0], "pivotal": short[0], "rsi3": rsi[1], "fails_tps": short[1]}


def with_two_largest(size: Floats) -> Bools:
    """(GENCOs, hours, GENCOs): each with its two largest rivals, by (hours, GENCOs) sizes."""
    rank = (-size).argsort(axis=1, kind="stable").argsort(axis=1)
    among_top = rank < np.where(rank.T < 2, 3, 2)[..., None]
    return np.asarray(among_top | np.eye(size.shape[1], dtype=bool)[:, None])
