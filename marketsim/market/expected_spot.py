"""What spot is expected to charge a site that misses its award, from the day-ahead offers."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, sum_by
from marketsim.market.auctions.base import Auction
from marketsim.market.records import DayAhead, MarketInputs
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, blocks
from marketsim.scheduling import ImbalancePrices

_STEPS = np.array([1 / 64, 1 / 16, 1 / 4, 1])
"""Prices are found for shortfalls of these shares of a site's award, and surpluses of these shares
of its units' minimums."""


def imbalance_prices(
    auction: Auction,
    inputs: MarketInputs,
    offers: Supply,
    sites: Ints,
    award_mw: Floats,
    minimum_mw: Floats,
) -> ImbalancePrices:
    """Clear again with each of some sites in turn held off its (..., 24, sites) award.

    `minimum_mw` is (sites,). A site's own offers are left out, and the others' take up its miss.
    """
    ladders, inputs = [], inputs._replace(reserve=None)
    for column, site in enumerate(sites.tolist()):
        award = award_mw[..., column]
        short = np.multiply.outer(_STEPS, np.maximum(award, 0.0))
        surplus = np.multiply.outer(_STEPS, np.full(award.shape, minimum_mw[column]))
        miss = np.concatenate([-short, surplus])
        firm = np.broadcast_to(inputs.firm, (*miss.shape, inputs.firm.shape[-1])).copy()
        firm[..., site] = award + miss
        held, others = inputs._replace(firm=firm), offers.select(offers.site != site)
        # Whatever nobody else can make good costs the cap.
        cap, own = auction.index.market.price_cap, np.array([site])
        last_resort = blocks(np.maximum(-miss, 0.0)[..., None], cap, own, own * 0 + WHOLE_SITE)
        bus = inputs.site_bus[[site]]
        price = auction.clear_for_seller(held, last_resort, others, own, bus).price[..., 0]
        ladders.append((np.abs(miss), price))
    # From (sites, 2, steps, ..., 24) to two of (..., 24, sites, steps).
    mw, price = np.moveaxis(np.array(ladders), (0, 2), (-2, -1))
    short, surplus = slice(len(_STEPS)), slice(len(_STEPS), None)
    return ImbalancePrices(mw[..., short], price[..., short], mw[..., surplus], price[..., surplus])


def price_of(imbalance_mw: Floats, prices: ImbalancePrices) -> Floats:
    """The price of each whole (..., 24, sites) miss: that of the first step to cover it."""

    def on_ladder(mw: Floats, price: Floats) -> Floats:
        step = (mw[..., :-1] < np.abs(imbalance_mw)[..., None]).sum(axis=-1, keepdims=True)
        return np.asarray(np.take_along_axis(price, step, axis=-1)[..., 0])

    short = on_ladder(prices.short_mw, prices.short_price)
    return np.where(imbalance_mw < 0, short, on_ladder(prices.surplus_mw, prices.surplus_price))


def unit_awards(day_ahead: DayAhead, offers: Supply) -> tuple[Floats, Floats]:
    """The MW taken of its standing `offers`, and the (24, units) MW firm or taken unit by unit."""
    units = day_ahead.unit_firm.shape[1]
    taken = offers.fill(offers.site, day_ahead.result.site_mw - day_ahead.inputs.firm)
    by_unit = sum_by(taken, np.where(offers.unit == WHOLE_SITE, units, offers.unit), units + 1)
    return taken, day_ahead.unit_firm + by_unit[:, :units]


def as_spot_sees(
    day_ahead: DayAhead, offers: Supply, unit_site: Ints, min_mw: Floats, slow: Bools
) -> tuple[MarketInputs, Supply]:
    """The day-ahead market with the units committed as they were awarded.

    A running unit's (units,) `min_mw` is firm. One that is `slow` to start and was awarded nothing
    is started only when all else is used up, so it asks no less than the rest.
    """
    units = len(unit_site)
    taken, award = unit_awards(day_ahead, offers)
    unit = np.where(offers.unit == WHOLE_SITE, units, offers.unit)
    wanted = np.maximum(np.minimum(min_mw, award) - day_ahead.unit_firm, 0.0) * (min_mw > 0)
    whole_site = np.zeros((len(award), 1), bool)
    held = offers.fill(unit, np.concatenate([wanted, whole_site], axis=1))
    idle = np.concatenate([slow & (award <= DUST_MW), whole_site], axis=1)[:, unit]
    spare = ~idle & (offers.mw > taken + DUST_MW)
    dearest = np.max(offers.price_to + 0 * taken, 1, where=spare, initial=-np.inf, keepdims=True)
    offers = offers.between(held, offers.mw)
    price_from, price_to = (
        np.where(idle, np.maximum(price, dearest), price) for price in offers.curve[1:]
    )
    firm = day_ahead.inputs.firm + sum_by(held, offers.site, len(day_ahead.inputs.site_bus))
    offers = offers._replace(price_from=price_from, price_to=price_to)
    return day_ahead.inputs._replace(firm=firm), offers
