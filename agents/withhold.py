"""Physical withholding."""

from pydantic import Field

from marketsim import MarketView, Offers, Strategy


class Withhold(Strategy):
    """Offer at cost, but keep the dearest share of capacity off the market."""

    share: float = Field(default=0.1, ge=0, le=1)

    def bid(self, view: MarketView) -> Offers:
        offers = view.cost_offers
        return view.cheapest(offers, (1 - self.share) * offers.mw.sum(axis=-1))
