"""Real grids against the optimal power flows of PYPOWER and HiGHS."""

import json
from pathlib import Path

import pytest
from pytest import approx

import marketsim

GRIDS = Path(__file__).parents[3] / "shared" / "data" / "grids"
pytestmark = [
    pytest.mark.skipif(not GRIDS.is_dir(), reason="the outside grids are not beside the checkout"),
    pytest.mark.filterwarnings("ignore::marketsim.InputWarning"),
]
CASES = sorted(path.stem for path in GRIDS.glob("*.m"))


@pytest.mark.parametrize("name", CASES)
def test_cost_and_prices_match(name):
    expected = json.loads((GRIDS / "expected.json").read_text())[name]
    cleared = marketsim.clear(GRIDS / f"{name}.m")
    assert cleared.cost == approx(expected["cost"], rel=1e-7)
    assert cleared.prices == approx(expected["prices"], abs=1e-3)


@pytest.mark.parametrize("market", [{"pricing": "lmp", "losses": True}, {"pricing": "uniform"}])
@pytest.mark.parametrize(
    "name", [name for name in CASES if "1354" not in name and "2000" not in name]
)
def test_a_day_passes_the_audit(name, market):
    load = [0.7 + 0.4 * hour / 23 for hour in range(24)]
    results = marketsim.run({"network": GRIDS / f"{name}.m", "market": market, "load_factor": load})
    assert marketsim.audit(results) == []
    assert results.fallbacks == 0
