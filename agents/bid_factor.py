"""The bid factor of Bikeri, Muriithi and Kihato (2018), held fixed."""

from typing import Annotated

from pydantic import Field, NonNegativeFloat

from marketsim import MarketView, Offers, Strategy

ByHour = Annotated[list[NonNegativeFloat], Field(min_length=24)]


class BidFactor(Strategy):
    """Multiply the slope of marginal cost by one factor, or by one for each hour."""

    factor: NonNegativeFloat | ByHour = 1.0

    def bid(self, view: MarketView) -> Offers:
        return view.cost_offers.scale_slopes(view.today(self.factor)[:, None])
