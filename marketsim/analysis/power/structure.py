"""Who could move the price: concentration, and who the system cannot do without."""

import numpy as np

from marketsim.clearing import shift_factors
from marketsim.core.arrays import Bools, Floats, Ints, share, sum_by
from marketsim.core.scenario import GencoSpec
from marketsim.market.design import MarketDesign
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead, MarketResult
from marketsim.scheduling import fill_in_merit_order

_FULL_MW = 1e-5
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


def residual_supply(
    index: MarketIndex, owner: Ints, day_ahead: DayAhead, result: MarketResult
) -> dict[str, np.ndarray]:
    """(24, GENCOs) `rsi`: supply without a GENCO's uncontracted capacity, over demand.

    It is the least over the islands where the GENCO has units, and infinite without demand. A GENCO
    is `pivotal` where that is below 1, unless it has nothing there to withhold.
    """
    network = index.network
    demand = sum_by(result.demand, network.island[index.load_bus], network.islands)
    return supply_without_each(
        index, owner, site_capacity(index, day_ahead), day_ahead.cover, demand
    )


def supply_without_each(
    index: MarketIndex, owner: Ints, capacity: Floats, cover: Floats, demand: Floats
) -> dict[str, np.ndarray]:
    """`residual_supply`, from (hours, sites) capacity and contract MW, and demand by island."""
    islands, where = index.network.islands, index.network.island[index.site_bus]
    supply, demand = sum_by(capacity, where, islands)[:, where], demand[:, where]
    _, holding = np.unique(owner * islands + where, return_inverse=True)
    own = sum_by(capacity - cover, holding, len(holding))[:, holding]
    by_site = np.where(demand > 0, share(supply - own, demand), np.inf)
    order = owner.argsort(kind="stable")
    by_site, own = by_site[:, order], own[:, order]
    first = np.unique(owner[order], return_index=True)[1]
    return {
        "rsi": np.minimum.reduceat(by_site, first, axis=1),
        "pivotal": np.logical_or.reduceat((by_site < _SHORT) & (own > _FULL_MW), first, axis=1),
    }


def binding_lines(design: MarketDesign, result: MarketResult) -> Bools:
    """(24, lines) full in a market that respects their limits."""
    full = np.abs(result.flow) >= design.index.network.limit - _FULL_MW
    return full & design.keeps_line_limits


def pivotal_for_line(
    index: MarketIndex, owner: Ints, day_ahead: DayAhead, result: MarketResult, line: int
) -> Bools:
    """(24, GENCOs): whether the line would overload if the GENCO gave it no relief.

    Its rivals then serve the load from the sites that load the line least. Any rest comes from the
    GENCO's own sites, from those that load it most.
    """
    network, firm = index.network, day_ahead.inputs.firm
    inside = network.island[index.site_bus] == network.island[network.from_bus[line]]
    loading = np.sign(result.flow[:, [line]]) * shift_factors(network, line)[index.site_bus]
    free = np.maximum(site_capacity(index, day_ahead) - firm, 0.0) * inside
    sold = (result.site_mw - firm) * inside
    is_own = (owner == np.arange(owner.max() + 1)[:, None])[:, None, :]
    order = np.where(is_own, 1 + 2 * np.abs(loading).max() - loading, loading)
    total = sold.sum(axis=1, keepdims=True)
    instead = fill_in_merit_order(free, order, order, np.zeros_like(owner), total)
    flow = np.abs(result.flow[:, line]) + ((instead - sold) * loading).sum(axis=-1)
    return np.asarray(flow > network.limit[line] + _FULL_MW).T
