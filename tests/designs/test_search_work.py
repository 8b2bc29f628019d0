"""How many clearings the analysis needs where reserve is cleared, and what its short cuts keep."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.analysis.response.best import respond
from marketsim.market.auctions import hourly
from tests.markets import genco, scenario, view_of


@pytest.fixture
def auctions(monkeypatch):
    """For each call of the engine, the days that it cleared and its balances."""
    calls, clear = [], hourly.clear_with_links

    def counted(network, *given):
        cleared, sent = clear(network, *given)
        calls.append((cleared.price[..., 0].size / 24, network.islands))
        return cleared, sent

    monkeypatch.setattr(hourly, "clear_with_links", counted)
    return calls


def ring(sites):
    """G has a unit at each bus, and so has a fringe that could serve all the load."""
    buses = [f"b{n}" for n in range(sites)]
    lines = [
        {"name": f"l{n}", "from_bus": x, "to_bus": buses[n - 1], "reactance": 0.1, "limit_mw": 30}
        for n, x in enumerate(buses)
    ]

    def units(name, mw, cost):
        return [
            {"name": f"{name}{n}", "bus": x, "max_mw": mw, "cost_linear": cost + n}
            | {"reserve_cost": cost / 10 + n}
            for n, x in enumerate(buses)
        ]

    sellers = (
        {"name": "G", "strategy": "marginal_cost", "units": units("g", 20, 11)},
        {"name": "F", "strategy": "marginal_cost", "units": units("f", 150, 40), "fringe": True},
    )
    market = {"reserve_mw": 20, "congestion": "redispatch_market", "contingencies": "all"}
    network = {"buses": [{"name": x} for x in buses], "lines": lines}
    return scenario(*sellers, demand=100, bus="b0", network=network, market=market)


def test_power_does_not_scan_each_site_in_full(auctions):
    """One fine scan of energy offers alone would clear over 100 days for each of the 7 sites."""
    results = marketsim.run(ring(7))
    auctions.clear()
    found = marketsim.power(results).gencos.loc["G"]
    assert sum(days for days, _ in auctions) < 500 and len(auctions) < 120
    assert found.verdict == "price maker"


@pytest.mark.parametrize(("added", "calls"), [([1, 2.5, 7], 1), ([1, 3, 7], 3)])
def test_a_batch_of_reserve_prices_clears_at_once_unless_one_ties(auctions, added, calls):
    sellers = genco("G", 100, 10, reserve_max_mw=20), genco("H", 300, 20, reserve_cost=3)
    view = view_of(scenario(*sellers, demand=50, market={"reserve_mw": 30}), "G")
    offers = view.reserve_offers.shift_prices(np.reshape(added, (3, 1, 1)))
    auctions.clear()
    profit = view.what_if(view.cost_offers, reserve=offers).profit
    assert len(auctions) == calls
    assert profit[[0, 2], 0] == approx([20 * 3, 0])
    alone = view.what_if(view.cost_offers, reserve=view.reserve_offers.shift_prices(added[1]))
    assert profit[1] == approx(alone.profit)


def test_many_reserve_prices_are_merged_to_search_but_not_to_value(auctions):
    """G's 100 MW are all needed at up to 50, where the fringe starts. It can hold no reserve."""
    fringe = [genco(f"F{n}", 20, 50 + n, reserve_cost=1 + n) | {"fringe": True} for n in range(20)]
    seller = genco("G", 100, 10, reserve_max_mw=0)
    view = view_of(scenario(seller, *fringe, demand=100, market={"reserve_mw": 30}), "G")
    auctions.clear()
    best = respond(view, effort=0.1)
    assert sum(days for days, balances in auctions if balances == 1 + 6 + 1) > 100
    assert best.profit == approx(view.what_if(best.offers, reserve=best.reserve).profit)
    assert best.profit.min() >= 0.99 * 100 * (50 - 10)
