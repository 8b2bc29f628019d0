"""Economic withholding, in its simplest form."""

from typing import Annotated

from pydantic import Field

from marketsim import MarketView, Offers, Strategy

Share = Annotated[float, Field(ge=-1)]


class Markup(Strategy):
    """Offer marginal cost plus a fixed share."""

    markup: Share | list[Share] = 0.1

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers.scale_prices(1 + view.today(self.markup)[:, None])
