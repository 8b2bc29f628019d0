"""Cournot's adjustment process, over whole offer curves."""

from marketsim import MarketView, Offers, StorageBids, Strategy, best_response


class BestResponse(Strategy):
    """Offer what would have earned most against the rivals' offers of yesterday.

    It answers their costs where their offers are not disclosed, and offers its own cost where
    nothing is. Its stores are bid together with its units.
    """

    def bid(self, view: MarketView) -> Offers:
        if view.rival_costs is None:
            self._storage = view.competitive_storage_bids
            return view.cost_offers
        best = best_response(view)
        self._storage = best.storage
        return best.offers

    def bid_storage(self, view: MarketView) -> StorageBids:
        return self._storage
