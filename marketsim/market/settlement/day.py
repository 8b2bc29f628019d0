"""Settling a whole market's day."""

from typing import NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, total
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.make_whole import make_whole_in_spot
from marketsim.market.commitment.terms import CommitmentMarket
from marketsim.market.design import MarketDesign
from marketsim.market.records import DayAhead, Production, RealTimeDispatch
from marketsim.market.settlement.ledger import Buyers, ContractSales, Ledger, Trades
from marketsim.market.settlement.parties import Parties

_WHOLE_DAY = slice(None)


class Settlement(NamedTuple):
    accounts: dict[str, Floats]  # (24, parties) for each item that applies
    profit: Floats  # (24, parties)


def settle(
    design: MarketDesign,
    parties: Parties,
    day_ahead: DayAhead,
    dispatch: RealTimeDispatch,
    production: Production,
) -> Settlement:
    ledger = _ledger(design, parties, day_ahead, dispatch, production)
    buyers = Buyers(parties, day_ahead, dispatch.result)
    table = np.zeros((len(design.charges), HOURS_PER_DAY, len(parties.names)))
    for charge, account in zip(design.charges, table, strict=True):
        if (amount := charge.amount(ledger)) is None:
            continue
        account += amount
        if charge.other_side is not None:
            account += charge.other_side(ledger, buyers, amount)
        if charge.transfer:
            account[:, -1] = -total(account[:, :-1])  # the ISO is the last party
    accounts = {charge.item: account for charge, account in zip(design.charges, table, strict=True)}
    return Settlement(accounts, table.sum(axis=0))


def sellers_profit(
    design: MarketDesign,
    parties: Parties,
    day_ahead: DayAhead,
    dispatch: RealTimeDispatch,
    production: Production,
) -> Floats:
    """Only the (..., 24, GENCOs) profits, for a batch of days."""
    ledger = _ledger(design, parties, day_ahead, dispatch, production)
    amounts = (x for charge in design.charges if (x := charge.amount(ledger)) is not None)
    first, *rest = (amount[..., parties.gencos] for amount in amounts)
    return sum(rest, first)


def _ledger(
    design: MarketDesign,
    parties: Parties,
    day_ahead: DayAhead,
    dispatch: RealTimeDispatch,
    production: Production,
) -> Ledger:
    index, before, after = design.index, day_ahead.result, dispatch.result
    spot = moved = move_pay = reserve_pay = None
    if dispatch.offers:
        at_site, at_load = (after.price.take(x, axis=-1) for x in (index.site_bus, index.load_bus))
        spot = Trades(
            after.sold_mw - before.site_mw, at_site, after.demand - before.demand, at_load
        )
    if design.congestion.uses_willingness:
        moved = np.abs(before.moved) + np.abs(after.moved)
    if before.move_pay is not None and after.move_pay is not None:
        move_pay = before.move_pay + after.move_pay
    if before.reserve_price is not None:
        reserve_pay = before.reserve_price * production.reserve_mw
    at_site, at_load = (
        before.price.take(index.site_bus, axis=-1),
        design.auction.load_price(day_ahead),
    )
    at_contract = before.price.take(parties.contract_bus, axis=-1)
    return Ledger(
        auction=design.auction,
        day=day_ahead.day,
        hours=_WHOLE_DAY,
        owners=parties.owners,
        offers=day_ahead.offers,
        firm=day_ahead.inputs.firm,
        day_ahead=Trades(before.sold_mw, at_site, before.demand, at_load),
        spot=spot,
        moved=moved,
        willingness=day_ahead.inputs.willingness,
        contracts=ContractSales.of(
            parties.contracts, day_ahead.day, _WHOLE_DAY, day_ahead.signed, at_contract
        ),
        available_mw=production.available_mw,
        output_mw=production.mw,
        running_cost=production.running_cost,
        start_cost=production.start_cost,
        co2_t=production.co2_t,
        move_pay=move_pay,
        reserve_pay=reserve_pay,
        make_whole=_make_whole(design, day_ahead, dispatch, production),
    )


def _make_whole(
    design: MarketDesign, day_ahead: DayAhead, dispatch: RealTimeDispatch, production: Production
) -> Floats | None:
    market, schedule = day_ahead.inputs.commitment, day_ahead.result.schedule
    if not isinstance(market, CommitmentMarket) or schedule is None:
        return None
    prices = dispatch.result.price, design.index.market.carbon_price.day(day_ahead.day)[:, None]
    pay = schedule.make_whole + make_whole_in_spot(market.units, day_ahead, production, *prices)
    return np.pad(pay, ((0, 0), (0, production.mw.shape[1] - pay.shape[1])))
