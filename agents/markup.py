"""Economic withholding, in its simplest form."""

from pydantic import Field

from marketsim import MarketView, Offers, Strategy


class Markup(Strategy):
    """Offer marginal cost plus a fixed share."""

    markup: float = Field(default=0.1, ge=-1)

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers.scale_prices(1 + self.markup)
