"""The parts of a GENCO's profit that its offers do not choose.

With `q` MW sold above its firm ones, an hour earns at most

    price . (q + exposure) + fixed payments - cost(firm + q) - reserve price x (firm + q)
"""

import numpy as np

from marketsim.analysis.response.problem import BestResponseProblem
from marketsim.core.arrays import Floats, sum_by
from marketsim.market.supply import Supply


def exposure_mw(problem: BestResponseProblem) -> Floats:
    """(24, buses) its units' firm MW, less those that contracts shield from the price."""
    view, index, book = problem.view, problem.index, problem.counterfactual.seller.book
    buses = len(index.bus_names)
    exposure = sum_by(problem.firm, problem.site_bus, buses) - sum_by(
        problem.counterfactual.position.loads, index.load_bus[book.loads], buses
    )
    for contract, bus in zip(view.contracts, book.bus, strict=True):
        exposed = contract.cfd_factor if contract.kind == "physical" else -1.0
        exposure[:, bus] += exposed * view.contract_mw[contract.name]
    return exposure


def reserve_price(problem: BestResponseProblem) -> Floats:
    """(24, 1) what a MW forgoes by running."""
    return problem.market.reserve_price.day(problem.view.day)[:, None]


def opportunity_cost(problem: BestResponseProblem) -> Supply:
    """Its free capacity at cost, with the reserve pay that it forgoes."""
    cost, forgone = problem.cost, reserve_price(problem)
    return cost._replace(price_from=cost.price_from + forgone, price_to=cost.price_to + forgone)


def fixed_payments(problem: BestResponseProblem) -> Floats:
    """(24,) from contracts and carbon allowances, and reserve pay on all its capacity."""
    view, owners = problem.view, problem.counterfactual.seller.owners
    paid = reserve_price(problem)[:, 0] * view.available_mw.sum(axis=1)
    paid = paid + problem.market.carbon_price.day(view.day) * np.sum(owners.allowance_t)
    for contract in view.contracts:
        at_strike = 1 - contract.cfd_factor if contract.kind == "physical" else 1.0
        paid = paid + at_strike * contract.price.day(view.day) * view.contract_mw[contract.name]
    return np.asarray(paid)


def firm_cost(problem: BestResponseProblem) -> Floats:
    """(24,) the cost of its firm MW on the convex hull, with the reserve pay that they forgo."""
    units, free = problem.counterfactual.units, problem.cost
    fleet, floor = units.portfolio.fleet, units.floor_mw
    at_floor = units.deliver(units.portfolio.by_site(floor), slice(None)).cost
    # Cost curves leave out the valve-point ripple, which can fall as output rises from a floor.
    ripple = (floor > fleet.min_mw) @ np.abs([unit.valve_amplitude for unit in fleet.units])
    contracted = units.cost.area(units.cost.mw).sum(axis=1) - free.area(free.mw).sum(axis=1)
    forgone = reserve_price(problem)[:, 0] * problem.firm.sum(axis=1)
    return np.asarray(at_floor - ripple + contracted + forgone)
