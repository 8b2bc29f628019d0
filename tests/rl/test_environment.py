import re
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete
from pandas.testing import assert_frame_equal
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

import marketsim
from marketsim import InputError, MarketsimError
from marketsim.rl import parallel_env

DAYS = 3
DEMAND = 150.0 + np.arange(24 * DAYS)
UNIT = {"max_mw": 150, "cost_quadratic": 0.03, "outage_rate": 0.1, "repair_h": 5}
MARKET = {
    "days": DAYS,
    "seed": 7,
    "gencos": [
        {"name": "A", "units": [UNIT | {"name": "a", "cost_linear": 20}]},
        {"name": "B", "units": [UNIT | {"name": "b", "cost_linear": 22}]},
        {"name": "C", "units": [UNIT | {"name": "c", "cost_linear": 24}], "strategy": "roth_erev"},
    ],
    "consumers": [{"name": "city", "demand_mw": DEMAND.tolist(), "forecast_error": 0.05}],
    "contracts": [{"name": "mill", "seller": "A", "price": 60, "max_mw": 20}],
}


@pytest.mark.filterwarnings("error")
def test_it_passes_pettingzoos_own_tests():
    parallel_api_test(parallel_env(MARKET))
    parallel_seed_test(lambda: parallel_env(MARKET, ["A", "B"]))


def test_rewards_are_the_profits_of_an_ordinary_run_with_the_same_markups():
    markups = dict(zip("AB", np.random.default_rng(0).random((2, DAYS, 24)), strict=True))
    overrides = {
        f"gencos.{name}.strategy": {"name": "markup", "markup": values.ravel().tolist()}
        for name, values in markups.items()
    }
    ordinary = marketsim.run(MARKET, overrides=overrides)
    accounts = ordinary.accounts
    profit = accounts.groupby([accounts.hour // 24, "party"]).amount.sum()

    env = parallel_env(MARKET, ["A", "B"])
    env.reset()
    for day in range(DAYS):
        _, rewards, terminated, truncated, _ = env.step({x: markups[x][day] for x in "AB"})
        assert rewards == approx({name: profit[day, name] for name in "AB"})
        assert (terminated["A"], truncated["A"]) == (False, day == DAYS - 1)
    assert_frame_equal(env.results().accounts, accounts)
    assert marketsim.audit(env.results()) == []


def test_it_observes_the_coming_days_forecast_and_yesterdays_outcome():
    env = parallel_env(MARKET, ["B"])
    first = env.reset()[0]["B"].reshape(7, 24)
    assert first[0] == approx(DEMAND[:24])
    assert first[2].max() == approx(22 + 0.03 * 150)
    assert not first[3:].any()
    for coming in (1, 2, 2):
        seen, rewards, *_ = env.step({"B": np.zeros(24)})
        assert env.observation_space("B").contains(seen["B"])
        rows = seen["B"].reshape(7, 24)
        assert rows[0] == approx(DEMAND.reshape(DAYS, 24)[coming])
        assert rows[6].sum() == approx(rewards["B"], rel=1e-4)


def test_episodes_differ_and_follow_from_the_first_seed():
    def seeds(first):
        env, found = parallel_env(MARKET), []
        for seed in (first, None, None):
            env.reset(seed)
            found.append(env.results().seed)
        return found

    assert seeds(None) == seeds(7)
    assert len({*seeds(7), *seeds(8)}) == 6


def test_the_action_and_the_observation_can_be_replaced():
    env = parallel_env(
        MARKET,
        ["B"],
        act=lambda view, action: view.cost_offers.with_prices(10.0 * action),
        action_space={"B": Discrete(5)},
        observe=lambda view: view.day,
        observation_space=Discrete(DAYS),
    )
    assert (env.reset()[0], env.step({"B": 3})[0]) == ({"B": 0}, {"B": 1})
    offers = env.results().offers.query("genco == 'B' and market == 'day_ahead'")
    assert set(offers.price_from) == {30}


def test_a_bad_action_is_refused_and_the_episode_goes_on():
    env = parallel_env(MARKET, ["A"])
    with pytest.raises(MarketsimError, match="reset"):
        env.step({"A": 0})
    env.reset()
    for actions in ({}, {"A": 0, "C": 0}, {"A": np.nan}, {"A": np.zeros(25)}):
        with pytest.raises(InputError, match="A"):
            env.step(actions)
    env.step({"A": 0.1})
    assert env.results().days == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": ["a"]}, 'Did you mean "A"'),
        ({"agents": []}, "at least one"),
        ({"act": print}, "needs an action_space"),
        ({"observe": print}, "needs an observation_space"),
        ({"action_space": {"A": Box(0, 2, (24,))}}, 'no space for GENCO "B"'),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        parallel_env(MARKET, **arguments)


def test_without_pettingzoo_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "marketsim.rl")
    with pytest.raises(ImportError, match=r"power-marketsim\[rl\]"):
        import_module("marketsim.rl")


def test_the_examples_of_the_kit_run():
    page = (Path(__file__).parents[2] / "docs" / "agent-kit.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})
