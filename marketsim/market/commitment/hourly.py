"""Clearing hour by hour around a commitment that is held, and making one to hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, sum_by
from marketsim.market.auctions.base import Auction
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.held import Anchor, HeldCommitment, HeldUnits
from marketsim.market.commitment.make_whole import asked_for, own_mw, reserve_margin
from marketsim.market.commitment.offers import at_least, forced_mw, from_units, full_load_cost
from marketsim.market.commitment.standing import tie_step
from marketsim.market.commitment.switches import Switches
from marketsim.market.commitment.terms import TODAY, CommitmentMarket, IsoSchedule, UnitTerms
from marketsim.market.records import MarketInputs, MarketResult, SellerResult
from marketsim.market.supply import DUST_MW, NO_SUPPLY, Supply, blocks, join


class Placed(NamedTuple):
    """Some units' offers around their commitment. The arrays are (..., hours, units)."""

    held: HeldCommitment
    offers: Supply
    """Unit by unit, as they were asked."""
    hourly: Supply
    """What goes into the hourly auction: the MW above `minimum_mw`."""
    minimum_mw: Floats
    dropped: Bools
    """It is on in the commitment, but now offers less than its minimum."""

    @classmethod
    def of(cls, held: HeldCommitment, offers: Supply, floor: float, cap: float) -> "Placed":
        columns, units, switches = held.columns, held.units, held.units.switches
        offers = offers.select(~np.isin(offers.site, held.stores.site))
        offers = from_units(offers, columns, units.room_mw, units.rank)
        offers = at_least(offers, columns, units.forced_mw - units.firm_mw, floor)
        low, offered = (units.low_mw - units.firm_mw).clip(0), columns.offered(offers)
        free = switches.on & ~switches.obliged & (units.firm_mw == 0)
        dropped = free & (offered < np.maximum(low - DUST_MW, DUST_MW))
        minimum = np.minimum(low, offered) * ~dropped
        rest = offers.between(columns.taken(offers, np.where(dropped, offered, minimum)), offers.mw)
        rest = columns.shifted(rest, switches.entry_price(units.prices) + units.entry_markup)
        start, end = (x.clip(floor, cap) for x in (rest.price_from, rest.price_to))
        return cls(held, offers, rest._replace(price_from=start, price_to=end), minimum, dropped)

    def output(self, sold: Floats) -> Floats:
        """Each unit's MW, if the (..., hours, sites) sell so much of `hourly`."""
        taken = self.hourly.fill(self.hourly.site, sold)
        return self.held.units.firm_mw + self.minimum_mw + self.held.columns.sum(self.hourly, taken)

    def loss(self, mw: Floats, price: Floats, margin: Floats | float) -> Floats:
        """At its offers, or those for which it was committed if they are lower."""
        columns, units = self.held.columns, self.held.units
        span = units.firm_mw, np.maximum(units.own_mw, units.firm_mw), mw
        now, then = (asked_for(columns, x, *span) for x in (self.offers, self.held.offers))
        asked = np.minimum(now + units.switches.asked(units.prices), then + units.asked)
        return np.asarray(asked - price * (mw - span[1]) - margin)

    def schedule(self, sold: Floats, price: Floats, margin: Floats | float) -> IsoSchedule:
        """`price` is that at each unit's bus, and `margin` what its reserve earns."""
        held, mw, dropped = self.held, self.output(sold), self.dropped
        units, switches = held.units, held.units.switches
        enters = switches.idle & (units.firm_mw == 0)
        on = (switches.on & ~dropped) | (~enters & (mw != 0))
        cost = np.where(dropped, units.drop_cost, switches.switching(units.at_cost))
        if (entered := mw * enters).any():
            entry = entered * switches.entry_price(units.at_cost)
            cost = cost + entry + held.columns.area(held.cost, entered)
        pay = np.zeros_like(mw)
        if np.isfinite(units.pay_offset).any():
            counts = (switches.on & ~dropped) | (switches.stop_cost > 0)
            loss = np.where(switches.on, self.loss(mw, price, margin), switches.stop_cost)
            pay = np.maximum(units.pay_offset + loss, 0.0) * counts
        return IsoSchedule(on, mw, pay, cost)


def clear_held(
    auction: Auction, inputs: MarketInputs, held: HeldCommitment, offers: Supply
) -> MarketResult:
    """`auction` clears inputs that have no commitment hour by hour."""
    placed = Placed.of(held, offers, *auction.index.market.price_range)
    hourly, stores = _hourly_inputs(auction, inputs, held, [placed])
    result, sold = auction.clear(hourly, placed.hourly, stores, None)
    price, reserve_price = _anchored(held, result.price, slice(None), result.reserve_price)
    margin = reserve_margin(inputs, result.reserve_mw, reserve_price, held.columns.unit)
    schedule = placed.schedule(sold, price[..., inputs.site_bus[held.columns.site]], margin)
    return result._replace(price=price, reserve_price=reserve_price, schedule=schedule)


def clear_held_for_seller(
    auction: Auction,
    inputs: MarketInputs,
    held: HeldCommitment,
    offers: tuple[Supply, Supply],
    sites: Ints,
    buses: Ints,
) -> SellerResult:
    """`offers` are its own and its rivals'. The schedule is for its own units."""
    is_own, limits = np.isin(held.columns.site, sites), auction.index.market.price_range
    own, rivals = (
        Placed.of(held.select(units), supply, *limits)
        for units, supply in zip((is_own, ~is_own), offers, strict=True)
    )
    hourly, stores = _hourly_inputs(auction, inputs, held, [own, rivals])
    mine, (unit, site) = np.isin(stores.site, sites), own.held.columns
    parts = join([own.hourly, stores.select(mine)]), join([rivals.hourly, stores.select(~mine)])
    wanted = np.concatenate([buses, inputs.site_bus[site]])
    found = auction.clear_for_seller(hourly, *parts, sites, wanted)
    price, reserve_price = _anchored(held, found.price, wanted, found.reserve_price)
    sold = sum_by(found.site_mw - hourly.firm[..., sites], sites, len(inputs.site_bus))
    margin = reserve_margin(inputs, found.reserve_mw, reserve_price, unit)
    schedule = own.schedule(sold, price[..., len(buses) :], margin)
    price = price[..., : len(buses)]
    return found._replace(price=price, reserve_price=reserve_price, schedule=schedule)


