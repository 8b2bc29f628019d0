"""Where there is no pure equilibrium."""

import numpy as np
import pytest
from pytest import approx

import marketsim
from marketsim.analysis.equilibrium.finite import mixed_nash
from tests.analysis.deviations import markup_profit
from tests.markets import column, genco, scenario


def edgeworth(names, demand):
    market = {"pricing": "pay_as_bid", "price_cap": 100}
    return scenario(*(genco(name, 100, 20) for name in names), demand=demand, market=market)


@pytest.mark.parametrize("demand", [198, 150])
def test_bertrand_edgeworth_meets_its_closed_form(demand):
    # The dearer seller is left `rest` MW, so each earns what those fetch at the cap. Indifference
    # at every price p, (p - 20) (100 - (100 - rest) F(p)) = that, gives the distribution F.
    rest = demand - 100
    value = (100 - 20) * rest
    found = marketsim.equilibrium(edgeworth("ab", demand), "markup")
    mixed = found.mixed
    assert (found.found, found.certainty, mixed.kind, mixed.hours) == (False, None, "mixed", 24)
    assert mixed.regret_in_set < 1e-6 * 24 * value
    for name, drawn in mixed.profiles.groupby("genco"):
        actions = mixed.actions[mixed.actions.genco == name].query("probability > 0")
        price = 20 * (1 + actions.markup)
        spacing = np.diff(price).max()  # a finite set of prices is right only to within its gaps
        assert spacing < (80 - value / 100) / 10
        assert (price.min(), price.max()) == approx((20 + value / 100, 100), abs=spacing)
        assert drawn.probability @ drawn.profit == approx(value, abs=100 * spacing)
        exact = (100 - value / (price - 20)) / (100 - rest)
        assert actions.probability.cumsum().tolist() == approx(
            exact.tolist(), abs=actions.probability.max()
        )
    likeliest = mixed.profiles.probability.max()
    played = column(found.actions, "markup", hour=0)
    rows = mixed.profiles[np.isclose(mixed.profiles.probability, likeliest, atol=1e-6)]
    assert any(np.allclose(x.markup, played) for _, x in rows.groupby("profile"))
    assert "likeliest actions, which by themselves are no equilibrium" in found.verdict


@pytest.mark.parametrize(("names", "kind"), [("ab", "mixed"), ("abc", "coarse correlated")])
def test_the_stated_regret_is_what_an_independent_search_finds(names, kind):
    spec = edgeworth(names, 100 * len(names) - 40)
    found = marketsim.equilibrium(spec, "markup")
    mixed = found.mixed
    assert ("usually many such equilibria" in found.verdict) == (kind == "coarse correlated")
    drawn = 1 + mixed.profiles.pivot(index="profile", columns="genco", values="markup").to_numpy()
    chance = mixed.profiles.groupby("profile").probability.first().to_numpy()
    tried, gains = np.append(np.unique(drawn) * (1 - 1e-8), np.linspace(1, 5, 41)), []
    for own in range(len(names)):
        others = (np.where(np.arange(len(names)) == own, x, drawn) for x in tried)
        best = max(chance @ markup_profit(spec, own, factors) for factors in others)
        gains.append(best - chance @ markup_profit(spec, own, drawn))
    assert mixed.kind == kind and chance.sum() == approx(1)
    assert mixed.regret == approx(24 * max(*gains, 0), abs=1e-5 * 24 * 8000)


def test_the_nash_equilibrium_of_a_lopsided_matching_game():
    # The row player is indifferent when 3 q = 1 - q, and the column player when p = 1 - p.
    chance = mixed_nash(np.array([[3.0, 0], [0, 1]]), np.array([[0.0, 1], [1, 0]]))
    assert chance == approx(np.outer([1 / 2, 1 / 2], [1 / 4, 3 / 4]), abs=1e-6)
