"""Each copy of `vector_env` is a `parallel_env` with its own seed."""

import numpy as np
import pytest
from pytest import approx

from marketsim import InputError, InputWarning, MarketsimError
from marketsim.rl import parallel_env, vector_env
from tests.designs.random_designs import random_network, random_rules
from tests.markets import genco, scenario
from tests.simulation.random_markets import maybe

DAYS = 2


def memoryless_market(seed):
    rng = np.random.default_rng(seed)
    buses = ["a", "b", "c", "d"]

    def unit(name, fails):
        keys = {"name": name, "bus": rng.choice(buses), "max_mw": rng.uniform(60, 150)}
        keys |= {"cost_linear": rng.choice([0, 20, rng.uniform(-5, 60)]), "co2_t_per_mwh": 0.4}
        keys |= maybe(rng, 0.5, cost_quadratic=0.05) | maybe(rng, 0.2, must_run_mw=10)
        keys |= maybe(rng, 0.25, must_run=True, min_mw=25, cost_fixed=90)
        keys |= maybe(rng, 0.3, availability=rng.uniform(0, 1, 24 * DAYS).round(1))
        return keys | maybe(rng, 0.6 * fails, outage_rate=0.2, repair_h=9)

    def seller(name, strategy, fails):
        units = [unit(f"u{n}", fails) for n in range(rng.integers(1, 4))]
        if sum(x["bus"] == units[0]["bus"] for x in units) == 1:
            units[0] |= maybe(rng, 0.3, actual_availability=rng.uniform(0.2, 1, 24 * DAYS))
        return {"name": name, "strategy": strategy, "units": units}

    def consumer(name):
        keys = {"name": name, "bus": rng.choice(buses), "demand_mw": rng.uniform(40, 230, 24)}
        keys |= maybe(rng, 0.4, elasticity=-0.3, reference_price=40)
        return keys | maybe(rng, 0.6 * (seed % 3 > 0), forecast_error=0.1)

    pricing = rng.choice(["uniform", "pay_as_bid", "zonal", "lmp", "lmp"])
    market = {k: x for k, x in random_rules(rng, pricing).items() if "reserve" not in k}
    market |= {"congestion": rng.choice(["curtail", "redispatch", "redispatch_market"])}
    market |= maybe(rng, 0.3, mitigation={}) | maybe(rng, 0.4, carbon_price=20, reserve_price=1)
    market |= maybe(rng, 0.4 * (pricing == "lmp"), losses=True) | {"curtailment_factor": 0.1}
    sold = {"bus": "b", "price": 35, "mw": 30}
    return {
        "days": DAYS,
        "network": random_network(rng, buses),
        "market": market,
        "gencos": [
            seller("A", "marginal_cost", seed % 2),
            seller("B", "marginal_cost", False),
            seller("C", rng.choice(["markup", "competitive", "bid_factor"]), seed % 2),
            seller("D", rng.choice(["withhold", "marginal_cost"]), False),
        ],
        "consumers": [consumer("x"), consumer("y")],
        "contracts": [
            sold | {"name": "mill", "seller": "B", "cfd_factor": 0.2},
            sold | {"name": "hedge", "seller": "A", "kind": "financial"},
        ][: rng.integers(3)],
    }


def assert_like_parallel_envs(keys, agents, episodes=1, copies=3, **options):
    env = vector_env(keys, copies, agents, **options)
    env.action_space.seed(0)
    singles = [parallel_env(keys, agents, **options) for _ in range(copies)]

    def stacked(answers):
        return np.array([[x[name] for name in env.agents] for x in answers])

    for episode in range(episodes):
        seen, _ = env.reset(seed=None if episode else 40)
        starts = [x.reset(None if episode else 40 + i)[0] for i, x in enumerate(singles)]
        assert seen == approx(stacked(starts), rel=1e-6)
        for day in range(keys["days"]):
            actions = env.action_space.sample()
            seen, rewards, terminated, truncated, info = env.step(actions)
            each = zip(singles, actions, strict=True)
            steps = [x.step(dict(zip(env.agents, own, strict=True))) for x, own in each]
            assert rewards == approx(stacked(x[1] for x in steps), rel=1e-8, abs=1e-4)
            assert seen == approx(stacked(x[0] for x in steps), rel=1e-5, abs=1e-4)
            assert info["hourly_rewards"].sum(axis=-1) == approx(rewards)
            assert not terminated.any() and (truncated == (day == keys["days"] - 1)).all()
    return env


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_a_batched_copy_has_the_rewards_and_observations_of_an_ordinary_run(seed):
    options = {"act": "prices", "observe": "scaled"} if seed % 4 > 1 else {}
    env = assert_like_parallel_envs(memoryless_market(seed), ["B", "A"], 1 + (seed < 4), **options)
    assert env.agents == ["A", "B"] and env.why_not_batched is None


