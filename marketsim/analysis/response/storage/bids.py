"""Bids that hold stores to a path, and what becomes of bids in the auction."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.core.arrays import Floats, side_by_side
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.resources.storage.holding import StorageHolding
from marketsim.simulation.strategy.view import MarketView

SLIVER_MW = 1e-5
"""Where the rivals' supply has a step, so little at the margin is enough to set the price."""


class Awards(NamedTuple):
    """What a GENCO's stores are awarded, and how they then run."""

    mw: Floats  # (..., 24, stores) net
    delivered_mw: Floats  # the same, as far as their energy allows
    end_mwh: Floats  # (..., stores)


def stores_of(view: MarketView) -> StorageHolding:
    (stores,) = (x for x in view.counterfactual.others if isinstance(x, StorageHolding))
    return stores


def awards(problem: BestResponseProblem, offers: Offers) -> Awards:
    """Clear the problem's storage bids beside these offers for the GENCO's units."""
    stores, sites = stores_of(problem.view), problem.counterfactual.seller.sites
    inputs, own, rivals = problem.imagine(offers)
    sold = problem.counterfactual.design.clear_for_seller(inputs, own, rivals, sites, sites[:0])
    mw = sold.site_mw[..., sites.searchsorted(np.r_[stores.span.sites])]
    run = stores.run(mw)
    return Awards(mw, run.mw, run.energy_mwh[..., -1, :])


def path_bids(view: MarketView, path: Floats, ask: Floats | float | None = None) -> StorageBids:
    """Bids for (..., 24, stores) net output: to charge at any price, and to discharge at `ask`."""
    names, market = [store.name for store in view.storage], view.market
    ask = market.price_floor if ask is None else ask
    charge = Offers(np.maximum(-path, 0.0), market.price_cap, market.price_cap, names)
    return StorageBids(charge, Offers(np.maximum(path, 0.0), ask, ask, names))


def price_setting_bids(view: MarketView, path: Floats, ask: Floats, bid: Floats) -> StorageBids:
    """As `path_bids`, with the last sliver of each sale at `ask` and of each purchase at `bid`.

    Both are (24, 1). Under pay-as-bid, the whole of a sale is at `ask`.
    """
    names, market = [store.name for store in view.storage] * 2, view.market

    def side(mw: Floats, bulk_price: Floats | float, last_price: Floats) -> Offers:
        last = np.minimum(mw, SLIVER_MW)
        price = side_by_side([bulk_price + 0 * mw, last_price + 0 * mw])
        return Offers(side_by_side([mw - last, last]), price, price, names)

    return StorageBids(
        side(np.maximum(-path, 0.0), market.price_cap, bid),
        side(np.maximum(path, 0.0), ask if market.pays_as_bid else market.price_floor, ask),
    )
