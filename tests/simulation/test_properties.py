"""What holds in any market, checked on seeded random ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import marketsim
from marketsim.results.schema import SCHEMAS
from tests.markets import column
from tests.simulation.random_markets import Erratic, random_market

TRANSFERS = ["day_ahead", "spot", "contract", "cfd", "reserve", "curtailment"]


@pytest.mark.parametrize("seed", range(60))
def test_random_bids_pass_the_audit_and_transfers_sum_to_zero(seed):
    results = marketsim.run(random_market(seed))
    assert marketsim.audit(results) == []
    transfers = results.accounts[results.accounts.item.isin(TRANSFERS)]
    assert transfers.groupby(["hour", "item"]).amount.sum().abs().max() < 1e-6


def calm_market(seed, strategy):
    """No surprises, and offers for all capacity, so that spot has nothing to add."""
    spec = random_market(seed, surprises=False)
    for genco in spec["gencos"]:
        genco["strategy"] = strategy
    return spec


class Shifted(Erratic):
    def bid(self, view):
        return view.cost_offers.shift_prices(view.rng.uniform(0, 20, view.cost_offers.shape))


@pytest.mark.parametrize("seed", range(25))
def test_spot_equals_day_ahead_when_nothing_surprises(seed):
    results = marketsim.run(calm_market(seed, Shifted))
    for table, name in ((results.prices, "price"), (results.awards, "mw"), (results.flows, "mw")):
        assert_allclose(column(table, name, market="spot"), column(table, name, market="day_ahead"))
    assert not column(results.accounts, "amount", item="spot").any()


class ClearsAgain(Shifted):
    def bid_spot(self, view, hour, offers):
        return offers


@pytest.mark.parametrize("seed", range(25))
def test_clearing_spot_afresh_leaves_the_day_ahead_dispatch(seed):
    spec = calm_market(seed, ClearsAgain) | {"contracts": []}
    results = marketsim.run(spec)
    spot, ahead = (column(results.deliveries, "mw", market=x) for x in ("spot", "day_ahead"))
    assert_allclose(spot, ahead, atol=1e-4)
    assert_allclose(column(results.deliveries, "moved_mw", market="spot"), 0, atol=1e-4)


class Foresees(Shifted):
    def bid(self, view):
        offers = super().bid(view)
        self.willingness = view.rng.uniform(0.5, 5, 24)
        self.outcome = view.what_if(offers, willingness=self.willingness)
        return offers

    def choose_willingness(self, view):
        return self.willingness


@pytest.mark.parametrize("seed", range(40))
def test_what_if_gives_what_the_iso_then_clears_and_pays(seed):
    spec = calm_market(seed, "marginal_cost") | {"days": 1}
    spec["gencos"][0]["strategy"] = Foresees
    spec["market"]["disclosure"] = "costs"
    model = marketsim.MarketModel(spec)
    model.run_model()
    results, genco = model.results(), next(iter(model.gencos))
    outcome, buses = genco.strategy.outcome, sorted({unit.bus for unit in genco.units})
    assert outcome.mw == approx(
        column(results.awards, "mw", market="day_ahead", party="G0"), abs=1e-5
    )
    price = [column(results.prices, "price", market="day_ahead", bus=bus) for bus in buses]
    assert outcome.price == approx(np.transpose(price), abs=1e-5)
    paid = results.accounts.query("party == 'G0'").groupby("hour").amount.sum()
    assert outcome.profit == approx(paid.to_numpy(), abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_listing_changes_nothing(seed):
    spec = random_market(seed)
    other = spec | {key: spec[key][::-1] for key in ("consumers", "contracts")}
    other["gencos"] = [item | {"units": item["units"][::-1]} for item in spec["gencos"][::-1]]
    one, two = marketsim.run(spec), marketsim.run(other)
    for table in SCHEMAS:
        assert_frame_equal(getattr(one, table), getattr(two, table), check_exact=True)
