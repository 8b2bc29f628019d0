"""A Cournot seller."""

from pydantic import NonNegativeFloat

from marketsim import MarketView, Offers, Strategy

Hourly = NonNegativeFloat | list[NonNegativeFloat]


class Quantity(Strategy):
    """Sell a set quantity at whatever price it fetches.

    `mw` is a total, taken from the cheapest units, or a mapping from bus to MW.
    """

    mw: Hourly | dict[str, Hourly] = 0.0

    def bid(self, view: MarketView) -> Offers:
        offers = view.cost_offers
        if isinstance(self.mw, dict):
            if unknown := self.mw.keys() - set(view.buses):
                raise ValueError(f"it has no units at bus {min(unknown)}")
            by_bus = ((offers.select(offers.bus == bus), mw) for bus, mw in self.mw.items())
            offers = Offers.join(*(view.cheapest(part, view.today(mw)) for part, mw in by_bus))
        else:
            offers = view.cheapest(offers, view.today(self.mw))
        return offers.with_prices(view.market.price_floor)
