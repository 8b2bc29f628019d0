"""One GENCO facing given rivals: what its candidate offers would earn."""

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.offers import Offers
from marketsim.market.supply import Supply
from marketsim.simulation.strategy.view import MarketView

PROFIT_NOISE = 1e-5
"""$/h. Prices and MW are rounded, so two profits this near are the same."""


class BestResponseProblem:
    """A view, with the engine's own arrays for what it holds."""

    def __init__(self, view: MarketView, rivals: Offers | None) -> None:
        self.view, self.rivals = view, rivals
        self.counterfactual = counterfactual = view.counterfactual
        self.index, self.market = counterfactual.design.index, view.market
        self.cost: Supply = counterfactual.position.cost
        self.sites = len(view.buses)
        self.capacity = self.cost.total(self.cost.site, self.sites)
        """(24, sites) MW free to offer."""
        self.firm = counterfactual.units.portfolio.by_site(counterfactual.position.firm)
        self.one_price = counterfactual.design.has_one_price

    def profit(self, offers: Offers) -> Floats:
        return self.view.what_if(offers, self.rivals).profit

    def spread(self, total_mw: Floats) -> Floats:
        """Share (..., 24) MW among the sites at least cost."""
        taken = self.cost.fill(np.zeros_like(self.cost.site), total_mw[..., None])
        return sum_by(taken, self.cost.site, self.sites)

    def blocks(self, site_mw: Floats, price: Floats | float) -> Offers:
        """One block from each site. Both arrays are (..., 24, sites)."""
        return Offers(site_mw, price, price, bus=self.view.buses)

    def labelled(self, supply: Supply) -> Offers:
        """Arrays that have the segments of `cost`, as offers."""
        names = self.view.cost_offers
        return Offers(*supply.curve, names.unit, names.bus, names.genco)


def best_of(values: Floats, profit: Floats) -> Floats:
    """From (candidates, 24, ...) values, those with the most (candidates, 24) profit in each hour.

    Of candidates that earn the same, the first is kept.
    """
    first = (profit >= profit.max(axis=0) - PROFIT_NOISE).argmax(axis=0)
    return np.asarray(values[first, np.arange(profit.shape[1])])
