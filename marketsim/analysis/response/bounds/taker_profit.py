"""The most that a GENCO's plant could earn if it were paid given prices for any output."""

import numpy as np

from marketsim.analysis.response.position import firm_cost, opportunity_cost, reserve_price
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.storage.bids import stores_of
from marketsim.core.arrays import Floats, share
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.scheduling.price_taker.horizon import Horizon, horizon_of
from marketsim.scheduling.price_taker.plans import best_plans


def hourly_profit(problem: BestResponseProblem, price: Floats) -> Floats:
    """(24,) of its units on their convex hulls, for their MW above the firm ones."""
    cost = opportunity_cost(problem)
    margin, rise = price[:, None] - cost.price_from, cost.price_to - cost.price_from
    mw = cost.mw * np.where(rise > 0, share(margin, rise).clip(0, 1), margin > 0)
    return np.asarray((price[:, None] * mw - cost.area(mw)).sum(axis=1) - firm_cost(problem))


def todays_horizon(problem: BestResponseProblem) -> Horizon:
    """Its units with every ramp followed exactly, so that their plans are optimal."""
    units = problem.counterfactual.units
    horizon = horizon_of(units.portfolio.fleet, units.conditions, units.state)
    table = horizon.units
    ramp = np.minimum(table["ramp_up_mw"], table["ramp_down_mw"])
    table["slow"] = ramp < table["max_mw"] - table["min_mw"]
    return horizon


def committed_profit(problem: BestResponseProblem, horizon: Horizon, price: Floats) -> float:
    """As `hourly_profit`, for the whole day and under all the units' limits."""
    net = price - reserve_price(problem)[:, 0]
    plans = best_plans(horizon, net[None])
    earned = (net * plans.mw - plans.running_cost - plans.switching_cost).sum()
    return float(earned - price @ problem.firm.sum(axis=1))


def storage_profit(problem: BestResponseProblem, price: Floats) -> float:
    """By weak duality: each store's energy is priced at one water value, the best of several."""
    if not problem.view.storage:
        return 0.0
    stores, total = stores_of(problem.view), 0.0
    energy = stores.energy_mwh + np.reshape(
        stores.inflow_mw(HOURS_PER_DAY), (-1, HOURS_PER_DAY)
    ).sum(1)
    for store, mwh in zip(problem.view.storage, energy, strict=True):
        sale = (price - store.cost_linear) * store.discharge_efficiency
        water = np.concatenate([[0.0], sale, price / store.charge_efficiency]).clip(0)[:, None]
        selling = store.discharge_mw * (sale - water) / store.discharge_efficiency
        buying = store.charge_mw * (water * store.charge_efficiency - price)
        total += (water[:, 0] * mwh + (selling.clip(0) + buying.clip(0)).sum(axis=1)).min()
    return total
