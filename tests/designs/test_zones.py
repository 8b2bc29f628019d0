"""Zones and links, after Kirschen and Strbac: supply is 10 + 0.01 P in N, and 13 + 0.02 P in S."""

import pytest
from pytest import approx

import marketsim
from tests.markets import accounts, awards, column, genco, prices, two_buses

ZONES = [{"name": "A", "zone": "N"}, {"name": "B", "zone": "S"}]


def north_and_south(network, **market):
    return {
        "network": network,
        "market": market,
        "gencos": [
            genco("north", 5000, 10, bus="A", cost_quadratic=0.005),
            genco("south", 5000, 13, bus="B", cost_quadratic=0.01),
        ],
        "consumers": [
            {"name": "a", "bus": "A", "demand_mw": 500},
            {"name": "b", "bus": "B", "demand_mw": 1500},
        ],
    }


def linked(limit, efficiency=1.0, ends="AB"):
    link = {"name": "DC", "from_bus": ends[0], "to_bus": ends[1], "limit_mw": limit}
    return {"buses": ZONES, "links": [link | {"efficiency": efficiency}]}


def run(keys):
    results = marketsim.run(keys)
    assert marketsim.audit(results) == []
    return results


def best_sent(limit, efficiency):
    """Where N's price is S's times the efficiency, unless the limit comes first."""
    return min(limit, (43 * efficiency - 15) / (0.01 + 0.02 * efficiency**2))


def check(results, sent, efficiency):
    north, south = 500 + sent, 1500 - efficiency * sent
    at_n, at_s = 10 + 0.01 * north, 13 + 0.02 * south
    assert prices(results) == approx([at_n, at_s])
    assert [awards(results)[name] for name in ("north", "south")] == approx([north, south])
    rent = accounts(results, "iso").get("day_ahead", 0)
    assert rent == approx((at_s * efficiency - at_n) * sent, abs=1e-6)


@pytest.mark.parametrize("pricing", ["uniform", "zonal", "lmp"])
@pytest.mark.parametrize("limit", [400, 2000])
@pytest.mark.parametrize("efficiency", [1, 0.97])
def test_a_link_carries_power_until_prices_differ_by_its_losses(pricing, limit, efficiency):
    results = run(north_and_south(linked(limit, efficiency), pricing=pricing))
    sent = best_sent(limit, efficiency)
    check(results, sent, efficiency)
    assert column(results.flows, "mw", hour=0, market="day_ahead") == approx([sent])
    lost = column(results.balance, "loss_mw", hour=0, market="day_ahead")
    assert lost == approx([sent * (1 - efficiency)])


def test_a_link_that_is_listed_the_other_way_sends_negative_mw():
    results = run(north_and_south(linked(400, 0.97, ends="BA"), pricing="lmp"))
    check(results, 400, 0.97)
    assert column(results.flows, "mw", hour=0, market="day_ahead") == approx([-400])


def test_a_lossy_link_is_not_used_both_ways_to_burn_power_at_a_negative_price():
    keys = north_and_south(linked(400, 0.9), pricing="lmp")
    keys["gencos"] = [genco("north", 5000, -20, bus="A"), genco("south", 5000, -20, bus="B")]
    results = run(keys)
    (sent,) = column(results.flows, "mw", hour=0, market="day_ahead")
    made = sum(awards(results)[name] for name in ("north", "south"))
    assert made == approx(2000 + 0.1 * abs(sent))


@pytest.mark.parametrize("limit", [400, 2000])
@pytest.mark.parametrize("lines", [[], two_buses(9000)["lines"]], ids=["plates", "a line"])
def test_a_transfer_limit_splits_the_price(limit, lines):
    limits = [{"from_zone": "S", "to_zone": "N", "mw": limit}]
    network = {"buses": ZONES, "lines": lines}
    results = run(north_and_south(network, pricing="zonal", transfer_limits=limits))
    check(results, best_sent(limit, 1), 1)
    assert column(results.transfers, "mw", hour=0, market="day_ahead") == approx(
        [best_sent(limit, 1)]
    )


def test_each_direction_and_hour_may_have_its_own_limit():
    limits = [
        {"from_zone": "N", "to_zone": "S", "mw": [100] * 12 + [300] * 12},
        {"from_zone": "S", "to_zone": "N", "mw": 0},
    ]
    results = run(north_and_south({"buses": ZONES}, pricing="zonal", transfer_limits=limits))
    assert column(results.transfers, "mw", market="day_ahead") == approx([100] * 12 + [300] * 12)


def test_zones_with_no_listed_limit_trade_what_their_lines_can_carry():
    check(run(north_and_south(two_buses(400) | {"buses": ZONES}, pricing="zonal")), 400, 1)
