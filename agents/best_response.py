"""Cournot's adjustment process, over whole offer curves."""

from marketsim import MarketView, Offers, StorageBids, Strategy, best_response


class BestResponse(Strategy):
    """Offer what would have earned most against the rivals' offers of yesterday.

    It answers their costs where their offers are not disclosed, and offers its own cost where
    nothing is. Its stores, reserve and redispatch are bid together with its units.
    """

    def bid(self, view: MarketView) -> Offers:
        self._reserve = self._redispatch = None
        if view.rival_costs is None:
            self._storage = view.competitive_storage_bids
            return view.cost_offers
        best = best_response(view)
        self._storage, self._reserve, self._redispatch = best.storage, best.reserve, best.redispatch
        return best.offers

    def bid_storage(self, view: MarketView) -> StorageBids:
        return self._storage

    def bid_reserve(self, view: MarketView) -> Offers:
        return view.reserve_offers if self._reserve is None else self._reserve

    def bid_redispatch(self, view: MarketView) -> Offers:
        return view.cost_offers if self._redispatch is None else self._redispatch
