"""No "found" that a deviation beats, and no equilibrium missed for want of a start."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.analysis import deviations
from tests.analysis.linear import linear_market
from tests.markets import awards, column, genco, prices, scenario, two_buses


def two_towns(limit_mw, south_mw):
    """Free energy at each end of a line. Demand is 100 - P at A, and 2 x south_mw - P at B."""
    return {
        "network": two_buses(limit_mw),
        "market": {"pricing": "lmp", "price_cap": 1000},
        "gencos": [genco("n", 300, 0, bus="A"), genco("s", 300, 0, bus="B")],
        "consumers": [
            {"name": bus, "bus": bus, "demand_mw": mw, "elasticity": -1, "reference_price": mw}
            for bus, mw in (("A", 50), ("B", south_mw))
        ],
    }


def five_buses():
    """A case in which trying one site at a time leaves A 30% short of its best."""
    lines = [(0, 1, 0.1537), (0, 2, 0.0651), (0, 4, 0.1462), (1, 2, 0.2116), (1, 4, 0.1993)]
    lines += [(2, 3, 0.2603), (2, 4, 0.2682)]
    lines = [{"from_bus": f"b{a}", "to_bus": f"b{b}", "reactance": x} for a, b, x in lines]
    lines[1]["limit_mw"], lines[5]["limit_mw"] = 22.59, 115.01
    units = {
        "A": [(2, 18.83, 33.16), (2, 18.83, 54.98), (1, 18.13, 44.08), (1, 18.13, 49.25)],
        "B": [(3, 126.46, 24.04), (2, 154.07, 42.44)],
        "C": [(2, 16.13, 34.5), (2, 16.13, 49.93), (4, 18.83, 20.28), (0, 28.13, 11.94)],
    }
    units["A"].append((0, 62.54, 43.41))
    steps = {
        "b2": (24.61, [99.32, 82.77, 66.22, 49.66, 33.11, 16.55]),
        "b0": (6.74, [96.92, 80.77, 64.62, 48.46, 32.31, 16.15]),
        "b1": (11.67, [98.12, 81.77, 65.42, 49.06, 32.71, 16.35]),
    }
    return {
        "network": {"buses": [f"b{n}" for n in range(5)], "lines": lines},
        "market": {"pricing": "lmp", "price_cap": 200, "price_floor": 0},
        "gencos": [
            {
                "name": name,
                "units": [
                    {"name": f"u{n}", "bus": f"b{bus}", "max_mw": mw, "cost_linear": cost}
                    for n, (bus, mw, cost) in enumerate(own)
                ],
            }
            for name, own in units.items()
        ],
        "consumers": [
            {"name": f"L{bus}", "bus": bus, "bids": [[mw, price] for price in bids]}
            for bus, (mw, bids) in steps.items()
        ],
    }


def test_a_seller_stops_just_at_the_lines_limit():
    # n sells only what the line takes, at the price that s sets on the remaining 263 - P.
    spec = two_towns(37, 150)
    found = marketsim.equilibrium(spec, "cournot")
    assert found.found and found.actions.mw[:2].tolist() == approx([37, 263 / 2], abs=1e-3)
    assert found.actions.profit[0] == approx(37 * 263 / 2, rel=1e-6)
    assert deviations.two_bus_gain(spec, found) <= 1e-4


def test_all_of_a_sellers_sites_are_tried_together():
    found = marketsim.equilibrium(five_buses(), "cournot")
    assert found.found and deviations.stepped_grid_gain(five_buses(), found) <= 1e-4


def test_the_independent_milp_finds_a_monopolists_best_step():
    # At a cost of 10, 20 MW at 70 earn 1,200. Fewer earn 10 x 90, and more 30 x 20.
    spec = scenario(genco("G", 100, 10, bus="A"), network=two_buses(25))
    spec["consumers"] = [{"bus": "B", "bids": [[10, 100], [10, 70], [10, 30]]}]
    assert deviations.best_on_grid(spec, spec["gencos"][0], {}) == approx(1200, rel=1e-5)


def test_a_line_above_the_threshold_of_borenstein_bushnell_and_stoft_joins_the_markets():
    # Behind a line of K MW a seller earns (100 - K)^2 / 4, which is 200^2 / 18 at K = 5.719.
    found = marketsim.equilibrium(two_towns(6, 50), "cournot")
    assert found.found and found.actions.mw[:2].tolist() == approx([200 / 3] * 2, abs=1e-3)
    assert prices(found.results) == approx([100 / 3] * 2, abs=1e-3)


def test_below_that_threshold_there_is_only_a_mixed_equilibrium():
    found = marketsim.equilibrium(two_towns(5.5, 50), "cournot")
    assert not found.found and found.mixed.kind == "mixed" and found.mixed.relative_regret < 2e-3


@pytest.mark.parametrize(
    ("family", "seed"), [(x, 0) for x in deviations.FAMILIES] + [("markups at the cap", 1)]
)
def test_no_independent_deviation_beats_what_is_found(family, seed):
    make, game, gain = deviations.FAMILIES[family]
    found = marketsim.equilibrium(make(seed), game)
    assert found.found == (gain(make(seed), found) <= 1e-4)
    assert found.found == (found.mixed is None)


def test_several_equilibria_are_reported():
    # Either seller can ask the cap for the last 50 MW, while the other sells all of its 100.
    spec = scenario(genco("A"), genco("B"), demand=150, market={"price_cap": 100})
    found = marketsim.equilibrium(spec, "markup")
    assert found.certainty == "proven" and (found.hours.equilibria >= 2).all()
    assert "several equilibria" in found.verdict
    assert sorted(found.actions.profit[:2]) == approx([50 * 90, 100 * 90], rel=1e-5)


def test_hours_that_are_alike_are_solved_once():
    spec = linear_market(10, 10, days=2)
    spec["consumers"][0]["demand_mw"] = [50] * 12 + [60] * 12
    found = marketsim.equilibrium(spec, "cournot")
    assert found.hours.like_hour.tolist() == ([0] * 12 + [12] * 12) * 2
    assert found.certainty == "proven"
    assert column(found.actions, "mw", hour=47) == approx([30 * 60 / 50] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "link"),
    [({"hot_start_cost": 50, "cold_start_cost": 50}, "start"), ({"ramp_up_mw": 100}, "ramp")],
)
def test_the_verdict_says_when_hours_are_linked(keys, link):
    spec = linear_market(10, 10)
    spec["gencos"][0]["units"][0] |= keys
    found = marketsim.equilibrium(spec, "cournot")
    assert link in found.linked_by[0] and link in found.verdict
    assert "of the hourly game only" in found.verdict


def test_a_fringe_bids_as_a_price_taker():
    # The fringe sells all of its 30 MW, which leaves a monopoly of 70 - P.
    spec = linear_market(10)
    spec["gencos"].append(genco("many", 30, 20) | {"fringe": True})
    found = marketsim.equilibrium(spec, "cournot")
    assert found.found and np.isnan(column(found.actions, "mw", genco="many")).all()
    assert awards(found.results) == approx({"G1": 30, "many": 30, "city": -60}, abs=1e-3)
    cartel = marketsim.collusion(found.results, "cournot")
    assert cartel["index"] is None and cartel["monopoly_profit"] == approx(24 * 30 * 30)


@pytest.mark.parametrize("scale", [1e-3, 1e5])
def test_findings_do_not_change_when_all_money_is_scaled(scale):
    market = {"price_cap": 100 * scale, "price_floor": 0}
    towns = two_towns(6, 50) | {"market": market | {"pricing": "lmp", "price_cap": 1000 * scale}}
    for town in towns["consumers"]:
        town["reference_price"] *= scale
    found = marketsim.equilibrium(towns, "cournot")
    assert found.found and prices(found.results) == approx([100 / 3 * scale] * 2, rel=1e-5)

    sellers = genco("A", 200, 10 * scale), genco("B", 200, 30 * scale)
    found = marketsim.equilibrium(scenario(*sellers, market=market), "markup")
    assert (found.verdict, found.certainty) == ("Found a markup equilibrium.", "proven")
    assert prices(found.results) == approx([30 * scale], rel=1e-5)
    found = marketsim.equilibrium(scenario(*sellers, market=market), "bid_factor")
    assert "only within this game" in found.verdict

    sellers = genco("A", 100, 20 * scale), genco("B", 100, 20 * scale)
    edgeworth = scenario(*sellers, demand=198, market=market | {"pricing": "pay_as_bid"})
    mixed = marketsim.equilibrium(edgeworth, "markup").mixed
    assert (mixed.price_low, mixed.price_high) == approx((98.4 * scale, 100 * scale), rel=1e-3)
