"""What goes into a market, what comes out, and the ISO's record of one trading day."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints
from marketsim.market.demand import Demand
from marketsim.market.supply import Supply, at_hours


class MarketInputs(NamedTuple):
    """All that goes into a market besides the offers."""

    site_bus: Ints  # (sites,)
    firm: Floats
    """(..., hours, sites) price-taking MW: must-run minimums plus physical contracts. Offers start
    above this."""
    willingness: Floats  # (..., hours, sites)
    demand: Demand

    def at(self, hours: Ints | slice) -> "MarketInputs":
        firm, willingness = at_hours(self.firm, hours), at_hours(self.willingness, hours)
        return MarketInputs(self.site_bus, firm, willingness, self.demand.at(hours))


class MarketResult(NamedTuple):
    """A cleared market. Each array is (..., hours, n)."""

    site_mw: Floats  # after curtailment, with firm and spilled MW
    moved: Floats  # by site
    site_spilled: Floats
    demand: Floats  # by load, served or not
    unserved: Floats
    load_spilled: Floats
    price: Floats  # by bus
    energy: Floats
    loss_price: Floats
    scarcity: Floats  # by bus: while load is shed, what one more MW there is worth
    flow: Floats  # by line
    shadow_price: Floats
    fallbacks: int
    """How many of the clearings went to a library solver."""

    @property
    def arrays(self) -> tuple[Floats, ...]:
        return self[:-1]


class SellerResult(NamedTuple):
    """As much of a cleared market as one seller needs."""

    site_mw: Floats  # (..., hours, own sites)
    moved: Floats | None  # the same, or None where nobody is ever moved
    price: Floats  # (..., hours, the buses asked for)
    fallbacks: int


class DayAhead(NamedTuple):
    """The day-ahead market, with all that went into it. Arrays are (24, n)."""

    day: int
    inputs: MarketInputs
    offers: Supply  # after mitigation
    mitigated: Bools  # by site
    result: MarketResult
    unit_firm: Floats  # by unit
    available_mw: Floats  # by unit, as known in the morning
    cover: Floats  # by site: MW that serve physical contracts
    signed: Floats  # by contract, in the order of their sellers


@dataclass
class RealTimeDispatch:
    """The spot market's day. Each row starts as the day-ahead one, and is final after its hour."""

    result: MarketResult
    firm: Floats  # (24, sites)
    offers: dict[int, Supply] = field(default_factory=dict)
    """For each hour in which the spot market had to clear."""

    @classmethod
    def expected(cls, day_ahead: DayAhead) -> "RealTimeDispatch":
        result = MarketResult._make([*map(np.array, day_ahead.result.arrays), 0])
        result.moved[:] = 0.0
        return cls(result, day_ahead.inputs.firm.copy())


class Production(NamedTuple):
    """What some units really did, and what that cost. Arrays are (24, units)."""

    available_mw: Floats
    mw: Floats
    running_cost: Floats
    start_cost: Floats
    co2_t: Floats
