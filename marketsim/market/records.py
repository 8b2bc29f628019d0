"""What goes into a market, what comes out, and the ISO's record of one trading day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from marketsim.clearing import Links
from marketsim.core.arrays import Bools, Floats, Ints, side_by_side
from marketsim.market.blocks.bids import BlockAwards
from marketsim.market.commitment.held import HeldCommitment
from marketsim.market.commitment.standing import standing_offers
from marketsim.market.commitment.terms import CommitmentMarket, IsoSchedule
from marketsim.market.congestion.moves import MoveCurves
from marketsim.market.demand import Demand
from marketsim.market.reserve.offers import HeldReserve, ReserveMarket
from marketsim.market.supply import Supply, at_hours


class MarketInputs(NamedTuple):
    """All that goes into a market besides the offers."""

    site_bus: Ints  # (sites,)
    firm: Floats
    """(..., hours, sites) price-taking MW: must-run minimums plus physical contracts. Offers start
    above this."""
    willingness: Floats  # (..., hours, sites)
    demand: Demand
    exchanges: Links | None = None
    """The links, and then the borders between zones."""
    reserve: ReserveMarket | None = None
    redispatch: MoveCurves | None = None
    commitment: CommitmentMarket | HeldCommitment | None = None

    def at(self, hours: Ints | slice) -> "MarketInputs":
        firm, willingness = at_hours(self.firm, hours), at_hours(self.willingness, hours)
        rest: list[Any] = [part and part.at(hours) for part in self[3:]]
        return MarketInputs(self.site_bus, firm, willingness, *rest)


class MarketResult(NamedTuple):
    """A cleared market. Each array is (..., hours, n)."""

    site_mw: Floats  # after any moves, with firm and spilled MW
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
    outage_limit: Floats | None = None
    """As in `Cleared`. This and the rest are None in a market that has nothing of their kind."""
    outage_price: Floats | None = None
    sent: Floats | None = None  # by exchange
    sent_shadow_price: Floats | None = None
    reserve_mw: Floats | None = None  # by generating unit
    reserve_price: Floats | None = None  # n is 1
    move_price: Floats | None = None  # by bus: the price of redispatch
    move_pay: Floats | None = None  # by site
    schedule: IsoSchedule | None = None

    @property
    def arrays(self) -> dict[str, Floats]:
        return {
            name: x for name, x in zip(self._fields, self, strict=True) if isinstance(x, np.ndarray)
        }

    @property
    def sold_mw(self) -> Floats:
        """By site, what the market's price is paid for. Redispatch pays for its own moves."""
        return self.site_mw if self.move_pay is None else self.site_mw - self.moved

    def with_links(self, links: int) -> tuple[Floats, Floats]:
        """The flows and the shadow prices of the lines, and then of the grid's links."""
        if self.sent is None or self.sent_shadow_price is None:
            return self.flow, self.shadow_price
        flow = side_by_side([self.flow, self.sent[..., :links]])
        return flow, side_by_side([self.shadow_price, self.sent_shadow_price[..., :links]])

    def held_reserve(self, inputs: MarketInputs) -> HeldReserve | None:
        if inputs.reserve is None or self.reserve_mw is None or self.reserve_price is None:
            return None
        at_site = self.price[..., inputs.site_bus]
        return HeldReserve(inputs.reserve.offers, self.reserve_mw, self.reserve_price, at_site)

    def with_arrays(self, arrays: Mapping[str, Any]) -> "MarketResult":
        return MarketResult(*map(arrays.get, self._fields, self))

    def where(self, kept: Bools, other: "MarketResult") -> "MarketResult":
        """This result in the (..., hours) cases that are `kept`, and the other elsewhere."""
        own = self.arrays
        pairs = other.arrays.items()
        return self.with_arrays(
            {name: np.where(kept[..., None], own[name], x) for name, x in pairs}
        )


class SellerResult(NamedTuple):
    """As much of a cleared market as one seller needs."""

    site_mw: Floats  # (..., hours, own sites)
    moved: Floats | None  # the same, or None where nobody is ever moved
    price: Floats  # (..., hours, the buses asked for)
    fallbacks: int
    move_pay: Floats | None = None  # by own site
    reserve_mw: Floats | None = None  # by generating unit, for the whole market
    reserve_price: Floats | None = None
    move_price: Floats | None = None  # at the buses asked for
    schedule: IsoSchedule | None = None  # for its own units

    @classmethod
    def of(cls, result: MarketResult, sites: Ints, buses: Ints, moves: bool) -> "SellerResult":
        return cls(
            site_mw=result.site_mw[..., sites],
            moved=result.moved[..., sites] if moves else None,
            price=result.price[..., buses],
            fallbacks=result.fallbacks,
            move_pay=None if result.move_pay is None else result.move_pay[..., sites],
            reserve_mw=result.reserve_mw,
            reserve_price=result.reserve_price,
            move_price=None if result.move_price is None else result.move_price[..., buses],
        )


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
    blocks: BlockAwards | None = None

    def scheduled_mw(self) -> Floats:
        """By unit, where the ISO commits. Each that is not a generating unit has its own site."""
        assert self.result.schedule is not None
        mw, site_mw = self.result.schedule.mw, self.result.site_mw
        others = self.unit_firm.shape[1] - mw.shape[1]
        return side_by_side([mw, site_mw[:, site_mw.shape[1] - others :]])

    def standing_offers(self, floor: float, cap: float) -> Supply:
        """The offers that give the same awards in an auction of energy alone, as in spot."""
        market, schedule = self.inputs.commitment, self.result.schedule
        if isinstance(market, CommitmentMarket) and schedule is not None:
            sold = (self.scheduled_mw() - self.unit_firm).clip(0)
            price = self.result.price[:, self.inputs.site_bus]
            return standing_offers(market, schedule, self.offers, sold, price).clipped(floor, cap)
        if (held := self.result.held_reserve(self.inputs)) is None:
            return self.offers
        return held.energy_offers(self.offers)[0].clipped(floor, cap)


@dataclass
class RealTimeDispatch:
    """The spot market's day. Each row starts as the day-ahead one, and is final after its hour."""

    result: MarketResult
    firm: Floats  # (24, sites)
    offers: list[tuple[Ints, Supply]] = field(default_factory=list)
    """With their hours, wherever the spot market had to clear."""

    @classmethod
    def expected(cls, day_ahead: DayAhead) -> "RealTimeDispatch":
        """It shares the day-ahead arrays until some hour is noted."""
        result = day_ahead.result
        move_pay = None if result.move_pay is None else 0.0 * result.move_pay
        anew = {"moved": 0.0 * result.moved, "move_pay": move_pay, "fallbacks": 0}
        return cls(result.with_arrays(anew), day_ahead.inputs.firm)

    def note(self, hours: Ints, firm: Floats, offers: Supply, result: MarketResult) -> None:
        if not self.offers:
            copies = {name: np.array(x) for name, x in self.result.arrays.items()}
            self.result, self.firm = self.result.with_arrays(copies), self.firm.copy()
        self.firm[hours], tables = firm, self.result.arrays
        self.offers.append((hours, offers))
        for name, rows in result.arrays.items():
            tables[name][hours] = rows


class Production(NamedTuple):
    """What some units really did, and what that cost. Arrays are (24, units)."""

    available_mw: Floats
    mw: Floats
    running_cost: Floats
    start_cost: Floats
    co2_t: Floats
    reserve_mw: Floats
    """What they were awarded, and were on to hold. Its cost is in `running_cost`."""
