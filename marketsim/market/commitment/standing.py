"""The offers with which spot, an hourly auction, keeps to the ISO's schedule."""

import numpy as np

from marketsim.core.arrays import Floats, side_by_side
from marketsim.market.commitment.switches import Switches
from marketsim.market.commitment.terms import TODAY, CommitmentMarket, IsoSchedule, StoreTerms
from marketsim.market.supply import DUST_MW, Supply, ever, join

QUICK_START_H = 4
"""Spot starts a unit for the price's sake only if it need not then run for longer than this."""
_APART = 1e-7
"""Prices that differ by this share of a typical one are not tied."""


def tie_step(price: Floats, offers: Supply) -> float:
    """A step in price that just breaks a tie, in any currency."""
    sizes = np.abs(np.append(price, offers.price_to))
    return _APART * float(np.median(sizes[sizes > 0]) if sizes.any() else 1.0)


def standing_offers(
    market: CommitmentMarket,
    schedule: IsoSchedule,
    offers: Supply,
    unit_sold: Floats,
    site_price: Floats,
) -> Supply:
    """What was scheduled asks no more than the day-ahead price, and the rest asks no less.

    `unit_sold` are the MW above the firm ones, for all of the market's units.
    """
    units, store_sites = market.units, market.store_sites
    if (stores := market.stores) is not None and schedule.stored_value is not None:
        others = offers.select(~np.isin(offers.site, store_sites))
        offers = join([others, _store_offers(stores, schedule.stored_value)])
    taken = offers.fill(offers.unit, unit_sold)
    entry = Switches.of(units, schedule.on).entry_price(units.prices)
    sold = offers.between(0.0, taken)
    unsold = units.columns.shifted(offers.between(taken, offers.mw), entry)

    price, step = site_price[:, offers.site], tie_step(site_price, offers)
    # A store keeps to its schedule in a tie, too, since its other hours depend on this one.
    slack = np.where(np.isin(offers.site, store_sites), -step, step) / 2
    most = np.where(sold.price_to > price + slack, price - step, np.inf)
    least = np.where((unsold.price_from < price - slack) & (unsold.mw > 0), price + step, -np.inf)
    return join([_within(sold, -np.inf, most).select(ever(sold.mw > 0)), _within(unsold, least)])


def start_prices(market: CommitmentMarket, schedule: IsoSchedule, standing: Supply) -> Floats:
    """(24, units) the spot price above which a unit that was left off is worth starting, or inf."""
    columns, limits = market.units.columns, market.units.limits
    offered = columns.offered(standing) >= limits.low[TODAY] - DUST_MW
    quick = ~schedule.on & offered & (limits.min_up_h <= QUICK_START_H)
    return np.where(quick, columns.first_price(standing), np.inf)


def _store_offers(stores: StoreTerms, value: Floats) -> Supply:
    """Not charging, and discharging, at what the ISO's schedule makes stored energy worth."""
    own, (unit, site) = stores.limits, stores.columns
    buy = value * own.charge_efficiency
    sell = value / own.discharge_efficiency + own.discharge_price[TODAY]
    mw = side_by_side([own.charge_mw, own.discharge_mw])[TODAY]
    price = side_by_side([np.minimum(buy, sell), sell])
    return Supply(mw, price, price, np.tile(site, 2), np.tile(unit, 2))


def _within(offers: Supply, least: Floats | float, most: Floats | float = np.inf) -> Supply:
    start, end = (np.clip(x, least, most) for x in (offers.price_from, offers.price_to))
    return offers._replace(price_from=start, price_to=end)
