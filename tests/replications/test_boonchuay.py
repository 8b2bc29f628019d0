"""Expected values were recomputed from the paper's data, apart from this engine."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.experiments.replications import _hedging_searches, boonchuay

SEARCH_GAP = 0.005
"""How far a search may fall short of a known optimum."""
KNOWN = "The printed bid, at the valve point"


@pytest.fixture(scope="module")
def ours():
    budget = boonchuay.QUICK._replace(iterations=15, seeds=1, day_iterations=8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(boonchuay, "QUICK", budget)
        patch.setattr(_hedging_searches, "PATTERNS", 4000)
        study = marketsim.replicate("boonchuay")
    assert {chart.table for chart in study.charts} == set(study.tables)
    return {(row.group, row.quantity): row.ours for row in study.comparisons}


def test_the_grids_prices(ours):
    lossless, lossy = (
        [value for (name, _), value in ours.items() if name == group]
        for group in ("The grid at cost", "The grid at cost, with losses")
    )
    assert lossless == approx([15.8256, 23.6798, 26.6985, 35, 10], abs=5e-5)
    assert lossy[:5] == approx([15.8604, 24.3073, 27.3254, 35, 10], abs=5e-5)
    assert lossy[5] == approx(8.859, abs=5e-4)


def test_the_printed_bid_earns_what_an_independent_sample_gave(ours):
    """That sample had 2,000 draws. Each tolerance is three of its standard errors."""
    error = 3 * 329 / 2000**0.5
    assert ours[KNOWN, "mean price at A, $/MWh"] == approx(29.58, abs=error / 84.38)
    assert ours[KNOWN, "mean spot profit, $"] == approx(1709, abs=error)
    assert ours[KNOWN, "risk, $"] == approx(329, abs=error / 2**0.5)
    assert ours[KNOWN, "fitness, $"] == approx(1458, abs=error * 1.5**0.5)
    assert ours[KNOWN, "contract profit, $"] == approx(78.0, abs=0.05)  # this one is not drawn


@pytest.mark.parametrize("draws", [100, 500])
def test_the_search_reaches_the_known_optimum(ours, draws):
    group = f"Table 4, {draws} draws, by clearing"
    assert ours[group, "fitness, $"] >= (1 - SEARCH_GAP) * ours[KNOWN, "fitness, $"]
    assert ours[group, "bid quantity, MW"] == approx(84.4, rel=SEARCH_GAP)
    assert ours[group, "contract, MW"] == approx(199.6 - 84.4, rel=SEARCH_GAP)


@pytest.mark.parametrize(("price", "output"), [(15, 199.6), (20, 210), (25, 210)])
def test_a_better_contract_takes_the_rest_of_the_unit(ours, price, output):
    group = f"Table 5, contract at {price} $/MWh"
    assert ours[group, "bid quantity, MW"] == approx(84.4, rel=SEARCH_GAP)
    assert ours[group, "contract, MW"] == approx(output - 84.4, rel=SEARCH_GAP)


def test_at_28_the_contract_takes_everything(ours):
    cost = 78 + 7.97 * 210 + 0.00482 * 210**2 + abs(150 * np.sin(0.063 * (50 - 210)))
    assert ours["Table 5, contract at 28 $/MWh", "fitness, $"] == approx(28 * 210 - cost)


def test_the_day_gives_the_dispatch_of_table_6(ours):
    group = "A day with ramps, contract at 15 $/MWh"
    found = [ours[group, f"spot MW at a load of {load}"] for load in range(900, 1400, 100)]
    assert found == approx([84.39, 68.13, 51.84, 57.23, 91.78], rel=SEARCH_GAP)
    assert ours[group, "mean output, MW"] == approx(199.58, rel=SEARCH_GAP)


def test_the_network_knows_more_than_the_mean_price(ours):
    pytest.importorskip("sklearn")
    # The rivals alone move the price by 329 / 84.38, and a normal's mean error is 0.8 of that.
    assert ours["Table 4, 100 draws, by network", "mean error in price, $/MWh"] < 0.8 * 329 / 84.38


def test_the_clearing_settles_where_a_plain_loss_iteration_cycles(ours):
    # C and D share the margin, so each bus is priced at its own seller's bid.
    found = [ours["C bids 33.5835 and D 33.2739", f"price at {bus}, $/MWh"] for bus in "CD"]
    assert found == approx([33.5835, 33.2739])
