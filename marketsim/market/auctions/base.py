"""What a pricing rule has to say."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.market.index import MarketIndex
from marketsim.market.records import DayAhead, MarketInputs, MarketResult, SellerResult
from marketsim.market.supply import NO_SUPPLY, Supply


class Auction(ABC):
    """Clears batches of offers. By default every MW is paid the price at its bus."""

    hours_independent: ClassVar[bool] = False
    """Whether each hour clears by itself, so that some may be cleared without the rest."""

    def __init__(self, index: MarketIndex) -> None:
        self.index = index

    def accepted(self, inputs: MarketInputs, offers: Supply) -> Supply:
        """The day-ahead offers in the form in which it clears them, and they are recorded."""
        return offers

    @abstractmethod
    def clear(
        self, inputs: MarketInputs, offers: Supply, other_offers: Supply, held_back: Floats | None
    ) -> tuple[MarketResult, Floats]:
        """Return the result, and the (..., hours, sites) MW sold above the firm ones.

        The two sets of offers are kept apart so that a batch of one can meet a single day of the
        other without copies. `held_back` is load, by area, that stays out of the auction.
        """

    def clear_for_seller(
        self, inputs: MarketInputs, offers: Supply, rivals: Supply, sites: Ints, buses: Ints
    ) -> SellerResult:
        """Only the MW of `sites`, from which `offers` come, and the prices at `buses`."""
        result, _ = self.clear(inputs, offers, rivals, None)
        return SellerResult.of(result, sites, buses, moves=False)

    def prices(self, inputs: MarketInputs, offers: Supply) -> Floats:
        """Only the (..., hours, buses) prices."""
        buses = np.arange(len(self.index.bus_names))
        return self.clear_for_seller(inputs, NO_SUPPLY, offers, buses[:0], buses).price

    def revenue(self, offers: Supply, firm: Floats, site_mw: Floats, price: Floats) -> Floats:
        """What each site earns, given the (..., hours, sites) price at its bus."""
        return site_mw * price

    def load_price(self, day_ahead: DayAhead) -> Floats:
        """What each load pays for a MWh: (24, loads)."""
        return day_ahead.result.price.take(self.index.load_bus, axis=-1)
