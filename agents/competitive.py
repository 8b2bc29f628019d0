"""The competitive benchmark: a price taker who counts its starts, stops and ramps."""

import numpy as np

from marketsim import InputError, MarketView, Offers, Strategy


class Competitive(Strategy):
    """Offer what a price taker would: start only where that pays, and bid low to avoid a stop.

    `shift` is added to its prices. It is one number, or `{fuel: [low, high]}`, spread from the
    market's cheapest unit of that fuel to its dearest.
    """

    shift: float | dict[str, tuple[float, float]] = 0.0

    def bid(self, view: MarketView) -> Offers:
        offers = view.competitive_offers
        if not isinstance(self.shift, dict):
            return offers.shift_prices(self.shift) if self.shift else offers
        for fuel in self.shift.keys() - view.fuel_prices.keys():
            known = ", ".join(view.fuel_prices) or "none"
            raise InputError(f'shift names the fuel "{fuel}", but the fuels are: {known}.')
        shifts = {}
        for unit, rank in zip(view.units, view.fuel_rank.tolist(), strict=True):
            low, high = self.shift.get(unit.fuel or "", (0.0, 0.0))
            shifts[unit.name] = low + rank * (high - low)
        return offers.shift_prices(np.array([shifts[name] for name in offers.unit.tolist()]))
