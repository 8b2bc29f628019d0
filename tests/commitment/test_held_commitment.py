"""`what_if`, `power` and the report, where the ISO commits."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import CommitmentBids
from tests.commitment.markets import peaking
from tests.commitment.random_commitment import random_commitment

pytestmark = pytest.mark.filterwarnings("ignore::marketsim.core.errors.InputWarning")


@pytest.mark.parametrize("pricing", ["restricted", "relaxed"])
@pytest.mark.parametrize("name", ["Base", "Peak", "Spare"])
def test_what_if_foretells_a_day_at_cost_and_says_when_it_is_approximate(name, pricing):
    keys = peaking(commitment_pricing=pricing)
    view, accounts = marketsim.view_of(keys, name), marketsim.run(keys).accounts
    earned = accounts.query("party == @name").groupby("hour").amount.sum().to_numpy()
    for commit in (False, True):
        outcome = view.what_if(view.cost_offers, commit=commit)
        assert outcome.profit == approx(earned, abs=1e-5) and outcome.approximate != commit
    assert view.what_if(view.cost_offers, hours=[3, 16]).profit == approx(earned[[3, 16]], abs=1e-5)


def test_only_a_new_commitment_shows_what_a_dearer_start_earns():
    view, start = marketsim.view_of(peaking(), "Peak"), np.array([[500], [2500], [40000]])
    bids = CommitmentBids(hot_start=start, cold_start=start)
    exact, held = (view.what_if(view.cost_offers, commit=x, commitment=bids) for x in (True, False))
    assert exact.profit.sum(axis=1) == approx([0, 2000, 0], abs=1e-5)
    assert held.profit.sum(axis=1) == approx([0, 0, 0], abs=1e-5)


def test_with_the_commitment_held_an_idle_unit_enters_at_its_average_cost():
    view = marketsim.view_of(peaking(), "Base")
    outcome = view.what_if(view.cost_offers.with_mw(np.array([100.0, 70.0])[:, None, None]))
    assert outcome.price[:, 0, 0] == approx([20, 50 + (100 + 500) / 60])
    assert outcome.mw[:, 0] == approx([80, 70])


def test_power_finds_who_games_make_whole_pay_and_labels_its_figures(tmp_path):
    results = marketsim.run(peaking({"name": "markup", "markup": 0, "commitment_markup": 2}))
    found, extra = marketsim.power(results), 2 * (500 + 4 * 100)
    assert found.market["approximate"] and not found.market["regret_exact"]
    assert found.market["consumer_transfer"] == approx(extra)
    assert found.gencos.harm.to_dict() == approx({"Base": 0, "Peak": extra, "Spare": 0}, abs=1e-4)
    assert found.gencos.markup["Peak"] == approx(extra / (900 + 4 * 40 * 50))
    assert found.gencos.verdict["Base"] == "price maker"
    marketsim.write_report(results, tmp_path / "report.html")
    assert "commitment fixed" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", [2])
def test_power_measures_any_fleet(seed):
    results = marketsim.run(random_commitment(seed))
    found = marketsim.power(results, days=[0])
    assert (found.gencos.regret <= found.gencos.regret_bound).all()
    assert found.gencos.harm.sum() == approx(found.market["consumer_transfer"], abs=1e-3)
