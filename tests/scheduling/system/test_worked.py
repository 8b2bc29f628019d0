"""Cases from the literature. Their answers come from programs written apart from the package."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from marketsim.clearing import build_network, secured
from marketsim.scheduling.system import Effort, Links, Reserve, commit_system
from tests.scheduling.system.cases import grid_of, problem_of, store, with_segments

EXACT = Effort(gap=0.0)


def test_scarf():
    smokestack = {"max_mw": 16, "cost_fixed": 53, "cost_linear": 3}
    high_tech = {"max_mw": 7, "cost_fixed": 30, "cost_linear": 2}
    problem = problem_of([smokestack] * 10 + [high_tech] * 10, [61])
    found = commit_system(problem, EXACT)
    assert found.cost == approx(3 * 53 + 47 * 3 + 2 * 30 + 14 * 2)
    assert found.dispatch.on.reshape(2, 10).sum(axis=1).tolist() == [3, 2]
    assert np.sort(found.dispatch.unit_mw[0])[-5:] == approx([7, 7, 47 / 3, 47 / 3, 47 / 3])
    assert found.prices.bus.item() == 3
    assert commit_system(problem, EXACT, relaxed=True).prices.bus.item() == approx(44 / 7)


@pytest.mark.parametrize(
    ("load", "cost", "mw", "restricted", "relaxed"),
    [
        (150, 12000, [150, 0, 0], 110, 70),
        (250, 17250, [50, 0, 200], 65, 70),
        (350, 26000, [150, 0, 200], 110, 95),
        (450, 35000, [100, 150, 200], 90, 95),
    ],
)
def test_three_plants_of_gribik_hogan_and_pope(load, cost, mw, restricted, relaxed):
    plants = [
        {
            "max_mw": 200,
            "cost_points": ((0, 0), (100, 100 * a), (200, 100 * (a + b))),
            "cost_fixed": c,
        }
        for a, b, c in ((65, 110, 0), (40, 90, 6000), (25, 35, 8000))
    ]
    for loose, price in (False, restricted), (True, relaxed):
        found = commit_system(problem_of(plants, [load]), EXACT, loose)
        assert (found.cost, found.bound, found.gap) == approx((cost, cost, 0))
        assert found.dispatch.unit_mw[0] == approx(mw)
        assert found.prices.bus.item() == approx(price)


TEN_KEYS = "max_mw min_mw cost_fixed cost_linear cost_quadratic min_up_h min_down_h hot_start_cost"
TEN_KEYS = *TEN_KEYS.split(), "cold_start_cost", "cold_start_h", "initial_h"
TEN = {
    (455, 150, 1000, 16.19, 0.00048, 8, 8, 4500, 9000, 13, 8): "111111111111111111111111",
    (455, 150, 970, 17.26, 0.00031, 8, 8, 5000, 10000, 13, 8): "111111111111111111111111",
    (130, 20, 700, 16.6, 0.002, 5, 5, 550, 1100, 9, -5): "000001111111111111111000",
    (130, 20, 680, 16.5, 0.00211, 5, 5, 560, 1120, 9, -5): "000011111111111111111000",
    (162, 25, 450, 19.7, 0.00398, 6, 6, 900, 1800, 10, -6): "001111111111111111111100",
    (80, 20, 370, 22.26, 0.00712, 3, 3, 170, 340, 5, -3): "000000001111110000011110",
    (85, 25, 480, 27.74, 0.00079, 3, 3, 260, 520, 5, -3): "000000001111110000011100",
    (55, 10, 660, 25.92, 0.00413, 1, 1, 30, 60, 1, -1): "000000000111100000010000",
    (55, 10, 665, 27.27, 0.00222, 1, 1, 30, 60, 1, -1): "000000000011000000000000",
    (55, 10, 670, 27.79, 0.00173, 1, 1, 30, 60, 1, -1): "000000000001000000000000",
}
TEN_LOAD = np.ravel(
    [
        [700, 750, 850, 950, 1000, 1100, 1150, 1200, 1300, 1400, 1450, 1500],
        [1400, 1300, 1200, 1050, 1000, 1100, 1200, 1400, 1300, 1100, 900, 800],
    ]
)
TEN_PRICES = [
    [17.4119, 17.4429, 17.4894, 20.0184, 17.5018, 17.4832, 17.5142, 19.9388],
    [20.3766, 22.7299, 23.2995, 26.2752, 22.7299, 20.3766, 19.9388, 17.4522],
    [17.4212, 17.4832, 19.9388, 22.7299, 20.3766, 20.8542, 17.5235, 17.4739],
]


def ten_unit_day():
    units = [dict(zip(TEN_KEYS, row, strict=True)) for row in TEN]
    return problem_of(units, TEN_LOAD, reserve=Reserve(TEN_LOAD / 10, 455.0, 0.0, 900.0))


def test_the_ten_unit_day_of_kazarlis():
    found = commit_system(ten_unit_day(), EXACT)
    assert found.cost == approx(563937.69, abs=0.01)
    assert (found.gap, found.cut_short) == (0, False)
    assert ["".join(map(str, x)) for x in found.dispatch.on.T.astype(int)] == list(TEN.values())
    assert found.prices.bus[:, 0] == approx(np.ravel(TEN_PRICES), abs=1e-4)
    assert not found.prices.reserve.any()


def best_profit(row, price, reserve_price):
    """What one of the ten units could earn for itself, with its spare MW as reserve."""
    high, low, a, b, c, up, down, hot, cold, cold_h, initial_h = row
    mw = np.clip((price - reserve_price - b) / (2 * c), low, high)
    running = price * mw + reserve_price * (high - mw) - a - b * mw - c * mw**2

    @cache
    def onward(t, hours):
        if t == len(price):
            return 0.0
        if hours > 0:
            stay = running[t] + onward(t + 1, hours + 1)
            return max(stay, onward(t + 1, -1)) if hours >= up else stay
        stay, start = onward(t + 1, hours - 1), cold if -hours > cold_h else hot
        return max(stay, running[t] - start + onward(t + 1, 1)) if -hours >= down else stay

    return onward(0, initial_h)


def test_relaxed_prices_of_the_ten_unit_day_are_convex_hull_prices():
    prices = commit_system(ten_unit_day(), Effort(gap=0.02), relaxed=True).prices
    energy, reserve = prices.bus[:, 0], prices.reserve
    dual = TEN_LOAD @ (energy + reserve / 10) - sum(best_profit(x, energy, reserve) for x in TEN)
    assert dual == approx(559405.97, abs=0.02)


@pytest.mark.parametrize(
    ("load", "energy", "reserve", "cost", "mw"),
    [
        (310, 17, 5, 1970, [250, 60, 0, 0]),
        (400, 20, 5, 3740, [250, 70, 80, 0]),
        (500, 22, 7, 5800, [250, 70, 180, 0]),
        (650, 28, 11, 9400, [250, 130, 240, 30]),
    ],
)
def test_energy_and_reserve_after_kirschen_and_strbac(load, energy, reserve, cost, mw):
    units = [
        {"max_mw": x, "cost_linear": c} for x, c in ((250, 2), (230, 17), (240, 20), (250, 28))
    ]
    offered = Reserve(250.0, np.array([0, 160, 190, 150]), np.array([0, 0, 5, 7]), 500.0)
    found = commit_system(problem_of(units, [load], reserve=offered))
    assert (found.prices.bus.item(), found.prices.reserve.item()) == (energy, reserve)
    assert (found.cost, *found.dispatch.unit_mw[0]) == approx((cost, *mw))


@pytest.mark.parametrize(
    ("outages", "factor", "cost", "price", "limits"),
    [
        (0, 1, 17479.8969, [16.9774, 26.3845, 30, 39.9427, 10], {(-1, 5): 62.322}),
        (6, 1, 22869.596, [16.9024, 26.3636, 30, 40, 10], {(1, 5): 35.2525, (2, 5): 4.7475}),
        (6, 1.25, 20810, [30, 30, 30, 30, 10], {(2, 5): 20}),
    ],
)
def test_security_on_the_pjm_five_bus_grid(outages, factor, cost, price, limits):
    lines = [(0, 1, 0.0281, 400), (0, 3, 0.0304, 0), (0, 4, 0.0064, 0), (1, 2, 0.0108, 0)]
    grid = grid_of(5, [*lines, (2, 3, 0.0297, 0), (3, 4, 0.0297, 240)])
    offers = (40, 14), (170, 15), (520, 30), (200, 40), (600, 10)
    problem = problem_of(
        [{"max_mw": mw, "cost_linear": c} for mw, c in offers],
        [[0, 300, 300, 400, 0]],
        bus=[0, 0, 2, 3, 4],
        network=secured(build_network(grid), np.arange(outages), factor),
    )
    found = commit_system(problem)
    assert (found.cost, *found.prices.bus[0]) == approx((cost, *price), abs=1e-4)
    _, number, shadow = found.prices.limits
    by_outage_and_line = {divmod(x - 6, 6): worth for x, worth in zip(number, shadow, strict=True)}
    assert by_outage_and_line == approx(limits, abs=1e-4)


@pytest.mark.parametrize(
    ("limit", "efficiency", "sent", "price", "cost"),
    [
        (2000, 1, 933.3333, [24.3333, 24.3333], 35183.3333),
        (400, 1, 400, [19, 35], 39450),
        (400, 0.97, 400, [19, 35.24], 39871.44),
        (2000, 0.97, 926.8513, [24.2685, 25.0191], 35871.9012),
    ],
)
def test_two_zones_and_a_link(limit, efficiency, sent, price, cost):
    units = [
        {"max_mw": 3000, "cost_linear": b, "cost_quadratic": c}
        for b, c in ((10, 0.005), (13, 0.01))
    ]
    link = Links(np.array([0]), np.array([1]), -limit, limit, efficiency)
    found = commit_system(problem_of(units, [[500, 1500]], [0, 1], area=np.arange(2), links=link))
    assert (found.cost, found.dispatch.link_mw.item()) == approx((cost, sent), abs=1e-4)
    assert found.prices.bus[0] == approx(price, abs=1e-4)
    assert found.prices.link.item() == approx(efficiency * price[1] - price[0], abs=2e-4)


def test_a_store_does_not_burn_energy_at_negative_prices():
    lossy = store(10, 9, charge_efficiency=0.9, discharge_efficiency=0.9)
    problem = problem_of([{"max_mw": 1, "cost_linear": 900}], [100] * 3, stores=lossy)
    found = commit_system(with_segments(problem, 200, [[-20], [-30], [50]]), EXACT)
    assert found.dispatch.store_mw[:, 0] == approx([0, -10, 8.1])
    assert found.cost == approx(100 * (-20 - 30 + 50) - 705)
    assert found.prices.bus[:, 0].tolist() == [-20, -30, 50]


def test_a_store_closes_the_spread_to_its_losses():
    supply = {"max_mw": 3000, "cost_linear": 10, "cost_quadratic": 0.025}
    ample = store(1000, 1000, charge_efficiency=0.8)
    found = commit_system(problem_of([supply], [400, 1370], stores=ample))
    assert found.dispatch.store_mw[:, 0] == approx([-400, 320])
    assert (found.cost, *found.prices.bus[:, 0]) == approx((62062.5, 50, 62.5))


def test_hours_that_nothing_links_are_each_committed_at_least_cost():
    smokestack = {"max_mw": 16, "cost_fixed": 53, "cost_linear": 3}
    high_tech = {"max_mw": 7, "cost_fixed": 30, "cost_linear": 2}
    found = commit_system(problem_of([smokestack] * 5 + [high_tech] * 5, [61, 7] * 12), EXACT)
    assert (found.cost, found.bound) == approx([12 * (388 + 30 + 7 * 2)] * 2)
