"""Every bundled strategy can own a store, with or without generating units."""

import pytest

import marketsim
from marketsim.simulation.strategy.base import STRATEGIES
from tests.analysis.test_storage_response import mixed_market
from tests.rl.policies import steady


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize("name", STRATEGIES.descriptions())
def test_a_bundled_strategy_runs_its_store(name, grid):
    strategy = {"name": name} | ({"file": steady(-1)} if name == "policy" else {})
    results = marketsim.run(mixed_market(strategy, grid))
    assert marketsim.audit(results) == []
    if name != "quantity":  # it sells nothing by default, so no hour is cheap enough to charge
        assert results.storage.query("genco == 'S'").discharge_mw.sum() > 0
