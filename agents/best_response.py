"""Cournot's adjustment process, over whole offer curves."""

from marketsim import MarketView, Offers, Strategy, best_response


class BestResponse(Strategy):
    """Offer what would have earned most against the rivals' offers of yesterday.

    It answers their costs where their offers are not disclosed, and offers its own cost where
    nothing is.
    """

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers if view.rival_costs is None else best_response(view).offers
