"""The generating units' costs in three parts, for an ISO that commits them."""

import numpy as np

from marketsim.core.arrays import Floats, Ints, sum_by
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.market.commitment.columns import UnitColumns
from marketsim.market.commitment.terms import TODAY, CommitmentPrices, UnitTerms
from marketsim.market.supply import DUST_MW, Supply
from marketsim.resources.thermal.morning import Morning, within_reach
from marketsim.scheduling import Conditions, Fleet, running_curves
from marketsim.scheduling.system import at_cost

_NOISE = 1e-10


def incremental(fleet: Fleet, conditions: Conditions) -> tuple[Floats, Supply, Floats]:
    """The (hours, units) must-run minimums, the incremental cost above them, and no-load cost.

    Below a unit's minimum, its first segment runs on back to 0 MW. No-load is what is then left of
    the cost at that minimum.
    """
    curves = running_curves(fleet, conditions)
    floor_mw, first = curves.low * curves.must_run, curves.first[:-1]
    mw, price_from, price_to = curves.mw, curves.price_from, curves.price_to
    below, start, width = curves.low - floor_mw, price_from[:, first], mw[:, first]
    fall = np.divide((price_to[:, first] - start) * below, width, 0 * width, where=width > DUST_MW)
    mw[:, first], price_from[:, first] = width + below, start - fall
    no_load = curves.low_cost - below * (start - fall / 2)
    no_load[np.abs(no_load) <= _NOISE * np.abs(curves.low_cost)] = 0.0
    unit = np.arange(len(first)).repeat(np.diff(curves.first))
    return floor_mw, Supply(mw, price_from, price_to, fleet.site[unit], unit), no_load


def unit_terms(morning: Morning, hours: int, firm: Floats, bus: Ints) -> UnitTerms:
    """At cost, from midnight. A unit whose (24, units) `firm` MW serve a contract must run."""
    fleet, known, (units, sites) = morning.fleet, morning.conditions(hours), morning.span
    floor_mw, cost, no_load = incremental(fleet, within_reach(fleet, known, morning.state))
    owed = np.pad(firm - floor_mw[TODAY], ((0, hours - HOURS_PER_DAY), (0, 0)))
    owed *= owed > DUST_MW
    limits, start = at_cost(fleet, known, morning.state, bus)[0], floor_mw + owed
    if owed.any():
        taken = cost.fill(cost.unit, owed)
        no_load = no_load + sum_by(cost.area(taken), cost.unit, len(fleet.units))
        cost = cost.between(taken, cost.mw)
    limits = limits._replace(
        must_run=limits.must_run | (owed > 0),
        low=np.maximum(limits.low, start),
        offers_from=start,
        no_load_price=no_load,
    )
    return UnitTerms(
        columns=UnitColumns(np.arange(units.start, units.stop), fleet.site + sites.start),
        limits=limits,
        cost=morning.span.place(cost),
        reserve_max_mw=np.array([min(x.reserve_max_mw, x.max_mw - x.min_mw) for x in fleet.units]),
        prices=CommitmentPrices(
            no_load[TODAY], limits.hot_start_price[None], limits.cold_start_price[None]
        ),
    )
