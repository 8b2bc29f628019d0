"""What `equilibrium` says of mixed equilibria, a fringe and forward sales."""

from pathlib import Path

import yaml
from pytest import approx

from marketsim.cli import progress
from tests.analysis.test_forward_game import forward_market
from tests.analysis.test_mixed_equilibria import edgeworth
from tests.markets import genco


def test_a_mixed_equilibrium_is_in_the_json_and_on_the_terminal(cli):
    spec = edgeworth("ab", 208) | {"currency": "EUR"}
    spec["gencos"].append(genco("many", 10, 5) | {"fringe": True})
    Path("game.yaml").write_text(yaml.safe_dump(spec))
    data = cli("equilibrium", "game.yaml", "--game", "markup", "--out", "one", "--json").json
    assert not data["found"] and data["gencos"]["many"]["markup"] is None
    assert data["mixed"]["price_low"] == approx(20 + 80 * 98 / 100, rel=1e-3)
    assert sum(x["probability"] for x in data["mixed"]["actions"]) == approx(2)
    out = cli("equilibrium", "game.yaml", "--game", "markup", "--out", "two").out
    assert "least markup" in out and "EUR/MWh" in out and "$" not in out
    assert "Regret of the likeliest actions alone" in out and "Remaining regret" not in out


def test_forward_sales_are_shown(cli):
    Path("game.yaml").write_text(yaml.safe_dump(forward_market((10,), (50,))))
    assert "mean MW sold" in cli("equilibrium", "game.yaml", "--game", "cournot").out


def test_a_slow_day_shows_the_steps_of_its_search(cli, monkeypatch):
    arguments = "equilibrium", "duopoly", "--game", "cournot", "--json", "--out"
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    slow = cli(*arguments, "one")
    assert "Day 1, hour 0: responding in turn, round 1 (G1)" in slow.err and slow.json["found"]
    monkeypatch.setattr(progress, "LOG_SECONDS", 1e9)
    assert "Day" not in cli(*arguments, "two").err
