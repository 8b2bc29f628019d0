"""The competitive benchmark: a price taker who counts its starts, stops and ramps."""

import numpy as np

from marketsim import InputError, MarketView, Offers, StorageBids, Strategy


class Competitive(Strategy):
    """Offer what a price taker would: start only where that pays, and bid low to avoid a stop.

    `shift` is added to its prices. It is one number, or `{fuel: [low, high]}`, spread from the
    market's cheapest unit of that fuel to its dearest. The forecast knows nothing of shifts, so
    its stores keep to their plan unless the price misses the forecast by more than any shift.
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

    def bid_storage(self, view: MarketView) -> StorageBids:
        bids = view.competitive_storage_bids
        # Under pay-as-bid, asking less would earn less. An ISO that commits needs no forecast.
        if not self.shift or view.market.pays_as_bid or view.market.commitment == "iso":
            return bids
        # By fuel, the marginal unit may also be one that has no shift.
        moves = (
            np.append(list(self.shift.values()), 0) if isinstance(self.shift, dict) else self.shift
        )
        column = {store.name: view.buses.index(store.bus) for store in view.storage}

        def widened(side: Offers) -> Offers:
            forecast = view.price_forecast[:24, [column[name] for name in side.unit.tolist()]]
            planned = side.price_from < forecast
            return side.shift_prices(np.where(planned, np.min(moves), np.max(moves)))

        return StorageBids(widened(bids.charge), widened(bids.discharge))
