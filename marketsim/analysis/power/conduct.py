"""What each GENCO did, and what it could have done: (24,) figures for one day."""

import numpy as np

from marketsim.analysis.response import regret_of
from marketsim.core.arrays import Floats, share, sum_by
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.market.records import MarketResult
from marketsim.market.supply import Supply
from marketsim.simulation.strategy.view import MarketView

_CLEARLY = 1e-6
"""$/MWh. Output counts as economic only if its cost is below the price by this much."""


def conduct(view: MarketView, offers: Supply, result: MarketResult) -> dict[str, Floats]:
    """Compare a GENCO's own part of the market's `offers` with its costs."""
    counterfactual, market = view.counterfactual, view.market
    index, portfolio = counterfactual.design.index, counterfactual.units.portfolio
    own = offers.select(counterfactual.seller.owns(offers))
    cost = portfolio.span.place(counterfactual.position.cost).clipped(
        market.price_floor, market.price_cap
    )
    sold = result.site_mw - result.moved - counterfactual.disclosure.inputs.firm
    worth = result.price[:, index.site_bus[cost.site]] - _forgone_reserve(view)
    margin = worth - _CLEARLY - cost.price_from
    rise = cost.price_to - cost.price_from
    economic = cost.mw * np.where(rise > 0, share(margin, rise).clip(0, 1), margin > 0)
    gap = (sum_by(economic, cost.site, sold.shape[1]) - sold)[:, portfolio.span.sites]
    asked, at_cost = asked_and_cost(own, cost, sold, market.price_floor).sum(axis=-1)
    return {
        "asked": asked,
        "cost": at_cost,
        "withheld_mw": np.maximum(gap, 0.0).sum(axis=1),
    }


def asked_and_cost(offers: Supply, costs: Supply, sold: Floats, floor: float) -> Floats:
    """The (2, hours, sites) areas under offers and under costs, for (hours, sites) MW sold.

    MW at the floor take whatever price comes, as a Cournot seller's do, and so count as at cost.
    """

    def area(curve: Supply, mw: Floats) -> Floats:
        return sum_by(curve.area(mw), curve.site, sold.shape[1])

    taken, named = offers.fill(offers.site, sold), offers.price_to > floor
    unpriced = costs.fill(costs.site, sum_by(taken * ~named, offers.site, sold.shape[1]))
    asked = area(offers, taken * named) + area(costs, unpriced)
    return np.stack([asked, area(costs, costs.fill(costs.site, sold))])


def opportunity(
    view: MarketView, offers: Supply, weights: Floats, fringe: bool
) -> tuple[dict[str, Floats], bool]:
    """Value its own offers, its costs and its best response against the rivals' actual offers.

    `weights` are (24, buses). Also returns whether the best response is exact. A `fringe`
    stands for many sellers who cannot act as one, so none is sought for it.
    """
    counterfactual = view.counterfactual
    index, is_own = counterfactual.design.index, counterfactual.seller.owns(offers)
    own, rivals = index.to_offers(offers.select(is_own)), index.to_offers(offers.select(~is_own))

    def mean_price(tried: Offers, storage: StorageBids) -> Floats:
        price = view.what_if(tried, rivals, buses=view.grid.buses, storage=storage).price
        return np.asarray((price * weights).sum(axis=1))

    earned = view.what_if(own, rivals).profit
    costs = view.cost_offers.shift_prices(_forgone_reserve(view))
    at_cost = mean_price(costs, view.competitive_storage_bids)
    figures = {"earned": earned, "price_at_cost": at_cost}
    if fringe:
        return figures | {"regret": np.zeros_like(earned), "price_at_best": at_cost}, True
    best, regret = regret_of(view, own, rivals)
    at_best = mean_price(best.offers, best.storage)
    return figures | {"regret": regret, "price_at_best": at_best}, best.exact


def _forgone_reserve(view: MarketView) -> Floats:
    """(24, 1) $/MWh. A MW that is sold stops earning this, so even a price taker asks for it."""
    return view.market.reserve_price.day(view.day)[:, None]
