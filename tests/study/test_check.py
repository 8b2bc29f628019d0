import random
import threading
import time
from typing import ClassVar

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError, Strategy
from marketsim.core.scenario import StrategySpec
from marketsim.results.audit.findings import Violation
from marketsim.simulation.strategy.base import STRATEGIES
from marketsim.study.check import run as checking
from marketsim.study.check.markets import MARKETS, market_for
from tests.rl.policies import steady

QUICKER = {"risk_hedger": {"optimizer": {"name": "spso_tvac", "iterations": 1}}}
QUICKER["policy"] = {"file": steady(-0.25)}


@pytest.fixture
def few_markets(monkeypatch):
    monkeypatch.setattr(checking, "MARKETS", {name: MARKETS[name] for name in list(MARKETS)[:3]})


@pytest.fixture
def no_wait(monkeypatch):
    monkeypatch.setattr(checking, "_CLOCK_TICK_SECONDS", 0)


@pytest.fixture
def failed(few_markets, no_wait):
    """Check a strategy, and give the messages by check."""
    return lambda strategy: {x.check: x.message for x in marketsim.check(strategy).failures}


def shifted_by(amount):
    class Shifted(Strategy):
        def bid(self, view):
            return view.cost_offers.shift_prices(amount())

    return Shifted


@pytest.mark.parametrize("name", STRATEGIES.descriptions())
def test_every_bundled_strategy_passes(name, no_wait):
    marketsim.check(name, **QUICKER.get(name, {})).assert_ok()


def test_the_markets_are_as_awkward_as_their_names_say():
    runs = {name: marketsim.run(market_for(name, StrategySpec())) for name in MARKETS}
    assert runs["congested"].flows.shadow_price.max() > 0
    assert runs["curtailment"].deliveries.moved_mw.abs().max() > 0
    assert runs["shortage"].balance.unserved_mw.max() == approx(450 * 1.2 - 480)
    assert runs["negative prices"].prices.price.min() < 0
    assert len(runs["unit limits"].outages) > 0
    assert "startup" in set(runs["unit limits"].accounts.query("amount < 0")["item"])
    assert (runs["contracts"].contracts.groupby("contract").mw.max() > 0).sum() == 3


def test_a_loss_against_bidding_cost_is_reported_and_passes(few_markets, no_wait):
    report = marketsim.check("quantity", mw=0)
    score = report.markets["one bus"]
    assert report.ok and score.seconds_per_bid > 0
    assert score.profit < score.profit_at_cost


def test_a_strategy_that_needs_a_disclosed_belief_fails_only_without_one(no_wait):
    class Believer(Strategy):
        def bid(self, view):
            view.what_if(view.cost_offers)
            return view.cost_offers

    report = marketsim.check(Believer)
    (failure,) = report.failures
    assert (failure.check, failure.markets) == ("offers", ("only prices disclosed",))
    assert f"test_check.py, line {Believer.bid.__code__.co_firstlineno + 1}:" in failure.message
    assert not report and report.markets["only prices disclosed"].profit is None
    with pytest.raises(AssertionError, match="only prices disclosed"):
        report.assert_ok()


def test_a_fresh_generator_is_irreproducible(failed):
    assert failed(shifted_by(lambda: np.random.default_rng().random())).keys() == {"reproducible"}


def test_a_clock_read_in_whole_seconds_is_irreproducible(few_markets):
    report = marketsim.check(shifted_by(lambda: int(time.time()) % 1000 / 100))
    assert {failure.check for failure in report.failures} == {"reproducible"}


@pytest.mark.parametrize("module", [random, np.random])
def test_a_global_generator_is_named_even_if_seeded(module, failed):
    def draw():
        module.seed(0)
        return module.random()

    assert f"global state of {module.__name__}." in failed(shifted_by(draw))["reproducible"]


def test_the_callers_global_generators_are_left_alone(failed):
    before = random.getstate()
    assert not failed("random_price")
    assert random.getstate() == before


def test_state_on_the_class_is_found_even_if_each_run_resets_it(failed):
    class Shared(Strategy):
        memory: ClassVar = {}

        def bid(self, view):
            return view.cost_offers.shift_prices(self.memory["price"] / 10 if view.day else 0)

        def learn(self, view, result):
            self.memory["price"] = result.price.mean()

    assert failed(Shared).keys() == {"reproducible"}


def test_what_cannot_be_pickled_after_learning_is_named(failed):
    class Locked(shifted_by(float)):
        def learn(self, view, result):
            self.lock = threading.Lock()

    assert "in self.lock." in failed(Locked)["pickle"]


def test_state_that_pickling_drops_is_found(failed):
    class Forgetful(Strategy):
        days = 0

        def bid(self, view):
            self.days += 1
            return view.cost_offers.shift_prices(self.days)

        def __getstate__(self):
            return {}

    assert failed(Forgetful).keys() == {"pickle"}


def test_keeping_a_lambda_the_view_and_its_generator_is_fine(failed):
    class Keeper(Strategy):
        def bid(self, view):
            if view.day == 0:
                self.view, self.draw = view, lambda rng=view.rng: rng.random()
            return view.cost_offers.shift_prices(self.draw() + view.rng.random())

    assert not failed(Keeper())


def test_an_audit_violation_fails(failed, monkeypatch):
    violation = Violation("units", 3, None, 'unit "base"', "ramps too fast.", 1)
    monkeypatch.setattr(checking, "audit", lambda results: [violation])
    assert failed("marginal_cost") == {"audit": 'hour 3, unit "base": ramps too fast.'}


def test_parameters_are_not_dropped_for_an_instance():
    with pytest.raises(InputError, match="already has its parameters"):
        marketsim.check(STRATEGIES.build("markup", {}), markup=0.3)
