"""Two sellers with a marginal cost of 20 + 0.2 q meet a demand of 200 - 2.5 p in every hour."""

import random
import threading
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim import CommitmentBids, InputError, Strategy
from marketsim.analysis.punishment.impulse import Deviation, impulse_response
from marketsim.io import load_scenario
from marketsim.study.punishment.result import Punishment
from tests.markets import genco, scenario, two_buses, unit

HIGH = 1.6
"""The cartel's factor on its costs."""


def day_at(own, rival):
    """The price and each one's daily profit. With factor k, a seller supplies 5 p / k - 100."""
    price = 400 / (2.5 + 5 / own + 5 / rival)
    return price, profit(price, 5 * price / own - 100), profit(price, 5 * price / rival - 100)


def profit(price, mw):
    return 24 * (price * mw - 20 * mw - 0.1 * mw**2)


# Against HIGH, the residual demand is 300 - 5.625 p. Marginal revenue meets cost at 60 MW.
CHEAT_PRICE = (300 - 60) / 5.625
CARTEL_PRICE, CARTEL, _ = day_at(HIGH, HIGH)
GAIN = profit(CHEAT_PRICE, 60) - CARTEL
WAR_PRICE, WAR, _ = day_at(1, 1)
UNDERCUT_PRICE, UNDERCUT, UNDERCUTTING = day_at(HIGH, 1)


class Grim(Strategy):
    """Offers cost for ever once the price has fallen."""

    angry: bool = False

    def bid(self, view):
        return view.cost_offers.scale_prices(1 if self.angry else HIGH)

    def learn(self, view, result):
        self.angry |= bool(result.price.mean() < CARTEL_PRICE - 0.1)


class TitForTat(Strategy):
    """Offers cost if its rival, who sells the rest of the demand, did not keep to HIGH."""

    answer: float = 1.0

    def bid(self, view):
        factor = HIGH
        if (past := view.yesterday) is not None:
            price = past.price.mean()
            rival_mw = 200 - 2.5 * price - past.mw.mean()
            factor = self.answer if rival_mw > 5 * price / HIGH - 100 + 0.1 else HIGH
        return view.cost_offers.scale_prices(factor)


STEADY = {"name": "markup", "markup": HIGH - 1}


def duopoly(first, second, **keys):
    city = {"name": "city", "demand_mw": 100, "elasticity": -1, "reference_price": 40}
    pairs = ("A", first), ("B", second)
    gencos = [genco(name, 200, 20, strategy, cost_quadratic=0.1) for name, strategy in pairs]
    market = {"disclosure": "prices"}
    return {"days": 7, "market": market, "gencos": gencos, "consumers": [city]} | keys


def trial(spec, discount=0.9, seeds=(1,), then=None, day=2, horizon=4):
    """As `marketsim.punishment`, without the seconds that a worker takes to start."""
    spec, deviation = load_scenario(spec), Deviation("A", day, horizon, then or {})
    impulses = {x: impulse_response(replace(spec, seed=x), deviation) for x in seeds}
    return Punishment(spec, deviation, discount, impulses)


def near(values):
    return approx(values, abs=0.05)  # a best response undercuts by a sliver


def test_sellers_that_never_react_leave_the_whole_gain():
    test = trial(duopoly(STEADY, STEADY))
    assert (test.finding, test.pays, test.break_even_discount) == ("no reaction", True, None)
    assert test.days.price.tolist() == approx([CARTEL_PRICE] * 5)
    assert test.days.price_change.tolist() == approx([CHEAT_PRICE - CARTEL_PRICE, 0, 0, 0, 0], 1e-5)
    assert test.days.profit_change.tolist() == near([GAIN, 0, 0, 0, 0])
    left = profit(CHEAT_PRICE, 5 * CHEAT_PRICE / HIGH - 100)
    assert test.days.rivals_profit_change[0] == near(left - CARTEL)
    assert test.seeds.expected_gain[0] == near(GAIN) and test.seeds.returned[0]


@pytest.mark.parametrize("discount", [0.1, 0.9])
def test_a_grim_trigger_deters_only_the_patient(discount):
    test = trial(duopoly(Grim, Grim), discount)
    annuity = discount * (1 - discount**4) / (1 - discount)
    assert test.days.price_change[1:].tolist() == approx([WAR_PRICE - CARTEL_PRICE] * 4)
    assert test.seeds.net[0] == near(GAIN + annuity * (WAR - CARTEL))
    assert test.seeds.reaction[0] == approx(annuity * (UNDERCUT - CARTEL))
    assert (test.finding, test.pays) == ("punishment", discount == 0.1)
    even = test.break_even_discount
    assert even * (1 - even**4) / (1 - even) == approx(GAIN / (CARTEL - WAR), 1e-4)
    assert not test.seeds.returned[0] and "still apart" in test.verdict


