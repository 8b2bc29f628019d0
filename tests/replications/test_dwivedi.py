import numpy as np
import pytest
from pytest import approx

import marketsim


@pytest.fixture(scope="module")
def study():
    return marketsim.replicate("dwivedi")


def ours(study, group):
    return [row.ours for row in study.comparisons if row.group == group]


@pytest.mark.parametrize(
    ("group", "profit"),
    [
        ("200 MW, without emission", 6800),
        ("200 MW, with emission", 6230),
        ("400 MW, without emission", 27_600),
        ("400 MW, with emission", 25_320),
    ],
)
def test_the_strategy_and_every_swarm_setting_reach_the_printed_profit(study, group, profit):
    assert ours(study, group) == approx([0.9, profit, profit])


def test_the_inner_optimum(study):
    assert ours(study, "An inner optimum (ours)") == approx([0.62564, 78, 3042], rel=1e-4)


def test_at_equal_slopes_each_seller_serves_half_of_any_demand(study):
    table = study.tables["profit_by_demand"]
    mw = np.arange(50, 501, 50) / 2
    assert table["without emission"].to_numpy() == approx((0.9 - 0.2) * mw**2 - 2 * mw)
    assert table["with emission"].to_numpy() == approx((0.9 - 0.2 - 0.057) * mw**2 - 2 * mw)


def test_every_table_is_drawn(study):
    assert {chart.table for chart in study.charts} == set(study.tables)
