"""Seeded random grids and offers, with ties, parallel lines, empty segments and shortage."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from marketsim.clearing.solver.library import solve_with_library
from marketsim.clearing.solver.program import SOLVED
from marketsim.core.grid import Grid
from tests.clearing.cases import (
    flow_model,
    limits,
    random_case,
    shift_factors,
    solve_with_daqp,
    solve_with_highs,
    taken,
)

SEEDS = range(150)
MIXES = [0.0, 0.5, 1.0]


def assert_equilibrium(case, cleared, losses=False):
    """Feasible, complementary at each bus's price, and prices explained by full lines."""
    bus, lower, upper, cost, curvature = case.columns()
    x, flow, price = taken(cleared), cleared.flow[0], cleared.price[0]
    incidence, _, shift = flow_model(case.grid)
    factors = shift_factors(case.grid)
    resistance = losses * np.array([line.resistance / 100 for line in case.grid.lines])
    fictitious = np.abs(incidence).T @ (resistance * flow**2) / 2
    injection = case.firm - case.load + np.bincount(bus, x) - fictitious
    assert_allclose(incidence.T @ flow, injection, atol=1e-6)
    assert_allclose(flow, factors @ (injection - incidence.T @ shift) + shift, atol=1e-6)
    assert (np.abs(flow) <= limits(case.grid) + 1e-6).all()
    assert ((lower <= x) & (x <= upper)).all()

    margin = price[bus] - cost - curvature * x
    assert (margin[x < upper - 1e-6] < 1e-5).all()
    assert (margin[x > lower + 1e-6] > -1e-5).all()
    shadow = cleared.shadow_price[0]
    assert (shadow[np.abs(flow) < limits(case.grid) - 1e-5] == 0).all()
    loss_price = -cleared.energy[0] * ((2 * resistance * flow) @ factors)
    assert_allclose(cleared.loss_price[0], loss_price, atol=1e-5)
    congestion = -(shadow * np.sign(flow)) @ factors
    assert_allclose(price, cleared.energy[0] + loss_price + congestion, atol=1e-5)


def test_blocks_cost_what_highs_finds():
    for seed in SEEDS:
        case = random_case(seed)
        best = solve_with_highs(case, case.columns()[3])
        assert case.cost(taken(case.clear())) == approx(case.cost(best), abs=1e-4), seed


@pytest.mark.parametrize("sloped_share", [0.5, 1.0])
def test_slopes_take_what_daqp_finds(sloped_share):
    for seed in SEEDS:
        case = random_case(seed, sloped_share)
        *_, cost, curvature = case.columns()
        ours, best = taken(case.clear()), solve_with_daqp(case, cost, curvature)
        assert case.cost(ours) == approx(case.cost(best), abs=1e-3), seed
        assert ours[curvature > 0] == approx(best[curvature > 0], abs=1e-4), seed


@pytest.mark.parametrize("losses", [False, True])
@pytest.mark.parametrize("sloped_share", MIXES)
def test_prices_support_the_dispatch(sloped_share, losses):
    fallbacks = 0
    for seed in SEEDS:
        case = random_case(seed, sloped_share, most_buses=25)
        cleared = case.clear(losses=losses)
        assert_equilibrium(case, cleared, losses)
        fallbacks += cleared.fallbacks
    # Rounding, which differs between processors, can send a very degenerate case there.
    assert fallbacks <= 2


def test_tied_offers_come_as_near_to_pro_rata_as_the_lines_allow():
    checked = 0
    for seed in range(2, 400, 2):
        case = random_case(seed)
        case = replace(case, mw=np.abs(case.mw), price_from=0 * case.mw, price_to=0 * case.mw)
        cleared = case.clear()
        if cleared.slack.any():
            continue
        _, lower, upper, cost, _ = case.columns()
        lower[len(case.mw) :] = upper[len(case.mw) :] = 0
        nearest = solve_with_daqp(case, 0 * cost, 1 / np.maximum(upper, 1), lower, upper)
        assert taken(cleared) == approx(nearest, abs=1e-5), seed
        checked += 1
    assert checked > 50


def shuffled(case, rng):
    """The same case under other names, with the new place of each bus, and the segments' order."""
    place, order = rng.permutation(len(case.load)), rng.permutation(len(case.mw))
    lines = [
        replace(
            line,
            name=f"line{name}",
            from_bus=str(place[int(line.from_bus)]),
            to_bus=str(place[int(line.to_bus)]),
        )
        for name, line in zip(rng.permutation(len(case.grid.lines)), case.grid.lines, strict=True)
    ]
    other = replace(
        case,
        grid=Grid(case.grid.buses, tuple(lines)),
        bus=place[case.bus[order]],
        mw=case.mw[order],
        price_from=case.price_from[order],
        price_to=case.price_to[order],
        load=case.load[np.argsort(place)],
        firm=case.firm[np.argsort(place)],
    )
    return other, place, order


@pytest.mark.parametrize("sloped_share", MIXES)
def test_neither_order_nor_the_reference_bus_matters(sloped_share):
    for seed in SEEDS:
        case = random_case(2 * seed, sloped_share)
        other, place, order = shuffled(case, np.random.default_rng(seed))
        one, two = case.clear(), other.clear()
        assert two.offers[0] == approx(one.offers[0, order], abs=1e-6), seed
        assert two.price[0, place] == approx(one.price[0], abs=1e-6), seed


@pytest.mark.parametrize("losses", [False, True])
@pytest.mark.parametrize("sloped_share", MIXES)
def test_a_warm_batch_gives_what_cold_starts_do(sloped_share, losses):
    for seed in range(40):
        case = random_case(seed, sloped_share)
        factors = np.random.default_rng(seed).choice([0.5, 1.0], (12, len(case.mw)))
        batch = case.with_prices(factors).clear(losses=losses)
        for member, factor in enumerate(factors):
            alone = case.with_prices(factor).clear(losses=losses)
            assert batch.offers[member] == approx(alone.offers, abs=1e-5), seed
            assert batch.price[member] == approx(alone.price, abs=1e-5), seed


@pytest.mark.parametrize("curvature", [0.0, 0.0002])
def test_the_library_solvers_handle_ties(curvature):
    # Two 100 MW units at 20 P + curvature P^2 / 2 serve 150 MW; the last column is the slack.
    x, y = np.zeros(3), np.zeros(1)
    bounds = np.array([0, 0, 150.0]), np.array([100, 100, 150.0])
    costs = np.array([20, 20, 0.0]), np.array([curvature, curvature, 0])
    assert solve_with_library(np.array([[1, 1, -1.0]]), *bounds, *costs, 1, 3, x, y) == SOLVED
    assert x[:2].sum() == approx(150)
    assert y[0] == approx(20 + curvature * 75)
