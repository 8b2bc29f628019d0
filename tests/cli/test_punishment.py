import json
from pathlib import Path

from pytest import approx

from tests.study.test_punishment import GAIN, STEADY, duopoly

FAILING = """
from marketsim import Strategy

class Failing(Strategy):
    def bid(self, view):
        return view.cost_offers.scale_prices(1 / (2 - view.day))
"""


def test_it_prints_json_and_writes_a_page(cli):
    Path("market.json").write_text(json.dumps(duopoly("markup", "markup")))
    done = cli("punishment", "market.json", "A", "--then", f"markup={STEADY['markup']}", "--json")
    assert done.status == 0 and done.json["finding"] == "no reaction"
    assert done.json["means"]["net"] == {"mean": approx(GAIN, 1e-4), "low": None, "high": None}
    assert "No reaction" in Path(done.json["page"]).read_text(encoding="utf-8")


def test_a_strategy_that_fails_is_named_and_nothing_is_left(cli):
    Path("failing.py").write_text(FAILING)
    Path("market.json").write_text(json.dumps(duopoly(STEADY, "failing.py", seed=4)))
    done = cli("punishment", "market.json", "A")
    assert done.status == 2 and 'seed 4: failing.py, line 6: GENCO "B", day 2' in done.err
    assert not Path("runs").exists()