def pair(rival="marginal_cost", **keys):
    market = scenario(
        genco("A", 200, 10, **keys), genco("B", 200, 30, rival), demand=150, days=DAYS
    )
    market["consumers"][0]["forecast_error"] = 0.1
    return market


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        (pair(ramp_up_mw=20), 'unit "a" of GENCO "A" has a ramp'),
        (pair(min_mw=20), "has a minimum"),
        (pair(must_run=True, hot_start_cost=500, outage_rate=0.3, repair_h=3), "start or stop"),
        (pair(must_run=True, hot_start_cost=500, initial_h=-2), "start or stop"),
        (pair("roth_erev"), 'GENCO "B" plays roth_erev'),
        (pair() | {"market": {"reserve_mw": 20}}, "reserve"),
    ],
)
def test_what_cannot_be_batched_is_stepped_and_says_why(keys, why):
    with pytest.warns(InputWarning, match=why):
        assert_like_parallel_envs(keys, ["A"], episodes=2, copies=2)


def test_prices_move_an_offer_that_costs_nothing_and_withhold_its_mw():
    env = vector_env(
        scenario(genco("A", 100, 0), genco("B", 200, 40), demand=80), 4, "A", act="prices"
    )
    env.reset()
    # From -1 to 0.5 the price asked runs from 0 to 1.25 x 40.
    levers = np.array([[-1, -1], [-0.25, 0], [0.5, 0], [-1, 0.5]])
    rewards = env.step(levers.repeat(24, axis=1)[:, None])[1]
    assert rewards[:, 0] / 24 == approx([0, 25 * 80, 0, 40 * 50])


def test_scaled_observations_are_the_same_in_any_currency():
    def seen(money):
        gencos = genco("A", 100, 10 * money), genco("B", 200, 40 * money)
        market = {"price_cap": 3000 * money, "price_floor": -500 * money}
        env = vector_env(scenario(*gencos, market=market), 1, act="prices", observe="scaled")
        env.reset()
        return env.step(np.full(48, 0.1))[0]

    assert seen(16_000) == approx(seen(1), rel=1e-5) and np.abs(seen(1)).max() < 2


def test_the_step_after_the_last_starts_another_episode():
    env = vector_env(pair(), 2)
    with pytest.raises(MarketsimError, match="reset"):
        env.step(0)
    first = env.reset()[0]
    earned = [env.step(0)[1] for _ in range(DAYS)]
    seen, rewards, _, truncated, _ = env.step(0)
    assert (seen == first).all() and not rewards.any() and not truncated.any()
    assert (env.step(0)[1][:, 0] != earned[0][:, 0]).any() or not earned[0].any()


@pytest.mark.parametrize(
    ("actions", "message"), [(np.zeros((3, 2, 24)), r"\(2, 2, 24\)"), (np.nan, "finite")]
)
def test_bad_actions_are_refused_and_cost_no_day(actions, message):
    env = vector_env(pair(), 2)
    env.reset()
    with pytest.raises(InputError, match=message):
        env.step(actions)
    assert not env.step(0)[3].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copies": 0}, "at least 1"),
        ({"act": "price"}, 'mean "prices"'),
        ({"agents": "Z"}, "no GENCO"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        vector_env(pair(), **{"copies": 1} | options)