def test_tit_for_tat_strikes_once_at_a_seller_that_goes_back():
    test = trial(duopoly(STEADY, TitForTat))
    assert test.days.profit_change.tolist() == near([GAIN, UNDERCUT - CARTEL, 0, 0, 0])
    assert test.days.reaction_price.tolist() == approx([0, UNDERCUT_PRICE - CARTEL_PRICE, 0, 0, 0])
    assert test.break_even_discount == approx(GAIN / (CARTEL - UNDERCUT), 1e-4)
    assert (test.finding, test.pays, test.seeds.returned[0]) == ("punishment", False, True)


def test_two_who_play_tit_for_tat_take_turns():
    test = trial(duopoly(TitForTat, TitForTat))
    loss, gain = UNDERCUT - CARTEL, UNDERCUTTING - CARTEL
    assert test.days.profit_change[1:].tolist() == approx([loss, gain, loss, gain])
    assert test.days.reaction_profit.tolist() == approx([0, loss, 0, loss, 0])


def test_a_price_war_that_the_deviator_wages_alone_is_no_punishment():
    test = trial(duopoly(Grim, STEADY))
    assert test.days.price_change[1:].tolist() == approx([UNDERCUT_PRICE - CARTEL_PRICE] * 4)
    assert test.finding == "no reaction"


def test_a_rival_that_gives_way_does_not_punish():
    test = trial(duopoly(STEADY, TitForTat), then={"answer": 1.8})
    assert test.seeds.reaction[0] == approx(0.9 * (day_at(HIGH, 1.8)[1] - CARTEL))
    assert (test.finding, test.pays) == ("no punishment", True)


def test_a_seller_at_its_best_response_is_not_forced():
    best = {"name": "markup", "markup": CHEAT_PRICE / (20 + 0.2 * 60) - 1}
    test = trial(duopoly(best, STEADY))
    assert (test.finding, test.pays) == ("no deviation", None)
    assert not test.days.profit_change.any()


def test_the_best_response_is_to_the_offers_of_that_very_day():
    rival = {"name": "markup", "markup": [0.0] * 48 + [HIGH - 1] * 24 + [0.0] * 96}
    test = trial(duopoly(STEADY, rival, market={"disclosure": "offers"}))
    assert test.seeds.gain[0] == near(GAIN)


class Careless(Strategy):
    def bid(self, view):
        return view.cost_offers.scale_prices(1 + random.random() + np.random.random())  # noqa: NPY002


class Locked(Careless):
    def __init__(self):
        self.lock = threading.Lock()


@pytest.mark.parametrize("rival", ["random_price", Careless, Locked])
def test_both_runs_draw_the_same_numbers(rival):
    spec = duopoly("random_price", rival)
    spec["consumers"][0]["forecast_error"] = 0.1
    spec["gencos"][1]["units"][0] |= {"outage_rate": 0.2, "repair_h": 5}
    test = trial(spec, seeds=(1, 2))
    assert test.days.price.nunique() == len(test.days) and test.seeds.deviated.all()
    assert not test.days.query("after > 0").filter(regex="change|reaction").to_numpy().any()


def test_a_run_that_does_not_repeat_is_refused():
    class Unseeded(Strategy):
        def bid(self, view):
            return view.cost_offers.scale_prices(1 + np.random.default_rng().random())

    with pytest.raises(InputError, match=r"cannot be copied.*view.rng"):
        trial(duopoly(STEADY, Unseeded))


def test_the_unforced_run_is_the_ordinary_one():
    spec = duopoly("q_learning", "roth_erev", seed=1)
    price = marketsim.run(spec).prices.query("market == 'day_ahead'").price.to_numpy()
    assert trial(spec).days.price.tolist() == approx(price.reshape(7, 24).mean(axis=1)[2:])


def test_a_learner_that_is_stopped_and_has_no_memory_cannot_react():
    learner = {"name": "q_learning", "states": 1}
    test = trial(duopoly(learner, learner), then={"learning_rate": 0, "exploration_days": 0})
    assert test.finding == "no reaction" and test.days.price.nunique() == 1


class DearStarts(Strategy):
    def bid(self, view):
        return view.cost_offers.scale_prices(3)

    def bid_commitment(self, view):
        return CommitmentBids(no_load=2 * np.asarray(view.commitment_costs.no_load))


