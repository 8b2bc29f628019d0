"""Bidding at cost, hour by hour, with no thought for starts."""

from marketsim import MarketView, Offers, Strategy


class MarginalCost(Strategy):
    """Offer all capacity at cost."""

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers
