"""Random systems against a plain MILP, and their prices against the change in cost."""

import numpy as np
import pytest
from pytest import approx

from marketsim.scheduling.system import Effort, commit_system, dispatch_system
from tests.scheduling.system.cases import random_system
from tests.scheduling.system.plain import Plain

EXACT = Effort(gap=0.0)


@pytest.mark.parametrize("seed", [*range(15), *range(16, 23), 44, 161])
def test_the_least_cost_is_that_of_a_plain_milp(seed):
    system = random_system(seed, hours=3 if seed % 4 == 3 else 6, curved=seed % 4 == 3)
    found, plain = commit_system(system.problem, EXACT), Plain(system)
    least = plain.least_cost()
    noise = 1e-6 * max(abs(least), 1e3)
    assert least - plain.error - noise <= found.cost <= least + noise

    rough = commit_system(system.problem, Effort(gap=0.02))
    assert rough.bound - noise <= found.cost <= rough.cost + noise
    assert rough.gap <= 0.02


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_restricted_price_lies_between_the_costs_of_less_and_more_load(seed):
    problem = random_system(seed).problem._replace(stores=None, links=None, reserve=None)
    found, rng, step = commit_system(problem), np.random.default_rng(seed), 1e-3
    served = (problem.load > step) & (found.dispatch.shed_mw == 0)
    for hour, bus in rng.permutation(np.argwhere(served))[:2]:
        price = min(found.prices.bus[hour, bus], problem.price_cap)
        for change in -step, step:
            load = problem.load.copy()
            load[hour, bus] += change
            cost = dispatch_system(problem._replace(load=load), found.dispatch.on, EXACT).cost
            assert cost - found.cost >= price * change - 1e-5


@pytest.mark.parametrize("seed", range(200, 204))
def test_another_currency_gives_the_same_schedule(seed):
    problem, rate = random_system(seed).problem._replace(stores=None, reserve=None), 1300.0

    def converted(part):
        prices = (name for name in part._fields if "price" in name)
        return part._replace(**{name: rate * getattr(part, name) for name in prices})

    other = converted(problem)._replace(
        units=converted(problem.units), offers=converted(problem.offers)
    )
    here, there = commit_system(problem), commit_system(other)
    assert there.dispatch.unit_mw == approx(here.dispatch.unit_mw, abs=1e-6)
    assert there.prices.bus == approx(rate * here.prices.bus)