def _anchored(
    held: HeldCommitment, price: Floats, buses: Ints | slice, reserve_price: Floats | None
) -> tuple[Floats, Floats | None]:
    if held.reserve_anchor is not None and reserve_price is not None:
        reserve_price = held.reserve_anchor.moved_to(reserve_price)
    return price if held.anchor is None else held.anchor.moved_to(price, buses), reserve_price


def _hourly_inputs(
    auction: Auction, inputs: MarketInputs, held: HeldCommitment, parts: Sequence[Placed]
) -> tuple[MarketInputs, Supply]:
    """Minimums and stores are firm. Also gives the offers by which charging yields at the cap."""
    unit, sites, units = held.columns.unit, len(inputs.site_bus), held.units
    firm = inputs.firm * ~np.isin(np.arange(sites), held.stores.site)
    firm = firm + sum_by(held.store_mw, held.stores.site, sites)
    for part in parts:
        firm = firm + sum_by(part.minimum_mw, part.held.columns.site, sites)
    if (market := inputs.reserve) is not None:
        offers, count = market.offers, len(market.offers.site)
        by_unit = (units.low_mw - units.firm_mw).clip(0), units.switches.on, units.switches.idle
        low, on, idle = (sum_by(x.astype(float), unit, count) for x in by_unit)
        offers = offers._replace(
            mw=offers.mw * ((idle == 0) | (offers.start_mw > 0)),
            room_mw=(offers.room_mw - low).clip(0),
            start_mw=offers.start_mw * (on == 0),
        )
        inputs = inputs._replace(reserve=market._replace(offers=offers))
    charging, cap = (-held.store_mw).clip(0), auction.index.market.price_cap
    stores = blocks(charging, cap, held.stores.site, held.stores.unit)
    return inputs._replace(firm=firm, commitment=None), stores


def hold_units(units: UnitTerms, on: Bools, offers: Supply) -> HeldCommitment:
    """Hold a (24, units) commitment, with no store, and no prices or make-whole pay to keep to."""
    switches, nothing = Switches.of(units, on), np.zeros(on.shape)
    cost = full_load_cost(units)
    held = HeldUnits(
        switches=switches,
        prices=units.prices,
        at_cost=units.at_cost,
        firm_mw=units.firm_mw,
        low_mw=units.limits.low[TODAY] * on,
        forced_mw=forced_mw(units),
        own_mw=own_mw(units),
        room_mw=units.room_mw,
        rank=cost + switches.idle * (1 + 2 * np.abs(cost).max(initial=0.0)),
        entry_markup=nothing,
        asked=switches.asked(units.prices),
        pay_offset=nothing - np.inf,
        drop_cost=nothing,
    )
    no_stores = UnitColumns(NO_SUPPLY.unit, NO_SUPPLY.site)
    return HeldCommitment(
        units.columns, held, offers, units.cost.at(TODAY), no_stores, nothing[:, :0]
    )


def hold(
    auction: Auction, inputs: MarketInputs, offers: Supply, result: MarketResult
) -> HeldCommitment:
    """Hold the ISO's `result`, so that the same offers give its prices and make-whole pay."""
    market, schedule = inputs.commitment, result.schedule
    assert isinstance(market, CommitmentMarket) and schedule is not None
    units, (floor, cap) = market.units, auction.index.market.price_range
    held = hold_units(units, schedule.on, offers)
    if (stores := market.stores) is not None:
        held = held._replace(stores=stores.columns, store_mw=result.site_mw[:, stores.columns.site])
    columns, switches, bus = held.columns, held.units.switches, inputs.site_bus[held.columns.site]

    running = offers._replace(
        mw=offers.mw * columns.spread(offers, np.where(switches.idle, 0.0, 1.0), 1.0)
    )
    price = clear_held(auction, inputs, held, running).price[:, bus]
    asks = columns.first_price(offers) + switches.entry_price(units.prices)
    markup = (price + tie_step(price, offers) - asks).clip(0) * switches.idle
    held = held._replace(units=held.units._replace(entry_markup=markup))

    hourly = clear_held(auction, inputs, held, offers)
    assert hourly.schedule is not None
    mw, price, pay = hourly.schedule.mw, result.price[:, bus], schedule.make_whole
    margin = reserve_margin(inputs, hourly.reserve_mw, result.reserve_price, columns.unit)
    loss = Placed.of(held, offers, floor, cap).loss(mw, price, margin)
    loss = np.where(switches.on, loss, switches.stop_cost)
    spent = columns.area(held.cost, mw - units.firm_mw) + switches.asked(units.at_cost)
    own = held.units._replace(
        pay_offset=np.where(pay.any(axis=0), pay - loss, -np.inf),
        drop_cost=(spent - price * mw - margin - pay).clip(0),
    )
    held = held._replace(units=own, anchor=Anchor(result.price, hourly.price))
    if result.reserve_price is None or hourly.reserve_price is None:
        return held
    return held._replace(reserve_anchor=Anchor(result.reserve_price, hourly.reserve_price))
