"""Harm, the three-pivotal-supplier test, withholding, and small amounts."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import marketsim
from tests.markets import genco, prices, scenario, two_buses


def power(*sellers, **keys):
    return marketsim.power(marketsim.run(scenario(*sellers, **keys)))


def markup(share):
    return {"name": "markup", "markup": share}


def test_harm_is_the_mean_over_all_orders_of_what_real_runs_add():
    acts = {"A": markup(2.5), "B": {"name": "withhold", "share": 0.5}, "C": markup(0.5)}

    def market(who):
        sellers = [
            genco(name, 100, cost, acts[name] if name in who else "competitive")
            for name, cost in zip("ABC", (10, 20, 30), strict=True)
        ]
        return marketsim.run(scenario(*sellers, genco("D", 300, 60), demand=180))

    added = dict.fromkeys("ABCD", 0.0)
    for order in permutations("ABC"):
        price = [prices(market(order[:count]))[0] for count in range(4)]
        for name, rise in zip(order, np.diff(price), strict=True):
            added[name] += 24 * 180 * rise / 6
    report = marketsim.power(market("ABC"))
    assert report.gencos.harm.to_dict() == approx(added)
    assert report.market["harm_exact"] and not report.gencos.harm_margin.any()


@pytest.mark.parametrize(("count", "exact"), [(10, True), (12, False)])
def test_harm_is_sampled_beyond_ten_sellers(count, exact):
    # Each takes 10 MW away, and supply rises by 0.1 per MW: 1 on the price, if it is the fourth
    # or later to do so. All are alike, so each has an equal part.
    sellers = [genco(f"G{n}", 20, 5, {"name": "withhold", "share": 0.5}) for n in range(count)]
    rest = genco("Flat", 30, 10), genco("Slope", 500, 10, cost_quadratic=0.05)
    report = power(*sellers, *rest, demand=20 * count + 1)
    found, transfer = report.gencos.drop(["Flat", "Slope"]), report.market["consumer_transfer"]
    assert transfer == approx(24 * (20 * count + 1) * 0.1 * (10 * count + 1 - 30))
    assert found.harm.sum() == approx(transfer)
    assert report.market["harm_exact"] == exact == (not found.harm_margin.any())
    inside = (found.harm - transfer / count).abs() <= found.harm_margin + 1e-6
    assert inside.sum() >= 10


def test_the_three_pivotal_supplier_test_for_the_system():
    sizes = {"A": 300, "B": 250, "C": 200, "D": 150, "E": 100}
    report = power(*(genco(x, mw) for x, mw in sizes.items()), demand=[200] * 20 + [320] * 4)
    assert report.gencos.min_rsi3.tolist() == approx(np.array([250, 250, 250, 300, 350]) / 320)
    assert report.gencos.tps_hours.tolist() == [4, 4, 4, 4, 0]
    assert report.market["pivotal_hours"] == 0


def test_the_three_pivotal_supplier_test_for_a_line():
    # The town needs 160 - 60 MW of its own. Without B and C it has 135, less D's 60, E's 45 or
    # F's 30.
    sizes = {"B": 80, "C": 70, "D": 60, "E": 45, "F": 30}
    town = [genco(name, mw, 20, bus="B") for name, mw in sizes.items()]
    grid = {"bus": "B", "network": two_buses(60), "market": {"pricing": "lmp"}}
    report = power(genco("A", 500, 10, bus="A"), *town, demand=160, **grid)
    assert report.line_tps.to_numpy().tolist() == [["AB", 24, x, 24] for x in "BCDE"]
    assert not report.lines.pivotal_hours.any()


def test_physical_withholding_is_apart_from_economic():
    sellers = genco("A", 100, 10, {"name": "withhold", "share": 0.4}), genco("B", 50, 10, markup(3))
    gencos = power(*sellers, genco("C", 500, 30), demand=200).gencos
    assert gencos.physical_withholding_mwh.tolist() == approx([24 * 40, 0, 0])
    assert gencos.output_gap_mwh.tolist() == approx([0, 24 * 50, 0])


@pytest.mark.parametrize(("start", "gap"), [(100, 24 * 10), (1000, 0)])
def test_the_output_gap_counts_starts(start, gap):
    idle = genco("A", 10, 29, markup(1), hot_start_cost=start, initial_h=-5)  # it would earn 240
    assert power(idle, genco("B", 500, 30)).gencos.output_gap_mwh["A"] == approx(gap)


def test_a_tiny_seller_does_not_set_the_distance_from_equilibrium():
    tiny = genco("Tiny", 1, 10, {"name": "withhold", "share": 1})
    report = power(tiny, genco("A", 2000, 30), genco("B", 2000, 30), demand=1000)
    assert report.gencos.regret["Tiny"] == approx(24 * 20)
    assert report.market["distance_from_equilibrium"] == approx(20 / (0.1 * 30 * 1000))


def test_a_move_of_a_cent_makes_no_price_maker():
    results = marketsim.run(
        scenario(genco("A", 200, 0.01), genco("B", 200, 0.02), genco("C", 9, 50))
    )
    assert marketsim.power(results).gencos.verdict["A"] == "price taker"
    assert marketsim.power(results, least_move=0.005).gencos.verdict["A"] == "price maker"


@pytest.mark.parametrize("bad", [{"certify": [24]}, {"certify": [1.5]}, {"least_move": 0}])
def test_bad_options_are_refused(bad):
    with pytest.raises(marketsim.InputError, match="must be"):
        marketsim.power(marketsim.run("duopoly"), **bad)


@pytest.mark.parametrize("demand", [0, 100])
def test_output_offered_at_the_price_is_no_output_gap(demand):
    report = power(genco("A", 200, 20, markup(1)), genco("B", 200, 50), demand=demand)
    assert report.gencos.output_gap_mwh.tolist() == [0, 0]
