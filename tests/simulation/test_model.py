import copy
import gc
import inspect
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import marketsim
from tests.markets import column, genco, scenario

SPEC = scenario(
    genco("A", 100, 10),
    genco("B", 100, 30),
    demand=[50, 150] * 12,
    days=2,
    contracts=[{"name": "mill", "seller": "A", "kind": "financial", "price": 20, "mw": 1}],
)


def test_the_agents_are_mesa_agents():
    model = marketsim.MarketModel(SPEC)
    kinds = {agent.name: type(agent).__name__ for agent in model.agents}
    assert kinds == {
        "A": "Genco",
        "B": "Genco",
        "iso": "Iso",
        "city": "Consumer",
        "mill": "ContractBuyer",
    }


def test_a_model_is_not_kept_alive_and_its_agents_have_their_own_numbers():
    model = marketsim.MarketModel(SPEC)
    mesa.Agent(model)
    assert sorted(agent.unique_id for agent in model.agents) == [1, 2, 3, 4, 5, 6]
    model = weakref.ref(model)
    gc.collect()
    assert model() is None


def test_a_data_collector_sees_each_hour():
    collector = mesa.DataCollector(
        model_reporters={"hour": "hour", "price": "price"},
        agenttype_reporters={
            marketsim.Genco: {"name": "name", "mw": "output_mw", "profit": "profit"}
        },
    )
    model = marketsim.MarketModel(SPEC, collector=collector)
    for _ in range(26):
        model.step()
    assert collector.get_model_vars_dataframe().price.tolist() == [10, 30] * 13
    seller = collector.get_agenttype_vars_dataframe(marketsim.Genco).query("name == 'A'")
    assert seller.mw.tolist() == [50, 100] * 13
    assert seller.profit.diff()[1:].tolist() == approx(([2000 - 10, 10] * 13)[:-1])
    assert model.results().days == 1


def test_the_model_stops_after_its_last_hour():
    model = marketsim.MarketModel(SPEC)
    model.run_model()
    assert model.hour == 48
    assert {x.name: x.profit for x in model.agents} == approx(model.results().profit.to_dict())
    with pytest.raises(marketsim.MarketsimError, match="all 48 hours are done"):
        model.step()


def batch(parameters, **keys):
    rows = mesa.batch_run(marketsim.MarketModel, parameters, display_progress=False, **keys)
    return pd.DataFrame(rows)


def test_batch_run_collects_both_prices():
    rows = batch({"scenario": [SPEC]}, data_collection_period=1)
    assert rows.price.tolist() == rows.spot_price.tolist() == [10, 30] * 24


def test_batch_run_may_stop_within_a_day():
    rows = batch({"scenario": [SPEC]}, data_collection_period=1, max_steps=29)
    assert 29 <= len(rows) <= 30 and rows.price.tolist() == ([10, 30] * 15)[: len(rows)]


def test_batch_run_honours_each_seed():
    noisy = scenario(genco("A", 300, 10, cost_quadratic=0.1))
    noisy["consumers"][0]["forecast_error"] = 0.1
    rows = batch({"scenario": [noisy], "seed": [1, 2]}, data_collection_period=1)
    for seed, own in rows.groupby("seed"):
        real = column(marketsim.run(noisy | {"seed": seed}).balance, "demand_mw", market="spot")
        assert own.spot_price.tolist() == approx(10 + 2 * 0.1 * real)
    assert rows.spot_price.nunique() == 48


def test_the_seed_may_be_anything_that_mesa_takes():
    def seed(**keys):
        return marketsim.MarketModel(SPEC | {"seed": 7}, **keys).results().seed

    assert (seed(), seed(rng=None), seed(rng=0), seed(seed=np.int64(3))) == (7, 7, 0, 3)
    assert seed(rng=np.random.default_rng(1)) == seed(rng=np.random.SeedSequence(1)) != 7
    with pytest.raises(marketsim.InputError, match="whole number"):
        seed(seed=-1)
    with pytest.raises(TypeError, match="overrides="):
        seed(days=3)


def test_the_default_collector_goes_on_after_it_is_first_read():
    model = marketsim.MarketModel(SPEC)
    for hours in (3, 4):
        for _ in range(hours):
            model.step()
        assert model.datacollector.model_vars["price"] == ([10, 30] * 4)[: model.hour]


class Watcher(mesa.Agent):
    def __init__(self, model, hours):
        super().__init__(model)
        self.hours, self.seen = hours, []

    def step(self):
        self.seen.append(self.model.price)
        if len(self.seen) == self.hours:
            self.remove()


def test_a_users_own_agents_are_stepped_each_hour(tmp_path, monkeypatch):
    monkeypatch.setattr("marketsim.simulation.checkpoint.SECONDS", 0.0)
    model = marketsim.MarketModel(SPEC, tmp_path)
    stays, leaves = Watcher(model, None), Watcher(model, 3)
    model.run_model()
    assert (stays.seen, leaves.seen) == ([10, 30] * 24, [10, 30, 10])


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_made_in_mid_day_runs_on_by_itself(clone):
    spec = scenario(genco("A", 100, 10, ramp_up_mw=5), genco("B", 200, 30), demand=[20, 150] * 12)
    spec["consumers"][0]["forecast_error"], spec["days"] = 0.1, 3
    model = marketsim.MarketModel(spec)
    model.step()
    other = clone(model)
    for each in (model, other):
        each.run_model()
    assert other.results().output.equals(model.results().output)


def test_mesa_does_not_take_the_model_to_name_a_seed():
    """Mesa 3.5's batch_run would then overwrite the seeds among its parameters."""
    assert "seed" not in inspect.signature(marketsim.MarketModel).parameters
