"""A seller's payments, on (..., hours, n) arrays. Settlement and `what_if` both use these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Contract, MarketRules
from marketsim.market.supply import Supply


def energy_revenue(
    market: MarketRules, offers: Supply, firm: Floats, site_mw: Floats, price: Floats
) -> Floats:
    """What each site earns in the day-ahead market, at its own bus's `price`."""
    if market.pricing != "pay_as_bid":
        return site_mw * price
    area = offers.area(offers.fill(offers.site, site_mw - firm))
    return firm * price + sum_by(area, offers.site, site_mw.shape[-1])


def curtailment_charge(market: MarketRules, willingness: Floats, moved: Floats) -> Floats:
    return market.curtailment_factor * willingness * np.abs(moved)


def reserve_revenue(price: Floats, available_mw: Floats, output_mw: Floats) -> Floats:
    return price * np.maximum(available_mw - output_mw, 0.0)


class ContractTerms(NamedTuple):
    """Some contracts on one day."""

    price: Floats  # (hours, contracts)
    financial: Floats  # (contracts,) 1 or 0
    cfd_factor: Floats  # (contracts,)

    @classmethod
    def of(cls, contracts: Sequence[Contract], day: int) -> "ContractTerms":
        price = np.array([item.price.day(day) for item in contracts]).reshape(-1, HOURS_PER_DAY)
        financial = np.array([item.kind == "financial" for item in contracts], float)
        cfd_factor = np.array([item.cfd_factor for item in contracts]) * (1 - financial)
        return cls(price.T, financial, cfd_factor)

    def payments(self, mw: Floats, day_ahead_price: Floats) -> tuple[Floats, Floats]:
        """What each buyer pays its seller, as the items `contract` and `cfd`."""
        contract = (self.price - self.financial * day_ahead_price) * mw
        return contract, self.cfd_factor * (day_ahead_price - self.price) * mw
