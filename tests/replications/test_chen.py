import numpy as np
import pytest
from pytest import approx

import marketsim

COSTS = [
    (330, 5.3225, 0.0045),
    (260, 5.5025, 0.0060),
    (200, 5.6075, 0.0070),
    (300, 5.3055, 0.0044),
    (340, 5.4125, 0.0060),
    (220, 5.7035, 0.0050),
]


@pytest.fixture(scope="module")
def study():
    return marketsim.replicate("chen")


def rows(study, group):
    return [row for row in study.comparisons if row.group.startswith(group)]


def test_the_auction_is_the_papers(study):
    price, _, *table, flow = rows(study, "The auction")
    fixed, linear, quadratic = np.array(COSTS).T
    mw = (8.566875 - linear) / (2 * quadratic)
    assert price.ours == approx(8.566875)
    assert [row.ours for row in table] == approx([*mw, *(quadratic * mw**2 - fixed)])
    assert [row.paper for row in table] == approx([row.ours for row in table], rel=1e-6)
    assert flow.ours == approx(233.351, abs=5e-4)


@pytest.mark.parametrize(
    ("willingness", "outputs", "profit", "objective"),
    [
        (2, [301.771, 282.575, 217.984, 378.943, 270.401, 295.374], 238.194, 8878.50),
        (4, [304.925, 293.311, 213.574, 375.805, 266.678, 292.754], 238.862, 15403.01),
        (8, [310.314, 311.659, 206.037, 370.444, 260.317, 288.277], 239.796, 26553.41),
    ],
)
def test_curtailment_on_the_stand_in_grid(study, willingness, outputs, profit, objective):
    *figures, last = (row.ours for row in rows(study, f"GenCo1's W = {willingness}"))
    assert figures == approx([*outputs, profit], abs=5e-4)
    assert last == approx(objective, abs=5e-3)


def test_the_strategy_earns_the_best_of_a_fine_sweep(study):
    _, swept, chosen = (row.ours for row in rows(study, "GenCo1 chooses"))
    assert chosen == approx(swept, abs=1e-3)
    assert chosen > 239.796


def test_every_heuristic_comes_close_to_the_exact_optimum_and_none_beats_it(study):
    exact, *found = (row.ours for row in rows(study, "Heuristics"))
    assert exact - 1e-3 <= min(found) <= max(found) <= exact * 1.005


def test_every_table_is_drawn(study):
    assert {chart.table for chart in study.charts} == set(study.tables)
