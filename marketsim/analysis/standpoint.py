"""One GENCO facing given rivals: what its candidate offers would earn."""

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.offers import Offers
from marketsim.market.index import Layout
from marketsim.market.supply import Supply
from marketsim.simulation.view import MarketView

PROFIT_NOISE = 1e-5
"""$/h. Prices and MW are rounded, so two profits this near are the same."""


class Standpoint:
    """A view, with the engine's own arrays for what it holds."""

    def __init__(self, view: MarketView, rivals: Offers | None) -> None:
        self.view, self.rivals = view, rivals
        self.trial = trial = view._trial
        self.layout, self.market = trial.notice.layout, view.market
        self.cost: Supply = trial.standing.cost
        self.sites = len(view.buses)
        self.capacity = self.cost.total(self.cost.site, self.sites)
        """(24, sites) MW free to offer."""
        self.firm = trial.capacity.portfolio.by_site(trial.standing.firm)
        self.one_price = has_one_price(self.layout)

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
        return Offers(*supply[:3], names.unit, names.bus, names.genco)


def has_one_price(layout: Layout) -> bool:
    """Whether the grid plays no part, so that only a GENCO's total MW matter."""
    limits = layout.rules.line_limits and np.isfinite(layout.network.limit).any()
    lossy = layout.rules.losses and layout.network.loss.any()
    return layout.network.islands == 1 and not (limits or lossy or layout.curtails)


def best_of(values: Floats, profit: Floats) -> Floats:
    """From (candidates, 24, ...) values, those with the most (candidates, 24) profit in each hour.

    Of candidates that earn the same, the first is kept.
    """
    first = (profit >= profit.max(axis=0) - PROFIT_NOISE).argmax(axis=0)
    return np.asarray(values[first, np.arange(profit.shape[1])])
