"""These need the extra `deep`. `make test-training` installs it."""

import json

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import InputError, InputWarning, rl
from marketsim.cli import main
from tests.markets import genco, scenario
from tests.rl.test_vector import pair

sb3 = pytest.importorskip("stable_baselines3", reason="the extra `deep` is not installed")

DEMAND = np.linspace(20, 90, 24)


def undercutting(money=1):
    market = {"price_cap": 3000 * money, "price_floor": -500 * money}
    return scenario(genco("A", 100, 0), genco("B", 200, 40 * money), demand=DEMAND, market=market)


@pytest.mark.parametrize("money", [1, 16_000])
def test_a_seller_with_no_cost_learns_to_undercut_its_rival(money):
    training = rl.train(undercutting(money), ["A"], updates=60)
    best, found = 40 * money * DEMAND.sum(), training.learners.loc["A"]
    assert found.profit > 0.95 * best
    assert found.profit + found.regret == approx(best, rel=1e-5)
    assert training.curve.A.iloc[-1] == approx(found.profit, rel=0.02)


def test_the_command_stores_a_policy_that_earns_what_it_says(tmp_path, capsys):
    def command(path):
        with pytest.raises(SystemExit) as stop:
            main(["train", "duopoly", "--out", str(path), "--updates", "5", "--json"])
        return stop.value.code, capsys.readouterr()

    code, printed = command(path := tmp_path / "policy.npz")
    found = json.loads(printed.out)
    assert code == 0 and len(found["curve"]["G2"]) == 5 and (tmp_path / "policy.npz.html").exists()
    follows = {f"gencos.{x}.strategy": {"name": "policy", "file": str(path)} for x in ("G1", "G2")}
    profit = marketsim.run("duopoly", overrides=follows).profit
    assert {x: profit[x] for x in ("G1", "G2")} == approx(
        {name: x["profit"] for name, x in found["learners"].items()}
    )
    command(tmp_path / "again.npz")
    assert (tmp_path / "again.npz").read_bytes() == path.read_bytes()
    code, printed = command(path)
    assert code == 2 and "--overwrite" in printed.err


def test_it_trains_where_copies_cannot_be_batched_and_with_an_eye_on_tomorrow():
    with pytest.warns(InputWarning, match="has a ramp"):
        training = rl.train(pair(ramp_up_mw=50), ["A"], updates=2, discount=0.9, act="markups")
    assert marketsim.audit(training.results) == []


def test_the_adapter_gives_each_seat_its_reward_and_starts_episodes_by_itself():
    env, plain = rl.sb3_env(rl.vector_env(pair(), 3)), rl.vector_env(pair(), 3)
    env.seed(5)
    assert env.reset() == approx(plain.reset(seed=5)[0].reshape(6, -1))
    for day in range(2):
        seen, rewards, done, infos = env.step(np.full((6, 24), 0.5))
        last, expected, *_ = plain.step(0.5)
        assert rewards == approx(expected.ravel()) and (done == day).all()
    assert infos[4]["terminal_observation"] == approx(last[2, 0])
    assert seen == approx(plain.reset()[0].reshape(6, -1))
    assert sb3.PPO("MlpPolicy", env, n_steps=4, batch_size=24).learn(48).num_timesteps == 48


@pytest.mark.parametrize(("key", "value"), [("updates", 0), ("discount", 1), ("act", "bids")])
def test_a_bad_option_is_named(key, value):
    with pytest.raises(InputError, match=key):
        rl.train("duopoly", **{key: value})


def test_a_fringe_does_not_learn():
    market = undercutting()
    market["gencos"][1]["fringe"] = True
    assert rl.train(market, updates=1).policy.gencos == ("A",)
    with pytest.raises(InputError, match='"B" is a fringe'):
        rl.train(market, ["B"], updates=1)


def test_an_input_that_first_moves_after_a_month_is_not_ignored(tmp_path):
    sellers = genco("A", 100, 0, fuel="gas"), genco("B", 200, 40)
    market = scenario(*sellers, days=34, fuels={"gas": np.repeat([10] * 32 + [20] * 2, 24)})
    rl.train(market, ["A"], tmp_path / "policy.npz", updates=3)
    with np.load(tmp_path / "policy.npz") as policy:
        free_mw, mean_cost = policy["weight_0"][0, 1:3]
    assert mean_cost.all() and not free_mw.any()
