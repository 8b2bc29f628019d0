"""A stored policy as a strategy. None of this needs PyTorch."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import yaml
from gymnasium.utils.env_checker import check_env
from pytest import approx

import marketsim
from marketsim import InputError, Policy
from marketsim.policy.file import Learner
from marketsim.policy.scale import Scale
from marketsim.rl import gym_env, parallel_env
from tests.markets import awards, genco, prices, scenario
from tests.rl.policies import steady
from tests.rl.test_vector import pair


def market(strategy):
    return scenario(genco("G1", 100, 0, strategy), genco("G2", 200, 40), demand=80)


@pytest.fixture
def stored(tmp_path):
    steady(-0.25).save(tmp_path / "policy.npz")
    keys = market({"name": "policy", "file": "policy.npz"})
    (tmp_path / "market.yaml").write_text(yaml.safe_dump(keys))
    return tmp_path


def test_it_asks_and_withholds_as_its_network_says():
    asks, withholds = ({"name": "policy", "file": x} for x in (steady(-0.25), steady(-1, 0.5)))
    assert prices(marketsim.run(market(asks))) == approx([25])
    assert awards(marketsim.run(market(withholds)))["G1"] == approx(50)


def test_its_layers_are_joined_by_tanh_and_read_the_scaled_demand():
    first = np.zeros((9, 1))
    first[0] = 1.0
    layers = [(first, np.zeros(1)), (np.ones((1, 1)), np.zeros(1))]
    policy = Policy({"G2": Learner("markups", Scale(40.0, 100.0, 160.0), layers)})
    view = marketsim.view_of(market("marginal_cost"), "G2")
    assert policy.offers(view).price_from == approx(40 * (1 + np.tanh(80 / 160)))


def test_the_file_is_found_beside_the_scenario_and_kept_with_the_results(stored):
    marketsim.run(stored / "market.yaml", stored / "out")
    (stored / "policy.npz").unlink()
    assert prices(marketsim.run(stored / "out" / "scenario.yaml")) == approx([25])


def test_it_runs_in_a_sweep_and_a_tournament(stored, monkeypatch):
    monkeypatch.chdir(stored)
    study = {"scenario": "market.yaml", "vary": {"consumers.city.demand_mw": [40, 80]}}
    assert marketsim.sweep(study, workers=1).runs["mean_price"].tolist() == approx([25, 25])
    entrant = {"name": "policy", "file": "policy.npz"}
    found = marketsim.tournament("market.yaml", [entrant], seats=["G1"], replications=1, workers=1)
    assert sorted(found.runs["mean_price"]) == approx([0, 25])


def test_running_it_imports_no_learning_library(stored):
    code = "import sys, marketsim; marketsim.run('market.yaml'); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=stored, text=True)
    assert not {"torch", "gymnasium", "pettingzoo"} & set(printed.split())


def test_of_several_learners_it_follows_its_own_or_the_one_named():
    policy = steady(-0.25, gencos=("A", "B"))
    with pytest.raises(marketsim.StrategyError, match='not trained for GENCO "G1"'):
        marketsim.run(market({"name": "policy", "file": policy}))
    named = {"name": "policy", "file": policy, "genco": "B"}
    assert prices(marketsim.run(market(named))) == approx([25])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"weight_0": np.zeros((1, 8, 2))}, "wrong shape"),
        ({"bias_0": np.full((1, 2), np.nan)}, "NaN"),
        ({"gencos": np.array([object()])}, "not a policy"),
        ({"action": "markups"}, "2 outputs"),
    ],
)
def test_a_bad_file_is_named(stored, change, message):
    path = stored / "policy.npz"
    np.savez(path, **{**np.load(path), **change})
    with pytest.raises(InputError, match=f"market.yaml.*policy.npz.*{message}"):
        marketsim.run(stored / "market.yaml")


def test_a_damaged_file_is_read_right_or_refused(stored):
    path, rng = stored / "policy.npz", np.random.default_rng(0)
    whole, view = path.read_bytes(), marketsim.view_of(market("marginal_cost"), "G1")
    for _ in range(300):
        damaged = bytearray(whole)
        damaged[rng.integers(len(whole))] = rng.integers(256)
        path.write_bytes(
            damaged[: rng.choice([len(whole), rng.integers(len(whole))], p=[0.9, 0.1])]
        )
        try:
            assert Policy.load(path).offers(view).price_from == approx(25)
        except InputError as error:
            assert "policy.npz" in str(error)


@pytest.mark.filterwarnings("ignore:.*Box observation space")
def test_the_view_for_one_learner_passes_gymnasiums_own_check():
    check_env(gym_env(pair(), "A", act="prices", observe="scaled"), skip_render_check=True)


def test_copies_of_an_unseeded_environment_draw_different_numbers():
    def reward(env):
        env.reset()
        return env.step({"A": np.ones(24)})[1]["A"]

    env = parallel_env(pair(), ["A"])
    assert len({reward(pickle.loads(pickle.dumps(env))) for _ in range(3)}) == 3
    env.reset(seed=1)
    assert len({reward(pickle.loads(pickle.dumps(env))) for _ in range(2)}) == 1
