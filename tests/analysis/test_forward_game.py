"""Allaz and Vila's game, with demand P = 100 - Q.

With forward sales f, a Cournot seller makes q = P - c + f. It does best at f = (n - 1) (P - c).
"""

import pytest
from pytest import approx

import marketsim
from tests.analysis.linear import linear_market
from tests.markets import accounts, column, prices


def forward_market(costs, limits, kind="financial"):
    contracts = [
        {"name": f"F{n}", "seller": f"G{n}", "kind": kind, "price": 70, "max_mw": mw}
        for n, mw in enumerate(limits, 1)
    ]
    return linear_market(*costs, contracts=contracts)


@pytest.mark.parametrize("costs", [(10, 10), (10, 10, 10), (10, 20)])
def test_the_closed_form(costs):
    # Each makes n (P - c), and those sum to 100 - P.
    n = len(costs)
    price = (100 + n * sum(costs)) / (n**2 + 1)
    found = marketsim.equilibrium(forward_market(costs, [60] * n), "cournot")
    assert found.found and "two-stage" in found.verdict and "stated" in found.verdict
    assert prices(found.results) == approx([price], abs=1e-3)
    sold = [(n - 1) * (price - cost) for cost in costs]
    assert column(found.forwards, "mw", hour=0) == approx(sold, abs=1e-3)
    assert column(found.actions, "profit", hour=0) == approx(
        [n * (price - cost) ** 2 for cost in costs], rel=1e-4
    )
    assert "contract" not in accounts(found.results, "G1")
    assert marketsim.audit(found.results) == []


def test_a_contract_limit_binds():
    # G1 makes P - 10 + 6 and G2 makes 2 (P - 10), which sum to 100 - P at P = 31.
    found = marketsim.equilibrium(forward_market((10, 10), (6, 60)), "cournot")
    assert found.found and prices(found.results) == approx([31], abs=1e-3)
    assert column(found.forwards, "mw", hour=0) == approx([6, 31 - 10], abs=1e-3)


def test_a_monopolist_sells_nothing_ahead():
    found = marketsim.equilibrium(forward_market((10,), (150,)), "cournot")
    assert found.found and prices(found.results) == approx([55], abs=1e-3)


def test_a_physical_contract_brings_its_own_load_and_is_taken_in_full():
    found = marketsim.equilibrium(forward_market((10, 10), (20, 20), "physical"), "cournot")
    assert found.taken_in_full == ("F1", "F2") and "taken in full" in found.verdict
    assert prices(found.results) == approx([(100 + 2 * 10) / 3], abs=1e-3)
    assert column(found.results.contracts, "mw", hour=0) == approx([20, 20])
