"""The inc-dec game (Hirth and Schlecht, 2018)."""

import numpy as np

from marketsim import MarketView, Offers, Strategy


class IncDec(Strategy):
    """Offer at the price of redispatch, wherever that pays better than offering at cost.

    Where it expects to be cut, it sells MW that it will buy back cheaply. Where it expects to be
    raised, it waits for that. It expects what offers at cost would bring about, and offers its
    cost where there is no redispatch market or nothing is disclosed.
    """

    def bid(self, view: MarketView) -> Offers:
        cost = view.cost_offers
        if view.rival_costs is None or view.market.congestion != "redispatch_market":
            return cost
        expected = view.what_if(cost, view.rival_costs)
        if expected.redispatch_price is None:
            return cost
        own = [view.buses.index(bus) for bus in cost.bus]
        price, later = expected.price[:, own], expected.redispatch_price[:, own]
        low = np.where(later > price + 1e-9 * abs(price), later, -np.inf)
        high = np.where(later < price - 1e-9 * abs(price), later, np.inf)
        return Offers.join(
            *(
                part.with_prices(part.price_from.clip(low, high), part.price_to.clip(low, high))
                for part in _cut_at(cost, later)
            )
        )


def _cut_at(offers: Offers, price: np.ndarray) -> tuple[Offers, Offers]:
    """Each segment's parts below and above its own price."""
    start, end = offers.price_from, offers.price_to
    middle = price.clip(start, end)
    below = np.divide(middle - start, end - start, out=np.ones_like(middle), where=end > start)
    return (
        offers.with_mw(offers.mw * below).with_prices(start, middle),
        offers.with_mw(offers.mw * (1 - below)).with_prices(middle, end),
    )
