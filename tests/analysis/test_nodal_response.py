import numpy as np
import pytest
from pytest import approx

from marketsim import InputError, best_response
from marketsim.analysis.response import respond
from marketsim.analysis.response.nodal import certificate
from tests.analysis.grid_optimum import hourly_optimum, random_grid
from tests.markets import genco, scenario, two_buses, unit, view_of

DAY = range(24)


def triangle(**market):
    lines = [{"from_bus": a, "to_bus": b, "reactance": 0.1} for a, b in ("12", "13", "23")]
    lines[0]["limit_mw"] = 30
    own = [unit("u1", 300, 15, bus="1"), unit("u2", 200, 15, bus="2")]
    others = [unit("r0", 200, 40, bus="3"), unit("r1", 50, 21, bus="1")]
    return {
        "network": {"buses": list("123"), "lines": lines},
        "market": {"pricing": "lmp", "price_cap": 200} | market,
        "gencos": [
            {"name": "A", "units": own},
            {"name": "R", "units": [*others, unit("r2", 100, 12, bus="3")]},
        ],
        "consumers": [{"name": f"L{bus}", "bus": bus, "demand_mw": 127} for bus in "23"],
    }


@pytest.mark.parametrize("sloped", [False, True])
@pytest.mark.parametrize("seed", range(501, 504))
def test_the_search_reaches_an_independent_optimum(seed, sloped):
    spec = random_grid(seed, sloped)
    view, optimum = view_of(spec, "A"), hourly_optimum(spec)
    best = best_response(view)
    assert view.what_if(best.offers).profit == approx(best.profit)
    assert (best.profit >= 0.99 * optimum - 1e-3).all()
    assert best.bound >= 24 * optimum * (1 - 5e-4) - 1e-3  # the gap that the tangents leave


@pytest.mark.parametrize("seed", range(600, 604))
def test_certifying_a_poor_search_proves_the_independent_optimum(seed):
    spec = random_grid(seed)
    best = respond(view_of(spec, "A"), certify=DAY, effort=0.0)
    assert best.exact and best.profit == approx(hourly_optimum(spec), rel=1e-5, abs=1e-3)


def test_certifying_some_hours_tightens_the_bound_by_their_share():
    spec = random_grid(500)
    spec["consumers"][0]["demand_mw"] *= np.repeat([1.0, 1.01], 12)
    view = view_of(spec, "A")
    loose, morning, evening, tight = (
        best_response(view, certify=hours).bound for hours in (None, [3], [15], DAY)
    )
    assert tight < morning < loose and morning + evening == approx(loose + tight, rel=1e-5)


def test_at_the_node_limit_the_bound_still_holds(monkeypatch):
    monkeypatch.setattr(certificate, "NODE_LIMIT", 1)
    spec = random_grid(501)
    bound = best_response(view_of(spec, "A"), certify=DAY).bound
    assert np.isfinite(bound) and bound >= 24 * hourly_optimum(spec) * (1 - 1e-5)


def test_a_seller_congests_a_line_to_raise_its_price_behind_it():
    # With bus 3 at $40, a price of $200 at bus 2 goes with 2 x 40 - 200 at bus 1.
    best = best_response(view_of(triangle(), "A"), certify=DAY)
    assert best.exact and best.profit == approx(58.5 * (-120 - 15) + 95.5 * (200 - 15), rel=1e-6)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rival": {"cost_quadratic": 0.1}}, "rivals' offers or consumers' bids are sloped"),
        ({"own": {"cost_quadratic": 0.1}}, "own marginal costs are sloped"),
        ({"own": {"hot_start_cost": 10}}, "starts, minimums or ramps"),
        ({"market": {"mitigation": {"conduct": 0.25, "impact": 0.1}}}, "mitigates"),
        ({"market": {"pricing": "uniform"}}, "curtails"),
    ],
)
def test_certify_is_refused_with_the_reason(change, reason):
    own = genco("A", 80, 20, bus="B", **change.get("own", {}))
    rival = genco("R", 500, 10, bus="A", **change.get("rival", {}))
    market = {"pricing": "lmp"} | change.get("market", {})
    view = view_of(scenario(own, rival, bus="B", network=two_buses(), market=market), "A")
    with pytest.raises(InputError, match=reason):
        best_response(view, commit=True, certify=[0])


@pytest.mark.parametrize("hours", [[24], [-1], [1.5], "all"])
def test_certify_takes_hours_of_the_day(hours):
    with pytest.raises(InputError, match="from 0 to 23"):
        best_response(view_of(triangle(), "A"), certify=hours)


@pytest.mark.parametrize("money", [1e-3, 1e5])
@pytest.mark.parametrize(("seed", "sloped"), [(700, False), (701, True), (702, False)])
def test_scaling_all_money_changes_nothing_else(seed, sloped, money):
    views = [view_of(random_grid(seed, sloped, scale), "A") for scale in (1.0, money)]
    plain, scaled = (best_response(view, certify=None if sloped else DAY) for view in views)
    assert scaled.profit / money == approx(plain.profit, rel=1e-4)
    assert scaled.bound / money == approx(plain.bound, rel=1e-4) and scaled.exact == plain.exact
    sold = views[0].what_if(plain.offers).delivery_mw
    assert views[1].what_if(scaled.offers).delivery_mw == approx(sold, abs=0.05)
