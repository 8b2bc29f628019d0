"""Energy offers as the ISO commits them: unit by unit, and on into the look-ahead."""

import numpy as np

from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.terms import TODAY, UnitTerms
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply, blocks, ever, join
from marketsim.scheduling.system import least_run


def from_units(offers: Supply, columns: UnitColumns, room: Floats, rank: Floats) -> Supply:
    """Share each whole site's offer among its units: the cheapest MW go to the lowest `rank`.

    `room` and `rank` are (hours, units).
    """
    unit, site = columns
    whole = offers.unit == WHOLE_SITE
    if not whole.any() or not (whole := whole & np.isin(offers.site, site)).any():
        return offers
    place, ahead = np.argsort(rank, axis=-1, kind="stable").argsort(axis=-1), np.zeros_like(room)
    for own in (np.flatnonzero(site == x) for x in np.unique(offers.site[whole])):
        earlier = place[:, own, None] > place[:, None, own]
        ahead[:, own] = (earlier * room[:, None, own]).sum(axis=-1)
    segment, column = np.nonzero(whole[:, None] & (offers.site[:, None] == site))
    copies = offers.select(segment)._replace(unit=unit[column])
    shares = copies.between(copies.fill(column, ahead), copies.fill(column, ahead + room))
    return join([offers.select(~whole), shares.select(ever(shares.mw > 0))])


def full_load_cost(units: UnitTerms) -> Floats:
    """(24, units) per MWh of all that each can offer, with its no-load cost."""
    room = units.room_mw
    spent = units.columns.area(units.cost.at(TODAY), room) + units.at_cost.no_load * units.chosen
    return share(spent, room)


def by_unit(units: UnitTerms, offers: Supply) -> Supply:
    if not (offers.unit == WHOLE_SITE).any():
        return offers
    offers = from_units(offers, units.columns, units.room_mw, full_load_cost(units))
    return offers.select((offers.unit != WHOLE_SITE) | ever(offers.mw > 0))


def forced_mw(units: UnitTerms) -> Floats:
    """(24, units) the output below which their minimum times and ramps do not let them go."""
    return least_run(units.limits, np.zeros(units.limits.low.shape, bool)).mw[TODAY]


def at_least(offers: Supply, columns: UnitColumns, mw: Floats, price_floor: float) -> Supply:
    """Add at the floor whatever of some (hours, units) MW was not offered."""
    missing = mw - columns.offered(offers)
    owed = blocks(missing * (missing > DUST_MW), price_floor, columns.site, columns.unit)
    return join([offers, owed.select(ever(owed.mw > 0))]) if owed.mw.any() else offers


def complete(units: UnitTerms, offers: Supply, price_floor: float) -> Supply:
    """Name a unit for every offer, and add what a unit must give but did not offer."""
    owed = forced_mw(units) - units.firm_mw
    return at_least(by_unit(units, offers), units.columns, owed, price_floor)


def with_look_ahead(units: UnitTerms, offers: Supply, floor: float, cap: float) -> Supply:
    """The (H, segments) offers. After midnight a unit departs from its costs as it does today.

    Whatever is not one of the `units` repeats today's offer.
    """
    hours, columns, cost = len(units.limits.low), units.columns, units.cost
    again = np.arange(hours) % HOURS_PER_DAY
    mw, price_from, price_to = (
        np.broadcast_to(x, (HOURS_PER_DAY, len(offers.site)))[again] for x in offers.curve
    )
    mw[HOURS_PER_DAY:, columns.of(offers) < len(columns.unit)] = 0.0
    today = Supply(mw, price_from, price_to, offers.site, offers.unit)
    if hours == HOURS_PER_DAY:
        return today
    kept, markup = (x[again] for x in _departures(units, offers, floor, cap))
    kept[TODAY] = 0.0
    later = cost.between(0.0, columns.taken(cost, kept * columns.offered(cost)))
    return join([today, columns.shifted(later, markup).clipped(floor, cap)])


def _departures(units: UnitTerms, offers: Supply, floor: float, cap: float) -> list[Floats]:
    """(24, units) the share of its MW that each offers, and its mean markup on those.

    An hour in which it has nothing to offer takes the day's mean.
    """
    columns, cost, room = units.columns, units.cost.at(TODAY).clipped(floor, cap), units.room_mw
    mw = np.minimum(columns.offered(offers), room)
    asked, due = columns.area(offers, mw), columns.area(cost, mw)
    extra = np.where(np.abs(asked - due) > 1e-9 * np.abs(due), asked - due, 0.0)
    withheld, markup = (
        np.where(whole > DUST_MW, share(part, whole), share(part.sum(axis=0), whole.sum(axis=0)))
        for part, whole in (((room - mw) * (room - mw > DUST_MW), room), (extra, mw))
    )
    return [1 - withheld, markup]
