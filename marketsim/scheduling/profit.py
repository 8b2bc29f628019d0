"""Commitment for profit: at given prices, each unit decides alone."""

import numpy as np
from numpy.typing import ArrayLike

from marketsim.compiled.jit import inner, kernel
from marketsim.core.arrays import Bools, Floats
from marketsim.scheduling.accounts import as_schedule
from marketsim.scheduling.costs.unit_cost import unit_cost, write_curve
from marketsim.scheduling.dispatch.site import dispatch_best
from marketsim.scheduling.dispatch.windows import new_dispatch_workspace
from marketsim.scheduling.exact.commitment import most_profitable
from marketsim.scheduling.fleet import Fleet
from marketsim.scheduling.merit_order import Margin, taken
from marketsim.scheduling.operating_limits import FleetLimits, OperatingLimits
from marketsim.scheduling.records import (
    Conditions,
    Record,
    Records,
    Schedule,
    UnitState,
    as_int,
    plain_batch,
    plain_conditions,
    require_finite,
)
from marketsim.scheduling.rescaling import in_own_money, own_price
from marketsim.scheduling.search.local_search import Shortlists
from marketsim.scheduling.search.runs import STAGE, best_runs


def commit_for_prices(
    fleet: Fleet, conditions: Conditions, state: UnitState, price: ArrayLike, exact: bool = False
) -> Schedule:
    """Schedule the units to earn most at (..., H, sites) prices. `imbalance_mw` is 0.

    The fast way picks a unit's hours knowing the ramps after a start and before a stop, but not
    those in mid-run; its dispatch then keeps them all. `exact` solves a MILP for each unit.
    """
    conditions = plain_conditions(conditions, len(fleet.units))
    prices, batch = plain_batch(price, len(conditions.out), fleet.n_sites)
    require_finite(prices, "price")
    shape = len(prices), *conditions.out.shape
    on, mw = np.zeros(shape, dtype=bool), np.zeros(shape)
    if exact:
        for row in range(len(prices)):
            most_profitable(fleet, conditions, state, prices[row], on[row], mw[row])
    elif mw.size:
        sites = FleetLimits(fleet, conditions, state)
        for site in np.unique(fleet.site):
            limits, money = in_own_money(sites.of(site))
            columns = limits.units["column"]
            on[..., columns], mw[..., columns] = _sell(limits, own_price(prices[..., site], money))
    return as_schedule(fleet, conditions, state, on, mw, None, batch)


def _sell(limits: OperatingLimits, prices: Floats) -> tuple[Bools, Floats]:
    """Return one site's (B, H, n) `on` and `mw` at (B, H) prices."""
    on = np.empty((len(prices), 1, *limits.slots.shape), dtype=bool)
    loss, stages = np.empty(limits.ranges.shape[1:]), np.zeros(prices.shape[1] + 1, STAGE)
    work = new_dispatch_workspace(limits)
    _choose_hours(limits, prices, loss, stages, work.cells[0], work.stack, on)
    found = Shortlists(on, np.zeros((len(prices), 1)))
    return dispatch_best(limits, found, prices, True, dearest=0.0)


@kernel
def _choose_hours(
    limits: OperatingLimits,
    prices: Floats,
    loss: Floats,
    stages: Records,
    cells: Records,
    stack: Records,
    on: Bools,
) -> None:
    """Write the (B, 1, n, H) `on`."""
    for row in range(len(prices)):
        for k in range(len(limits.units)):
            unit, member = limits.units[k], limits.members[k]
            for hour in range(len(cells)):
                price, carbon_price = prices[row, hour], limits.carbon_price[hour]
                for at in range(member.tail + member.n_tail):
                    span = limits.ranges[k, hour, at]
                    loss[hour, at] = _loss(
                        unit, limits.pieces[hour], span, price, carbon_price, stack
                    )
            best_runs(limits, k, loss, stages, cells)
            for hour in range(len(cells)):
                on[row, 0, k, hour] = cells[hour].on


@inner
def _loss(
    unit: Record, pieces: Records, span: Record, price: float, carbon_price: float, stack: Records
) -> float:
    """Return the least of cost less revenue, over a span of output."""
    mw = span.low
    for at in range(write_curve(unit, pieces, mw, span.high, carbon_price, stack, as_int(0))):
        mw += taken(stack[at], Margin(price, price, 0.0))
    return unit_cost(unit, pieces, mw, carbon_price) - price * mw
