import gc
import weakref

import mesa
import pytest
from pytest import approx

import marketsim
from tests.markets import genco, scenario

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
