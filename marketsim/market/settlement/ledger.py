"""The quantities and prices that charges are worked out from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import Contract
from marketsim.market.auctions.base import Auction
from marketsim.market.records import DayAhead, MarketResult
from marketsim.market.settlement.parties import Owners, Parties
from marketsim.market.supply import Supply

_NO_LOADS = np.zeros((1, 0))


class Trades(NamedTuple):
    """What sites sold and loads bought in one market, and at what price."""

    site_mw: Floats
    site_price: Floats
    load_mw: Floats = _NO_LOADS
    load_price: Floats = _NO_LOADS


class ContractSales(NamedTuple):
    """Some contracts on one day. Arrays are (..., hours, contracts), or (contracts,)."""

    mw: Floats
    price: Floats
    day_ahead_price: Floats  # at each contract's bus
    financial: Floats  # 1 or 0
    cfd_factor: Floats

    @classmethod
    def of(
        cls,
        contracts: Sequence[Contract],
        day: int,
        hours: Ints | slice,
        mw: Floats,
        at_bus: Floats,
    ) -> "ContractSales | None":
        if not contracts:
            return None
        price = np.array([item.price.day(day) for item in contracts]).reshape(-1, HOURS_PER_DAY)
        financial = np.array([item.kind == "financial" for item in contracts], float)
        cfd_factor = np.array([item.cfd_factor for item in contracts]) * (1 - financial)
        return cls(mw, price.T[hours], at_bus, financial, cfd_factor)


class Ledger(NamedTuple):
    """A day's business: the whole market's in settlement, or a batch of one GENCO's in `what_if`.

    Arrays are (..., hours, n). None stands for nothing of that kind.
    """

    auction: Auction
    day: int
    hours: Ints | slice
    owners: Owners
    offers: Supply
    firm: Floats  # by site
    day_ahead: Trades
    spot: Trades | None  # the MW beyond the day-ahead ones
    moved: Floats | None  # by site: the MW that curtailment moved, up or down
    willingness: Floats  # by site
    contracts: ContractSales | None
    available_mw: Floats  # by unit, like the rest
    output_mw: Floats
    running_cost: Floats
    """In `what_if` it holds the cost of starts and of emissions too, and those are None."""
    start_cost: Floats | None
    co2_t: Floats | None
    move_pay: Floats | None = None  # by site
    reserve_pay: Floats | None = None  # by unit, for reserve that was cleared
    make_whole: Floats | None = None  # by unit

    def hourly(self, series: Hourly) -> Floats:
        """A series over the ledger's hours, as (hours, 1)."""
        return series.day(self.day)[self.hours, None]


class Buyers(NamedTuple):
    """The rest of the market, which only settlement knows."""

    parties: Parties
    day_ahead: DayAhead
    spot: MarketResult