STORE = {"name": "lake", "bus": "B", "charge_mw": 20, "discharge_mw": 20, "energy_mwh": 60}
DESIGNS = {
    "nodal": {"pricing": "lmp"},
    "pay as bid": {"pricing": "pay_as_bid"},
    "reserve": {"pricing": "lmp", "reserve_mw": 20},
    "redispatch": {"congestion": "redispatch_market"},
    "storage": {"pricing": "lmp"},
    "iso": {"pricing": "lmp", "commitment": "iso"},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_in_each_design_the_forced_day_earns_what_the_best_response_promised(design):
    costs = {"cost_fixed": 50, "min_mw": 10} if design == "iso" else {}
    gencos = [
        {"name": name, "strategy": DearStarts, "units": [unit(name, 150, cost, bus=name, **costs)]}
        for name, cost in (("A", 10), ("B", 14))
    ]
    if design == "storage":  # The rival's is never full or empty, so spot has nothing to do.
        gencos[0]["storage"] = [STORE]
        gencos[1]["storage"] = [STORE | {"name": "sea", "energy_mwh": 4000, "initial_mwh": 2000}]
    market = DESIGNS[design] | {"disclosure": "prices", "price_cap": 100}
    demand = [40] * 12 + [120] * 12
    spec = scenario(*gencos, demand=demand, bus="B", network=two_buses(80), market=market, days=3)
    test = trial(spec, day=1, horizon=1)
    assert 0 < test.seeds.gain[0] == approx(test.seeds.expected_gain[0], 1e-6)
    assert design == "storage" or test.finding == "no reaction"


def test_intervals_are_over_seeds_and_a_doubtful_mean_is_called_so():
    class Moody(TitForTat):
        def bid(self, view):
            self.answer = 1.0 if view.rng.random() < 0.5 else 2.0
            return super().bid(view)

    test = trial(duopoly(STEADY, Moody), seeds=range(4), horizon=1)
    struck = test.seeds.punished.to_numpy()
    each = 0.9 * (np.where(struck, UNDERCUT, day_at(HIGH, 2)[1]) - CARTEL)
    half = 3.182446 * each.std(ddof=1) / 2  # Student's t, with 3 degrees of freedom
    expected = [each.mean(), each.mean() - half, each.mean() + half]
    assert test.means().loc["reaction"].tolist() == approx(expected, 1e-5)
    assert 0 < struck.sum() < 4 and (test.finding, test.pays) == ("unclear", None)


PLUG_IN = """
import random
from marketsim import Strategy

SEEN = []

class Grim(Strategy):
    def bid(self, view):
        fallen = any(price < 45 for price in SEEN)
        return view.cost_offers.scale_prices(1 if fallen else 1.6 + random.random() / 100)

    def learn(self, view, result):
        SEEN.append(result.price.mean())
"""


def test_a_users_file_gives_the_same_on_any_number_of_workers(tmp_path):
    (file := tmp_path / "grim.py").write_text(PLUG_IN)
    spec = duopoly(STEADY, f"{file}:Grim")
    one, two = (marketsim.punishment(spec, "A", replications=3, workers=x) for x in (1, 2))
    assert one.to_dict() == two.to_dict() and one.seeds.gain.nunique() == 3
    assert (one.day, one.horizon, one.finding, one.pays) == (3, 3, "punishment", False)
    later = one.days.query("after > 0")
    assert (later.price + later.price_change).tolist() == approx([UNDERCUT_PRICE] * 9)
    assert [*marketsim.figures(one)] == ["response", "prices", "net_gains"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"genco": "a"}, 'no GENCO "a". Did you mean "A"'),
        ({"day": 6}, "need a run of 8 days, and this has 7"),
        ({"horizon": 7}, "need a run of 8 days"),
        ({"day": -1}, r"day \(-1\) must be a whole number"),
        ({"horizon": 0}, r"horizon \(0\)"),
        ({"discount": float("nan")}, "discount"),
        ({"replications": 0}, "replications"),
        ({"then": {"learning_rat": 0}}, 'Did you mean "learning_rate"'),
        ({"then": {"learning_rate": 2}}, r"then: learning_rate \(2\) of QLearning"),
        ({"overrides": {"gencos.A.fringe": True}}, "fringe"),
    ],
)
def test_bad_input_is_refused_before_any_run(keys, message):
    with pytest.raises(InputError, match=message):
        marketsim.punishment(duopoly(STEADY, "q_learning"), **{"genco": "A"} | keys)
