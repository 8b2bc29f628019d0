from math import sqrt
from statistics import mean, stdev

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.study.studies import HOURS, MARKET, MOODY, write

ENTRY = """\
from marketsim import Strategy
from utils import markup


class Entry(Strategy):
    def bid(self, view):
        return view.cost_offers.scale_prices(1 + markup(view.rng))
"""
GREEDY = "{name: markup, markup: 2}"


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = write(
        tmp_path_factory.mktemp("tournament"),
        market_yaml=MARKET,
        moody_py=MOODY,
        ann__entry_py=ENTRY,
        ann__utils_py="markup = lambda rng: 0.1\n",
        bob__entry_py=ENTRY,
        bob__utils_py="markup = lambda rng: rng.uniform(0.2, 0.4)\n",
    )
    strategies = ["ann/entry.py", "bob/entry.py:Entry", {"name": "markup", "markup": 2}]
    strategies += ["marginal_cost", {"name": "moody.py", "mood": "raises"}]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        marketsim.tournament("market.yaml", strategies, "out", replications=3, workers=1)
    return marketsim.load_study(folder / "out")


def test_a_gain_is_profit_above_the_cost_bidders_in_that_seat(played):
    gain = played.gains().set_index(["seat", "strategy"]).gain
    assert gain["A", "ann/entry.py"] == 0  # 22 $/MWh is still below B's 50
    assert gain["B", "ann/entry.py"] == approx(HOURS * 50 * (55 - 50))
    assert gain["A", GREEDY] == approx(HOURS * (50 * (60 - 20) - 100 * (50 - 20)))
    assert gain["B", GREEDY] == approx(HOURS * 50 * (150 - 50))


def test_the_ranking_is_by_mean_gain_and_leaves_a_failing_strategy_unranked(played):
    assert isinstance(played, marketsim.Tournament)
    ranking = played.to_dict()["ranking"]
    assert [(row["rank"], row["strategy"]) for row in ranking] == [
        (1, GREEDY),
        (2, "bob/entry.py:Entry"),
        (3, "ann/entry.py"),
        (4, "marginal_cost"),
        (None, "{name: moody.py, mood: raises}"),
    ]
    assert ranking[0]["gain"] == approx(HOURS * (-1000 + 5000) / 2)
    assert played.failed == 2 * 3


def test_the_interval_is_over_replications(played):
    prices = played.runs.query("seat == 'B' and strategy == 'bob/entry.py:Entry'").mean_price
    assert prices.between(60, 70).all() and prices.nunique() == 3
    gains = [HOURS * 50 * (price - 50) / 2 for price in prices]  # and none in the other seat
    half = 4.302653 * stdev(gains) / sqrt(3)  # t for 2 degrees of freedom, from a table
    row = played.ranking().iloc[1]
    assert [row.low, row.high] == approx([mean(gains) - half, mean(gains) + half], abs=0.01)


@pytest.mark.parametrize(
    ("strategies", "options", "message"),
    [
        ([], {}, "needs a list of strategies"),
        (["markup", "markp"], {}, 'strategy 2: unknown strategy "markp". Did you mean "markup"'),
        (["markup", "markup"], {}, 'strategy 2: .*"markup" twice'),
        ([{"name": "markup", "size": 1}], {}, 'strategy 1: .*no parameter "size"'),
        (["markup"], {"seats": ["G3"]}, 'no GENCO "G3"'),
        (["markup"], {"replications": 0}, "at least 1"),
        (["markup"], {"replications": 300_000}, "limit of 1,000,000 runs"),
        (["markup"], {"workers": 0}, "at least 1"),
        (["markup"], {"workers": 2, "scheduler": "unused"}, "not both"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, strategies, options, message):
    with pytest.raises(InputError, match=message):
        marketsim.tournament("duopoly", strategies, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
