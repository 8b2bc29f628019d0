"""One GENCO facing given rivals: what its candidate offers would earn."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from marketsim.clearing.solver.program import TIE_PRICE
from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.offers import Offers
from marketsim.core.storage_bids import StorageBids
from marketsim.core.unit import Unit
from marketsim.market.reserve.pools import count_pools
from marketsim.market.supply import Supply
from marketsim.simulation.strategy.hours import WHOLE_DAY
from marketsim.simulation.strategy.outcome import ImaginedMarket, Question
from marketsim.simulation.strategy.view import MarketView

PROFIT_NOISE = 1e-5
"""$/h. Prices and MW are rounded, so two profits this near are the same, at ordinary prices."""
_UNDERCUT = 3e-11
"""Of the range from floor to cap. Just enough not to be tied with a rival's block."""
_NOISE_MW = 100.0
"""Profits are the same if they differ by less than the undercut on so many MW."""
_MANY_POOLS, _FEW_POOLS = 16, 6
"""With more reserve prices than the first, a search merges them into the second."""


class BestResponseProblem:
    """A view, with the engine's own arrays for what it holds.

    Its stores bid `storage`, or by default as `what_if` takes them to.
    """

    def __init__(
        self, view: MarketView, rivals: Offers | None, storage: StorageBids | None = None
    ) -> None:
        self.view, self.rivals, self.storage = view, rivals, storage
        self.counterfactual = counterfactual = view.counterfactual
        self.index, self.market = counterfactual.design.index, view.market
        self.cost: Supply = counterfactual.position.cost
        self.sites = len(view.buses)
        self.capacity = self.cost.total(self.cost.site, self.sites)
        """(24, sites) MW free to offer."""
        self.firm = counterfactual.units.portfolio.by_site(counterfactual.position.firm)
        self.one_price = counterfactual.design.has_one_price
        self.plain = self.one_price and counterfactual.design.is_smooth
        """Whether the residual demand curve tells all."""
        self.convex = all(map(is_convex, view.units))
        self.site_bus = self.index.site_bus[counterfactual.units.span.sites]
        relative = _UNDERCUT * (self.market.price_cap - self.market.price_floor)
        self.undercut = max(relative, 10 * TIE_PRICE)  # the auction would tie any less
        self.noise = _NOISE_MW * relative

    @cached_property
    def typical_price(self) -> float:
        """The size of its marginal costs, kept within reach of the cap."""
        size = np.abs(self.market.price_range).max()
        return float(np.clip(np.abs(self.cost.price_to).max(initial=0.0), size / 1000, size))

    @cached_property
    def pools(self) -> int:
        """How many reserve prices the auction has to tell apart."""
        if not self.counterfactual.design.clears_reserve:
            return 0
        market = self.imagine(self.view.cost_offers).inputs.reserve
        assert market is not None
        return market.most_pools or count_pools(market.offers)

    def with_few_pools(self) -> "BestResponseProblem":
        """A likeness that clears much faster, or itself. It can find offers, but not value them."""
        known = self.counterfactual
        inputs = known.disclosure.inputs
        if inputs.reserve is None or self.pools <= _MANY_POOLS:
            return self
        inputs = inputs._replace(reserve=inputs.reserve._replace(most_pools=_FEW_POOLS))
        known = replace(known, disclosure=replace(known.disclosure, inputs=inputs))
        view = replace(self.view, counterfactual=known)
        return BestResponseProblem(view, self.rivals, self.storage)

    @property
    def commits(self) -> bool:
        """Whether starts, minimums or ramps can make its day differ from the sum of its hours."""
        fleet = self.counterfactual.units.portfolio.fleet
        return (
            fleet.any_linked or bool(fleet.lumpy.any())
        ) and not self.counterfactual.design.commits

    @property
    def prices_by_place(self) -> bool:
        """Whether the auction itself keeps limits on lines, links or transfers."""
        joined = self.counterfactual.disclosure.inputs.exchanges is not None
        return (self.market.is_nodal or joined) and not self.one_price

    @property
    def lossy(self) -> bool:
        return bool(self.market.losses and self.index.network.loss.any())

    @property
    def standard_rules(self) -> bool:
        """Whether no pricing rule or charge has been added that the bounds know nothing of."""
        return replace(self.counterfactual.design, screens=()).is_smooth

    @property
    def awards_stand(self) -> bool:
        """Whether a lossless auction of the rivals' offers, as made, has the last word."""
        moved = self.counterfactual.design.congestion.moves_sellers
        return self._rivals_stand and not (moved or self.lossy)

    @property
    def follows_residual_demand(self) -> bool:
        """Whether no MW is paid more than one price, which its total award sets."""
        if not self.counterfactual.design.congestion.moves_sellers:
            return self.one_price and self._rivals_stand
        one_price = self.index.areas.count == 1 and not self.index.grid.links
        return one_price and not self.market.pays_as_bid and self._rivals_stand and not self.lossy

    @property
    def _rivals_stand(self) -> bool:
        known = self.counterfactual
        at_cost = self.rivals is None and known.disclosure.past_offers is None
        return self.standard_rules and (at_cost or not known.design.screens)

    def profit(self, offers: Offers) -> Floats:
        """Each hour by itself, as if its stores had the energy for it."""
        hours = each_hour(self.view)
        return self.view.what_if(offers, self.rivals, hours=hours, storage=self.storage).profit

    def imagine(self, offers: Offers) -> ImaginedMarket:
        others = {} if self.storage is None else {"bid_storage": self.storage}
        question, known = Question(offers, self.rivals, others=others), self.counterfactual
        return known.imagine(question, known.position, WHOLE_DAY)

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


def is_convex(unit: Unit) -> bool:
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(unit.cost_points)]
    if unit.valve_amplitude * unit.valve_frequency or any(b < a for a, b in pairwise(slopes)):
        return False
    at_zero = unit.cost_points[0][1] - slopes[0] * unit.cost_points[0][0] if slopes else 0.0
    return unit.must_run or not (unit.min_mw or unit.cost_fixed + at_zero)


def each_hour(view: MarketView) -> Ints | None:
    """The `hours` with which `what_if` does not follow the energy in the GENCO's stores."""
    apart = view.storage and view.counterfactual.design.clears_by_hour
    return np.arange(HOURS_PER_DAY) if apart else None


def best_of(values: Floats, profit: Floats, noise: float = PROFIT_NOISE) -> Floats:
    """From (candidates, 24, ...) values, those with the most (candidates, 24) profit in each hour.

    Of candidates that earn the same, the first is kept.
    """
    first = (profit >= profit.max(axis=0) - noise).argmax(axis=0)
    return np.asarray(values[first, np.arange(profit.shape[1])])
