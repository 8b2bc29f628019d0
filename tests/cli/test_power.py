"""`power --collusion`."""

import json
from pathlib import Path

import pytest

from tests.markets import genco, scenario


@pytest.mark.parametrize("start_cost", [0, 100])
def test_the_collusion_index_says_when_it_leaves_out_starts(cli, start_cost):
    market = scenario(genco("A", 200, 10, hot_start_cost=start_cost), genco("B", 200, 20))
    Path("market.json").write_text(json.dumps(market))
    cli("run", "market.json", "--out", "out")
    said = " ".join(cli("power", "out", "--collusion", "markup").out.split())
    assert "Collusion index" in said and ("leaves out starts" in said) == bool(start_cost)
