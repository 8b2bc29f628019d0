"""What repeats is worked out once, and days are recorded together. No table may show either."""

import numpy as np
import pytest

import marketsim
from marketsim import MarketModel, Offers, Strategy, StrategyError
from marketsim.core.last_call import LastCall
from marketsim.results import recorder
from marketsim.results.schema import SCHEMAS
from tests.simulation.random_markets import random_market


def assert_same_tables(one, other):
    for table in SCHEMAS:
        assert getattr(one, table).equals(getattr(other, table)), table
    assert one.summary()["clearings"] == other.summary()["clearings"]


def one_unit(days, strategy="marginal_cost", **unit):
    unit = {"name": "u", "max_mw": 100, "cost_linear": 20} | unit
    gencos = [{"name": "G", "strategy": strategy, "units": [unit]}]
    return {"days": days, "gencos": gencos, "consumers": [{"name": "city", "demand_mw": 60}]}


@pytest.mark.parametrize("seed", range(8))
def test_tables_are_those_of_a_run_that_remembers_nothing_and_records_daily(seed, monkeypatch):
    market = random_market(seed, surprises=seed % 2 > 0) | {"days": 5}
    quick = marketsim.run(market)
    monkeypatch.setattr(recorder, "PIECE_DAYS", 1)
    monkeypatch.setattr(LastCall, "__call__", lambda self, *given: self._function(*given))
    assert_same_tables(quick, marketsim.run(market))


def test_results_between_steps_hold_every_finished_day_once():
    model = MarketModel(one_unit(9))
    for hour in range(1, 9 * 24 + 1):
        model.step()
        if hour in (80, 96, 170):
            assert model.results().output.hour.tolist() == list(range(hour // 24 * 24))
    assert_same_tables(model.results(), marketsim.run(one_unit(9)))


def test_days_that_were_waiting_survive_a_strategy_that_fails():
    class Fails(Strategy):
        def bid(self, view):
            return view.cost_offers if view.day < 5 else None

    model = MarketModel(one_unit(9, Fails))
    with pytest.raises(StrategyError, match="day 5"):
        model.run_model()
    assert model.results().output.mw.tolist() == [60] * 5 * 24


def test_the_same_mw_are_cut_anew_when_the_unit_has_less():
    class Fixed(Strategy):
        def bid(self, view):
            return Offers.blocks("u", 100, 30 + view.day)

    availability = np.repeat([1, 1, 0.7, 0.7, 1], 24).tolist()
    offers = marketsim.run(one_unit(5, Fixed, availability=availability)).offers
    ahead = offers.query("market == 'day_ahead'")
    assert ahead.mw.tolist() == pytest.approx(np.repeat([100, 100, 70, 70, 100], 24))
    assert ahead.price_to.tolist() == np.repeat([30, 31, 32, 33, 34], 24).tolist()
