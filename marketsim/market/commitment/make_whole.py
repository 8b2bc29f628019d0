"""Make-whole pay (uplift): a unit's loss over the day, at its offers and the ISO's schedule."""

import numpy as np

from marketsim.core.arrays import Floats, Ints, share
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.switches import Switches
from marketsim.market.commitment.terms import TODAY, UnitTerms
from marketsim.market.records import DayAhead, MarketInputs, MarketResult, Production
from marketsim.market.supply import DUST_MW, Supply

_NOISE = 1e-9
"""A loss below this share of a unit's turnover is rounding."""


def own_mw(units: UnitTerms) -> Floats:
    """(24, units) the output that is a unit's own affair: its minimum, where it has to run."""
    return np.asarray((units.limits.low * units.limits.must_run)[TODAY])


def asked_for(
    columns: UnitColumns, offers: Supply, firm: Floats, own: Floats, mw: Floats
) -> Floats:
    """What the energy offers ask for the output from `own` up to `mw`."""
    asked = columns.area(offers, mw - firm)
    return asked - columns.area(offers, own - firm) if (own > firm).any() else asked


def reserve_margin(
    inputs: MarketInputs, mw: Floats | None, price: Floats | None, unit: Ints
) -> Floats | float:
    """What some units' reserve earns above their offers for it."""
    if inputs.reserve is None or mw is None or price is None:
        return 0.0
    return np.asarray((price - inputs.reserve.offers.price[..., unit]) * mw[..., unit])


def make_whole(
    units: UnitTerms,
    switches: Switches,
    mw: Floats,
    offers: Supply,
    inputs: MarketInputs,
    result: MarketResult,
) -> Floats:
    """(24, units) the day's pay, spread over the hours in proportion to their losses."""
    columns, own = units.columns, own_mw(units)
    asked = asked_for(columns, offers, units.firm_mw, own, mw) + switches.asked(units.prices)
    earned = result.price[:, inputs.site_bus[columns.site]] * (mw - own)
    earned = earned + reserve_margin(inputs, result.reserve_mw, result.reserve_price, columns.unit)
    loss, hourly = (asked - earned).sum(axis=0), (asked - earned).clip(0)
    loss = loss * (loss > _NOISE * np.abs(earned).sum(axis=0))
    return np.asarray(hourly * share(loss, hourly.sum(axis=0)))


def make_whole_in_spot(
    units: UnitTerms, day_ahead: DayAhead, made: Production, price: Floats, carbon_price: Floats
) -> Floats:
    """(24, units) the loss, at cost, of a unit that spot starts or keeps on beyond its schedule.

    `price` is the spot price by bus. The pay is shared equally among those hours.
    """
    assert day_ahead.result.schedule is not None
    (unit, site), limits, schedule = units.columns, units.limits, day_ahead.result.schedule
    mw, costs = made.mw[:, unit], (limits.hot_start_price, limits.cold_start_price)
    needs_order = np.any([limits.min_mw, limits.stop_price, *costs], axis=0)
    needs_order |= np.maximum(limits.min_up_h, limits.min_down_h) > 1
    extra = ~schedule.on & (mw > DUST_MW) & needs_order
    spent = (made.running_cost + carbon_price * made.co2_t)[:, unit]
    loss = ((spent - price[:, day_ahead.inputs.site_bus[site]] * mw) * extra).sum(axis=0)
    loss += (made.start_cost[:, unit] - schedule.switching_cost).sum(axis=0).clip(0)
    return np.asarray(extra * share(loss.clip(0), extra.sum(axis=0)))
