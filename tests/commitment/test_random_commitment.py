"""Seeded markets through whole runs, against an independent MILP and the audit."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

import marketsim
from tests.commitment.markets import ISO, cost, peaking
from tests.commitment.random_commitment import random_commitment
from tests.markets import two_buses, unit
from tests.results.test_audit import add

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")

SPILL = 500


def random_day(seed):
    rng = np.random.default_rng(seed)
    units = [unit(f"last{bus}", 500, 200, bus=bus) for bus in "AB"]
    for n in range(4):
        size = rng.uniform(40, 120)
        limits = {"min_mw": size * rng.uniform(0.1, 0.6), "cost_fixed": rng.uniform(0, 400)}
        limits |= {"hot_start_cost": rng.uniform(0, 2000), "initial_h": -24}
        limits |= {"min_up_h": int(rng.integers(1, 6)), "min_down_h": int(rng.integers(1, 6))}
        units.append(unit(f"u{n}", size, rng.uniform(10, 60), bus="AB"[n % 2], **limits))
    return units, rng.uniform(20, 150, (2, 8)).repeat(3, axis=1), rng.uniform(10, 60)


def least_cost(units, load, line_mw):
    """24 columns for each unit's MW, hours on and starts, then for two spills and the line."""
    count, now = 3 * len(units) + 3, np.eye(24)
    price, high, rows = np.zeros((count, 24)), np.ones((count, 24)), []

    def row(terms, low=-np.inf, top=0):
        matrix = np.hstack([terms.get(n, 0 * now) for n in range(count)])
        rows.append(LinearConstraint(matrix, low, top))

    for n, x in enumerate(units):
        mw, on, start = 3 * n + np.arange(3)
        price[mw], high[mw] = x["cost_linear"], x["max_mw"]
        price[on], price[start] = x.get("cost_fixed", 0), x.get("hot_start_cost", 0)
        change = now - np.eye(24, k=-1)
        row({mw: now, on: -x["max_mw"] * now})
        row({mw: -now, on: x.get("min_mw", 0) * now})
        row({on: change, start: -now})
        for lag in range(1, x.get("min_up_h", 1)):
            row({on: np.eye(24, k=-lag) @ change - now})
        for lag in range(1, x.get("min_down_h", 1)):
            row({on: now - np.eye(24, k=-lag) @ change}, top=1)
    price[-3:-1], high[-3:-1] = SPILL, np.inf
    for bus, mw, sign, spill in zip("AB", load, (-1, 1), (count - 3, count - 2), strict=True):
        here = {3 * n: now for n, x in enumerate(units) if x["bus"] == bus}
        row(here | {spill: -now, count - 1: sign * now}, mw, mw)
    low = np.zeros_like(high)
    low[-1], high[-1] = -line_mw, line_mw
    whole, bounds = (
        np.isin(range(count), range(1, count - 3, 3)).repeat(24),
        Bounds(low.ravel(), high.ravel()),
    )
    options = {"mip_rel_gap": 0}
    return milp(
        price.ravel(), integrality=whole, bounds=bounds, constraints=rows, options=options
    ).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_is_that_of_a_milp_and_nobody_at_cost_loses(seed):
    units, load, line_mw = random_day(seed)
    keys = {
        "network": two_buses(line_mw),
        "market": ISO | {"pricing": "lmp"},
        "gencos": [{"name": x["name"], "units": [x]} for x in units],
        "consumers": [
            {"name": x, "bus": x, "demand_mw": mw} for x, mw in zip("AB", load, strict=True)
        ],
    }
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    spilled = results.summary()["markets"]["spot"]["spilled_mwh"]
    assert cost(results) + SPILL * spilled == approx(least_cost(units, load, line_mw), rel=1e-7)
    assert min(results.profit[x["name"]] for x in units) > -1e-4


@pytest.mark.parametrize("seed", [1, 3, 4, 7, 8, 12, 18, 20, 64, 106])
def test_the_audit_passes_any_fleet_and_any_bids(seed):
    assert marketsim.audit(marketsim.run(random_commitment(seed))) == []


@pytest.mark.parametrize(
    ("table", "rows", "change", "message"),
    [
        ("commitments", "unit == 'peak'", {"make_whole": 1}, "its part of the day's loss"),
        ("commitments", "unit == 'peak'", {"no_load_price": 1}, "its part of the day's loss"),
        ("commitments", "unit == 'peak'", {"mw": -1}, "below its minimum"),
        ("commitments", "unit == 'spare'", {"mw": 1}, "while it is scheduled off"),
        ("commitments", "unit == 'base'", {"firm_mw": 1}, "that of its units' schedule"),
        ("prices", "market == 'day_ahead'", {"price": 1, "energy": 1}, "offered below the price"),
        (
            "accounts",
            "item == 'make_whole' and party == 'Peak'",
            {"amount": 1},
            "make_whole account",
        ),
    ],
)
def test_the_audit_catches_a_change(tmp_path, table, rows, change, message):
    marketsim.run(peaking(), tmp_path)
    add(tmp_path, table, f"hour == 17 and {rows}", **change)
    assert any(message in violation.message for violation in marketsim.audit(tmp_path))
