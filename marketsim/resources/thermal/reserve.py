"""The generating units' side of spinning reserve: what they offer, and how they then hold it."""

import numpy as np

from marketsim.core.arrays import Bools, Floats, Ints, share, sum_by, total
from marketsim.core.errors import InputError
from marketsim.market.reserve.offers import ReserveOffers
from marketsim.market.supply import DUST_MW, WHOLE_SITE, Supply
from marketsim.resources.thermal.holding import ThermalHolding
from marketsim.scheduling import Conditions, Fleet

_BARELY_MW = 1e-9
"""As a floor on output, it keeps a unit on."""


def reserve_at_cost(units: ThermalHolding, firm: Floats, hours: Ints | slice) -> ReserveOffers:
    """What each unit can hold above its (..., hours, units) `firm` MW, at its `reserve_cost`."""
    fleet = units.portfolio.fleet
    start = np.maximum(fleet.min_mw - firm, 0.0) * ((firm > 0) | ~_held_on(units, firm, hours))
    room = np.maximum(units.usable_mw[hours] - firm, 0.0)
    most = np.minimum(room - start, [unit.reserve_max_mw for unit in fleet.units])
    price = np.array([unit.reserve_cost for unit in fleet.units]) + np.zeros((room.shape[-2], 1))
    site = fleet.site + units.span.sites.start
    return ReserveOffers(most * (most > DUST_MW), price, room, start, site)


def self_committed(
    units: ThermalHolding, offers: ReserveOffers, firm: Floats, hours: Ints | slice
) -> ReserveOffers:
    """Add what it costs to be on for reserve's sake, for a unit that nothing holds on.

    That is the part of its no-load cost that its energy offers would have earned over those MW. A
    unit with no minimum to carry the cost of its start adds that too.
    """
    fleet, known, cost = units.portfolio.fleet, units.conditions, units.cost.at(hours)
    least = np.maximum(fleet.min_mw, 0.0) + np.zeros((offers.mw.shape[-2], 1))
    spent = fleet.running_cost(least, True, known.fuel_cost[hours])
    spent += known.carbon_price[hours, None] * fleet.emissions(least)
    loss = spent - sum_by(cost.area(cost.fill(cost.unit, least)), cost.unit, len(fleet.units))
    start = np.array([unit.hot_start_cost / max(unit.min_up_h, 1) for unit in fleet.units])
    spare = np.maximum(offers.room_mw - offers.start_mw, 0.0)
    added = share(loss * (loss > 1e-9 * np.abs(spent)), spare)
    added = added + share(start * (least == 0) * ~units.state.on, offers.mw)
    return offers._replace(price=offers.price + added * ~_held_on(units, firm, hours))


def _held_on(units: ThermalHolding, firm: Floats, hours: Ints | slice) -> Bools:
    obliged = units.portfolio.fleet.must_run | (units.conditions.must_run_mw[hours] > 0)
    return np.asarray(obliged | (firm != 0))


def admitted_reserve(offered: Supply, at_cost: ReserveOffers) -> ReserveOffers:
    """A strategy's own reserve offers, cut to what its units can hold."""
    if (offered.unit == WHOLE_SITE).any() or len(np.unique(offered.unit)) < len(offered.unit):
        raise InputError("reserve is offered as at most one block from each unit, by its name.")
    if (offered.price_from != offered.price_to).any() or (offered.price_from < 0).any():
        raise InputError("a reserve offer is a flat block, at a price of 0 or more.")
    mw, price = (sum_by(x, offered.unit, len(at_cost.site)) for x in offered.curve[:2])
    mw = np.minimum(mw, at_cost.mw)
    return at_cost._replace(mw=mw * (mw > DUST_MW), price=price + np.zeros((mw.shape[-2], 1)))


def holding_back(fleet: Fleet, known: Conditions, held: Floats, award: Floats) -> Conditions:
    """The conditions in which a plan keeps its (24, units) reserve free.

    A unit that holds any is on, unless its `award` of energy is less than its minimum.
    """
    least = np.maximum(known.must_run_mw, fleet.min_mw)
    on = (held > 0) & (award >= fleet.min_mw - DUST_MW) & (fleet.min_mw >= 0) & ~fleet.flexible
    return known._replace(
        available_mw=np.maximum(known.available_mw - held, np.minimum(least, known.available_mw)),
        must_run_mw=np.where(on, np.maximum(least, _BARELY_MW), known.must_run_mw),
    )


def cost_of_holding(cost: Supply, sold: Floats, offers: ReserveOffers, held: Floats) -> Floats:
    """(..., hours) what it adds to the `cost` of the sites' `sold` MW, that others make them."""
    free = cost.between(0.0, cost.fill(cost.unit, offers.room_mw - held))
    taken = free.fill(free.site, sold)
    least = cost.fill(cost.site, sum_by(taken, cost.site, sold.shape[-1]))
    return total(free.area(taken) - cost.area(least))
