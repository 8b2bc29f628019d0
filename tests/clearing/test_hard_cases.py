"""Grids with many full lines and ties, and the library solvers behind the kernel."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.clearing.fallback import solve as fallback
from marketsim.clearing.fallback.problem import Answer, Problem
from marketsim.clearing.solver.program import INFEASIBLE, SOLVED, UNSOLVED
from marketsim.core.grid import Grid, Line
from tests.clearing.cases import Case, random_case
from tests.clearing.test_against_solvers import assert_equilibrium, shuffled
from tests.markets import genco, scenario


def congested(seed, buses=300):
    """A long, thin mesh, in which distant shift factors are tiny, with tied blocks and slopes."""
    rng = np.random.default_rng(seed)
    ends = [(max(bus - int(rng.integers(1, 6)), 0), bus) for bus in range(1, buses)]
    ends += [
        (bus, bus + int(rng.integers(1, 9))) for bus in rng.integers(buses - 9, size=buses // 2)
    ]
    lines = [
        Line(
            name=f"line{k}",
            from_bus=str(one),
            to_bus=str(other),
            reactance=10 ** rng.uniform(-2.5, -0.5),
            limit_mw=rng.choice([0, 40, 80, 150]),
        )
        for k, (one, other) in enumerate(ends)
    ]
    count = buses // 3
    start = rng.choice([0.0, 0.0, 20.0, 35.0], count)
    return Case(
        grid=Grid(tuple(map(str, range(buses))), tuple(lines)),
        bus=rng.integers(buses, size=count),
        mw=rng.integers(20, 220, count).astype(float),
        price_from=start,
        price_to=start + rng.uniform(1, 20, count) * (rng.random(count) < 0.4),
        load=rng.uniform(0, 70, buses) * (rng.random(buses) < 0.6),
        firm=np.zeros(buses),
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 10, 11])
def test_a_grid_with_dozens_of_full_lines_and_ties_clears_at_an_equilibrium(seed):
    case = congested(seed)
    cleared = case.clear()
    assert (cleared.shadow_price > 0).sum() > 16
    assert_equilibrium(case, cleared)


@pytest.mark.parametrize("factor", [1e-3, 1e5])
def test_such_a_grid_gives_the_same_mw_in_any_currency(factor, monkeypatch):
    for seed in range(4):
        case = congested(seed, 120)
        usual = case.clear()
        with monkeypatch.context() as patch:
            patch.setattr("tests.clearing.cases.CAP", 3000 * factor)
            patch.setattr("tests.clearing.cases.FLOOR", -500 * factor)
            scaled = case.with_prices(factor).clear()
        assert scaled.offers == approx(usual.offers, abs=1e-3), seed


def test_a_grid_with_over_a_hundred_line_rows_is_priced_alike_in_any_order():
    case = congested(4, 700)
    other, place, _ = shuffled(case, np.random.default_rng(0))
    cleared = case.clear()
    assert (cleared.shadow_price > 0).sum() > 100
    assert_equilibrium(case, cleared)
    assert other.clear().price[0, place] == approx(cleared.price[0], abs=1e-4)


@pytest.mark.parametrize("seed", [2310, 4678, 10180])
def test_losses_settle_where_full_lines_make_the_rounds_drift_or_swing(seed):
    case = random_case(seed, most_buses=25)
    lines = tuple(replace(line, resistance=3 * line.resistance) for line in case.grid.lines)
    case = replace(case, grid=replace(case.grid, lines=lines))
    assert_equilibrium(case, case.clear(losses=True), losses=True)


def test_many_tied_blocks_share_pro_rata():
    rng, count = np.random.default_rng(0), 20_000
    mw, price = rng.uniform(1, 20, count), rng.choice([10.0, 20.0, 30.0], count)
    load = np.array([mw[price == 10].sum() + 0.4 * mw[price == 20].sum()])
    case = Case(Grid(("0",), ()), np.zeros(count, int), mw, price, price, load, 0 * load)
    cleared = case.clear()
    assert (cleared.price[0, 0], cleared.fallbacks) == (20, 0)
    assert np.abs(cleared.offers[0] - mw * np.interp(price, [10, 20, 30], [1, 0.4, 0])).max() < 1e-6


def planted(seed, columns, sloped_share):
    """A problem built around its own KKT point, with one row that repeats two others."""
    rng, count = np.random.default_rng(seed), 8
    rows = rng.normal(size=(count, columns))
    rows[-1] = rows[0] + rows[1]
    x = np.where(rng.random(columns) < 0.3, 50.0, rng.choice([0.0, 100.0], columns))
    curvature = rng.uniform(0.01, 1, columns) * (rng.random(columns) < sloped_share)
    margin = np.sign(x - 50) * rng.choice([0, 1, 5], columns)
    cost = rng.normal(0, 10, count) @ rows - curvature * x - margin
    problem = Problem(
        np.hstack([rows, -np.eye(count)]),
        np.concatenate([0 * x, rows @ x]),
        np.concatenate([0 * x + 100, rows @ x]),
        *(np.pad(array, (0, count)) for array in (cost, curvature)),
    )
    return problem, cost @ x + curvature @ x**2 / 2


def solved(problem):
    x, y = np.zeros(len(problem.cost)), np.zeros(len(problem.rows))
    return fallback.solve(problem, x, y), problem.cost @ x + problem.curvature @ x**2 / 2


@pytest.mark.parametrize("columns", [30, 500])
@pytest.mark.parametrize("sloped_share", [0, 0.5, 1])
def test_the_libraries_find_a_planted_optimum(columns, sloped_share):
    for seed in range(5):
        problem, least = planted(seed, columns, sloped_share)
        assert solved(problem) == (SOLVED, approx(least, rel=1e-9))


def test_only_limits_that_cannot_be_kept_are_called_infeasible(monkeypatch):
    problem, _ = planted(0, 30, 0.5)
    moved = np.eye(38)[-1]
    broken = problem._replace(lower=problem.lower + moved, upper=problem.upper + moved)
    assert solved(broken)[0] == INFEASIBLE
    lost = Answer(np.full(38, np.nan), np.zeros(8))
    monkeypatch.setattr(fallback, "with_daqp", lambda _: lost)
    assert solved(problem)[0] == SOLVED
    monkeypatch.setattr(fallback, "with_clarabel", lambda _: lost)
    assert solved(problem)[0] == UNSOLVED


@pytest.mark.parametrize(("limit_mw", "cheap_mw", "price"), [(0, 90, 10), (60, 60, 50)])
def test_a_line_of_zero_reactance_joins_its_buses_and_keeps_its_limit(limit_mw, cheap_mw, price):
    lines = [
        {"from_bus": "A", "to_bus": "B", "reactance": 0, "limit_mw": limit_mw},
        {"from_bus": "A", "to_bus": "B", "reactance": 0.1, "limit_mw": 1},
    ]
    sellers = genco("Cheap", 100, 10, bus="A"), genco("Dear", 100, 50, bus="B")
    spec = scenario(*sellers, demand=90, network={"buses": ["A", "B"], "lines": lines})
    spec["consumers"][0]["bus"], spec["market"] = "B", {"pricing": "lmp"}
    results = marketsim.run(spec)
    assert marketsim.audit(results) == []
    assert results.output.mw.tolist()[:2] == approx([cheap_mw, 90 - cheap_mw], abs=1e-3)
    assert results.prices[results.prices.bus == "B"].price.tolist() == approx([price] * 48)


def test_clear_takes_a_price_cap():
    # Every offer is dearer than this cap.
    assert set(marketsim.clear("pjm5", price_cap=5).prices.values()) == {5}
