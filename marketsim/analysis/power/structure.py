"""Who could move the price: concentration, and who the system cannot do without."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, share, sum_by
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
    network = index.network
    demand = sum_by(day_ahead.result.demand, network.island[index.load_bus], network.islands)
    return supply_without_each(
        index, fringe, site_capacity(index, day_ahead), day_ahead.cover, demand
    )


def supply_without_each(
    index: MarketIndex, fringe: Bools, capacity: Floats, cover: Floats, demand: Floats
) -> dict[str, np.ndarray]:
    """(hours, GENCOs) `rsi`: supply without a GENCO's uncontracted capacity, over demand.

    It is the least over the islands where the GENCO has units, and infinite without demand. A GENCO
    is `pivotal` where that is below 1, unless it has nothing there to withhold. `rsi3` and
    `fails_tps` are the same with the two largest other suppliers gone too.

    `capacity` and contract `cover` are by site, and `demand` by island.
    """
    island, count = index.network.island, len(fringe)
    rsi = np.full((2, len(capacity), count), np.inf)
    short = np.zeros(rsi.shape, bool)
    for number in np.unique(island[index.site_bus]):
        inside = island[index.site_bus] == number
        owner, supply = index.site_owner[inside], capacity[:, inside].sum(axis=1, keepdims=True)
        own = sum_by((capacity - cover)[:, inside], owner, count) * ~fringe
        gone = np.stack([own, (with_two_largest(own) * own).sum(axis=-1).T])
        load = demand[:, [number]]
        present = np.isin(np.arange(count), owner) & ~fringe
        here = np.where(present & (load > 0), share(supply - gone, load), np.inf)
        rsi, short = np.minimum(rsi, here), short | (here < _SHORT) & (own > FULL_MW)
    return {"rsi": rsi[0], "pivotal": short[0], "rsi3": rsi[1], "fails_tps": short[1]}


def with_two_largest(size: Floats) -> Bools:
    """(GENCOs, hours, GENCOs): each with its two largest rivals, by (hours, GENCOs) sizes."""
    rank = (-size).argsort(axis=1, kind="stable").argsort(axis=1)
    among_top = rank < np.where(rank.T < 2, 3, 2)[..., None]
    return np.asarray(among_top | np.eye(size.shape[1], dtype=bool)[:, None])
