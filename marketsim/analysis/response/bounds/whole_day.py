"""A bound where what a GENCO delivers can differ from what it sold.

A miss never settles at a better price than the day-ahead one. So with `D` MW delivered, an hour's
revenue is at most price x (D + exposure), where the price is that of the least award that could
go with D. For any hourly multipliers `m`, the day then earns at most

    sum of max over D of [revenue(D) - m D]  +  a price taker's profit at m
"""

import numpy as np

from marketsim.analysis.response.bounds.price_range import price_range
from marketsim.analysis.response.bounds.taker_profit import (
    committed_profit,
    hourly_profit,
    storage_profit,
    todays_horizon,
)
from marketsim.analysis.response.position import fixed_payments
from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.analysis.response.residual import ResidualDemand
from marketsim.analysis.response.rest_of_market import RestOfMarket
from marketsim.core.arrays import Floats
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.simulation.strategy.commitment import hour_at_cap

_CELLS = 96
_LEVELS = np.linspace(0, 1, 17)[:, None]
_SLIVER_MW = 1e-6


def day_bound(rest: RestOfMarket, commit: bool) -> float:
    """`rest` must have the GENCO's stores bid nothing."""
    problem = rest.problem
    horizon = todays_horizon(problem) if commit and problem.commits else None

    def plant(price: Floats) -> float:
        stores = storage_profit(problem, price)
        if horizon is None:
            return stores + float(hourly_profit(problem, price).sum())
        return stores + committed_profit(problem, horizon, price)

    fixed = float(fixed_payments(problem).sum())
    least, most = _delivery_range(problem, horizon is not None)
    if not problem.follows_residual_demand:
        lowest, highest = price_range(rest)
        bought = np.maximum(-rest.exposure, 0).sum(axis=1) - least
        return (
            fixed
            + plant(highest)
            + _beside_energy(problem, highest - lowest, most - least)
            + float(highest @ rest.exposure.sum(axis=1) + (highest - lowest) @ bought)
        )
    mw, revenue, top = _revenue(rest, least, most, horizon is not None)

    def market(price: Floats) -> Floats:
        return np.asarray((revenue - price[..., None, :] * mw).max(axis=-2))

    # Each hour's multiplier is chosen as if the hours were not linked.
    cheapest = problem.cost.price_from.min(axis=1, initial=np.inf)
    low, high, hours = np.minimum(cheapest, top).clip(max=0), top, np.arange(HOURS_PER_DAY)
    for _ in range(2):
        tried = low + _LEVELS * (high - low)
        value = market(tried) + np.array([hourly_profit(problem, price) for price in tried])
        best, step = tried[value.argmin(axis=0), hours], (high - low) * _LEVELS[1]
        low, high = best - step, best + step
    return fixed + min(float(market(x).sum()) + plant(x) for x in (top, best, (top + best) / 2))


def _beside_energy(problem: BestResponseProblem, price_span: Floats, mw: Floats) -> float:
    """The most that the other charges can pay on (24,) MW, on top of the highest price."""
    design = problem.counterfactual.design
    per_mw = price_span * design.congestion.pays_moves
    if design.clears_reserve:
        per_mw = per_mw + problem.market.shortage_price
    if not design.commits:
        return float(per_mw @ mw)
    # Make-whole pay leaves a unit with no more than it asks, and no-load and starts are capped.
    size = hour_at_cap(problem.index, problem.counterfactual.units).sum()
    costs = sum(x.hot_start_cost + x.cold_start_cost + x.stop_cost for x in problem.view.units)
    no_load = np.abs(problem.counterfactual.terms.units.at_cost.no_load).sum()
    return float(per_mw @ mw + no_load + HOURS_PER_DAY * (size + costs + HOURS_PER_DAY * size / 2))


def _delivery_range(problem: BestResponseProblem, commits: bool) -> tuple[Floats, Floats]:
    """(24,) MW above the firm ones. Committed units may fall short even of those."""
    stores, fleet = problem.view.storage, problem.counterfactual.units.portfolio.fleet
    firm = problem.firm.sum(axis=1)
    least = commits * (fleet.min_mw.clip(max=0).sum() - firm) - sum(x.charge_mw for x in stores)
    units = (
        problem.view.available_mw.sum(axis=1) - firm if commits else problem.capacity.sum(axis=1)
    )
    return least, units + sum(x.discharge_mw for x in stores)


def _most_surplus(problem: BestResponseProblem, commits: bool) -> float:
    """By how many MW its delivery can exceed its award in the auction."""
    if problem.counterfactual.design.congestion.moves_sellers:
        return np.inf
    surplus = sum(store.charge_mw for store in problem.view.storage)
    for unit in problem.view.units if commits else ():
        slow = min(unit.ramp_up_mw, unit.ramp_down_mw) < unit.max_mw - unit.min_mw
        surplus += unit.max_mw - min(unit.min_mw, 0.0) if slow else max(unit.min_mw, 0.0)
    return surplus


def _revenue(
    rest: RestOfMarket, least: Floats, most: Floats, commits: bool
) -> tuple[Floats, Floats, Floats]:
    """The (points, 24) ends of cells of delivery, the most revenue at each, and the top price."""
    problem, stores = rest.problem, rest.problem.view.storage
    charge, discharge = sum(x.charge_mw for x in stores), sum(x.discharge_mw for x in stores)
    residual = ResidualDemand(problem, charge, discharge)
    edges = least + np.linspace(0, 1, _CELLS + 1)[:, None] * (most - least)
    sold = np.maximum(edges[:-1] - _most_surplus(problem, commits), -charge)
    fullest = problem.capacity.sum(axis=1) + discharge
    highest = residual.price(np.minimum(sold, fullest) - _SLIVER_MW)
    lowest = residual.price(fullest[None] + _SLIVER_MW)
    mw = np.concatenate([edges[:-1], edges[1:]])
    net = mw + rest.exposure.sum(axis=1)
    return mw, np.maximum(np.tile(highest, (2, 1)) * net, lowest * net), highest[0]
