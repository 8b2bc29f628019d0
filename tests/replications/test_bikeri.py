"""Expected values were recomputed from the paper's data, apart from this engine."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.experiments.replications import bikeri
from marketsim.experiments.replications._factor_case import NOMINAL, factor_problems


@pytest.fixture(scope="module")
def ours():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bikeri, "QUICK", bikeri.Budget(iterations=100, seeds=1))
        study = marketsim.replicate("bikeri")
    assert {chart.table for chart in study.charts} == set(study.tables)
    return {(row.group, row.quantity): row.ours for row in study.comparisons}


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        (0.8, (30.1525, 161.014, 311.107)),
        (1.0, (30.7778, 144.444, 417.284)),
        (1.2, (31.2864, 130.967, 480.264)),
    ],
)
def test_the_duopoly_clears_as_in_table_2(ours, factor, expected):
    group = f"Table 2, G1's factor at {factor}"
    found = [ours[group, name] for name in ("price, $/MWh", "G1's MW", "G1's profit, $")]
    assert found == approx(expected, abs=5e-4)  # half of the last digit given


def test_the_duopolists_best_factors(ours):
    alone = [value for (group, _), value in ours.items() if group == "Duopoly, each alone"]
    assert alone[:4] == approx([1.9435, 545.944, 1.6350, 90.865], abs=5e-4)
    assert alone[4:] == approx([27.05, 77.16], abs=5e-3)
    both = [value for (group, _), value in ours.items() if group == "Duopoly, both at once"]
    assert both == approx([2.6239, 2.2480, 35.6021], abs=5e-5)


def test_the_reference_lines_clear_the_scenarios_load():
    problem = factor_problems()["A"]
    price = problem.outcome(NOMINAL, commit=False).price[:, 0]
    offered = problem.reference.mw_at(price) + problem.rivals.mw_at(price)
    assert offered == approx(problem.view.demand_mw, abs=0.01)  # reference prices have 4 decimals
    assert price[[23, 9]] == approx([34.17, 57.82], abs=5e-3)


def test_against_endless_rivals_a_earns_the_papers_revenues(ours):
    group = "A, endless rivals, by hour"
    found = [ours[group, f"{name} revenue, $"] for name in ("spot", "reserve", "CfD")]
    # Revenues move with the factors to first order; 0.01 in a factor is 0.1% of the CfD.
    assert found == approx([2_772_191, 188_894, 85_553], rel=1e-3)
    assert ours[group, "energy change, %"] == approx(-41.4, abs=0.05)
    factors = ours[group, "lowest factor"], ours[group, "highest factor"]
    assert factors == approx((3.1, 3.8), abs=0.05)


@pytest.mark.parametrize(
    ("name", "cost", "gain", "price_change"),
    [("A", 2_677_072, 75, 60), ("B", 833_334, 17, 14), ("C", 132_366, 4, -1)],
)
def test_with_real_capacity(ours, name, cost, gain, price_change):
    nominal, group = f"Table 6, {name} on its reference line", f"{name}, real capacity, by hour"
    # Reference prices rounded to 4 decimals move a day's energy by a few hundredths of a MWh.
    assert ours[nominal, "cost by hour, $"] == approx(cost, abs=2)
    assert ours[nominal, "cost, $"] > cost
    # These two are given to the nearest whole percent.
    assert ours[group, "profit gain, %"] == approx(gain, abs=0.5)
    assert ours[group, "mean price change, %"] == approx(price_change, abs=0.5)


@pytest.mark.parametrize("name", "ABC")
def test_the_hourly_factors_come_within_half_a_percent_of_an_exhaustive_scan(ours, name):
    every = np.linspace(0.2, 6, 581)[:, None] * NOMINAL
    best = factor_problems()[name].outcome(every, commit=False).profit.max(axis=0).sum()
    assert ours[f"{name}, real capacity, by hour", "profit, $"] >= 0.995 * best


def test_searches_for_a_come_within_half_a_percent_of_the_hourly_optimum(ours):
    bound = ours["A, real capacity, by hour", "profit, $"]
    assert 0.995 * bound <= ours["A, real capacity, committed", "profit, $"] <= bound
    bound = ours["A, endless rivals, by hour", "profit, $"]
    assert 0.995 * bound <= ours["Table 12, GENCO A", "epso best, $"] <= bound
