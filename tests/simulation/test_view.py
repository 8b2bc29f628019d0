"""What a strategy can see, and what it can ask."""

import dataclasses
import gc
import types

import mesa
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

import marketsim
from marketsim import InputError, Offers
from tests.markets import bidding, column, genco, scenario, two_buses, unit, view_of

RIVAL = genco("B", 100, 30, {"name": "markup", "markup": 0.5})


def duel(disclosure="offers", **keys):
    return scenario(
        genco("A", 100, 10), RIVAL, demand=150, market={"disclosure": disclosure}, **keys
    )


@pytest.mark.parametrize(
    ("disclosure", "day", "price"), [("offers", 0, 30), ("offers", 1, 45), ("costs", 1, 30)]
)
def test_the_default_belief_follows_the_disclosure(disclosure, day, price):
    view = view_of(duel(disclosure), "A", day)
    outcome = view.what_if(view.cost_offers)
    assert (outcome.price == price).all() and (outcome.profit == 100 * (price - 10)).all()


def test_under_prices_there_is_no_default_belief():
    view = view_of(duel("prices"), "A", 1)
    assert view.rival_costs is None and view.rival_offers is None
    assert (view.yesterday.price == 45).all()
    with pytest.raises(InputError, match=r"disclosure: prices.*rivals="):
        view.what_if(view.cost_offers)
    assert view.what_if(view.cost_offers, Offers.line(500, 0, 0.5)).price == approx(0.5 * 50)


def test_batch_axes_of_offers_and_rivals_broadcast():
    view = view_of(duel(), "A")
    own = view.cost_offers.with_prices(np.reshape([10, 50], (2, 1, 1, 1)))
    rivals = view.rival_costs.with_prices(np.reshape([20, 40, 60], (3, 1, 1)))
    outcome = view.what_if(own, rivals)
    assert (outcome.profit.shape, outcome.price.shape) == ((2, 3, 24), (2, 3, 24, 1))
    assert outcome.mw[..., 0].tolist() == [[100, 100, 100], [50, 50, 100]]
    assert outcome.price[..., 0, 0].tolist() == [[20, 40, 60], [50, 50, 60]]


def test_some_hours_can_be_cleared_alone():
    view = view_of(scenario(genco("A", 100, 10), RIVAL, demand=np.arange(24) * 8.0), "A")
    assert view.what_if(view.cost_offers, hours=[2, 20]).mw.tolist() == [16, 100]


def test_only_commit_counts_start_costs():
    starter = genco("A", 100, 10, min_mw=20, hot_start_cost=300, initial_h=-3)
    view = view_of(scenario(starter, RIVAL, demand=150), "A")
    assert view.what_if(view.cost_offers).profit.sum() == approx(24 * 2000)
    assert view.what_if(view.cost_offers, commit=True).profit.sum() == approx(24 * 2000 - 300)


@pytest.mark.parametrize("exact", [False, True])
def test_units_can_be_scheduled_for_a_load_or_for_prices(exact):
    units = [
        unit("base", 100, 10, min_mw=50, hot_start_cost=900, initial_h=-1),
        unit("peak", 100, 25),
    ]
    view = view_of(scenario({"name": "A", "units": units}), "A")
    assert view.schedule_for_load(120, exact=exact).mw[5] == approx([100, 20])
    # One hour at 18 earns 800, which does not pay for a start.
    assert not view.schedule_for_prices([18] + [-99] * 23, exact=exact).mw.any()
    assert view.schedule_for_prices([18] * 2 + [-99] * 22, exact=exact).mw.sum() == approx(200)


def test_a_large_batch_is_the_same_on_one_core_and_on_many(monkeypatch):
    view = view_of(
        {
            "network": "ieee118",
            "market": {"pricing": "lmp"},
            "gencos": [{"name": "A", "units": ["gen5", "gen40"]}],
        },
        "A",
    )
    offers = view.cost_offers.scale_prices(np.random.default_rng(0).uniform(1, 2, (300, 24, 2)))
    outcomes = []
    for threads in (1, 3):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        outcomes.append(view.what_if(offers))
    assert_array_equal(outcomes[0].profit, outcomes[1].profit)


def test_asking_what_if_changes_no_result():
    def curious(view):
        view.what_if(view.cost_offers.scale_prices(np.linspace(0, 9, 50)[:, None, None]))
        return view.cost_offers

    def prices_with(strategy):
        seller = {"name": "A", "strategy": strategy, "units": ["gen3"]}
        return marketsim.run(
            {"network": "pjm5", "market": {"pricing": "lmp"}, "gencos": [seller]}
        ).prices

    assert prices_with(bidding(curious)).equals(prices_with("marginal_cost"))


def test_the_view_is_read_only():
    view = view_of(duel(), "A", 1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        view.rng = None
    offers = view.cost_offers
    for array in (
        offers.mw,
        offers.price_from,
        view.available_mw,
        view.demand_mw,
        view.yesterday.price,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def reachable(root):
    """Every object that references lead to, private ones and the bases of arrays included."""
    seen, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType | types.FunctionType):
            continue
        seen[id(item)] = item
        waiting += [item.base] if isinstance(item, np.ndarray) else gc.get_referents(item)
    return list(seen.values())


def numbers_in(objects):
    arrays = [x.ravel() for x in objects if isinstance(x, np.ndarray) and x.dtype == float]
    return np.concatenate([*arrays, [x for x in objects if isinstance(x, float)]])


@pytest.mark.parametrize("disclosure", ["prices", "costs", "offers"])
def test_no_reference_leads_to_a_secret(disclosure):
    seen = []

    def spy(view):
        objects = reachable(view)
        assert not any(isinstance(x, mesa.Model | mesa.Agent | marketsim.Strategy) for x in objects)
        assert sum(isinstance(x, np.random.Generator) for x in objects) == 1
        seen.append(numbers_in(objects))
        return view.cost_offers

    # The rival bids before the spy, and is too dear ever to set a price.
    sellers = (
        genco("A", 100, 77.777, "random_price", bus="A"),
        genco("Spy", 500, 10, bidding(spy), bus="B"),
    )
    spec = scenario(
        *sellers, bus="B", network=two_buses(), days=3, market={"disclosure": disclosure}
    )
    spec["consumers"][0]["forecast_error"] = 0.1
    results = marketsim.run(spec)
    offered = column(results.offers, "price_from", genco="A", market="day_ahead").reshape(3, 24)
    real = column(results.balance, "demand_mw", market="spot").reshape(3, 24)
    for day, known in enumerate(seen):
        secrets = np.concatenate([offered[day:], real[day:], real[day:] / 100], axis=None)
        assert not (np.abs(secrets[:, None] - known) < 1e-9).any()
    assert np.isin(offered[1], seen[2]).all() == (disclosure == "offers")
    assert (77.777 in seen[2]) == (disclosure != "prices")
