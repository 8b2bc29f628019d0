"""Users' own strategies: finding them, setting them, and stopping when they go wrong."""

import pickle
import sys
import textwrap

import numpy as np
import pytest
import yaml

import marketsim
from marketsim import InputError, Offers, Strategy, StrategyError
from tests.markets import bidding, genco, prices, scenario

AGENT = """\
from marketsim import Offers, Strategy


class Mine(Strategy):
    markup: float = 0.1
    seen: list = []

    def bid(self, view):
        self.seen.append(view.day)
        if view.day == 2:
            return {answer}
        return view.cost_offers.scale_prices(1 + self.markup)
"""


def write(folder, strategy, answer="view.cost_offers", days=3):
    (folder / "agent.py").write_text(AGENT.format(answer=answer))
    path = folder / "market.yaml"
    path.write_text(yaml.safe_dump(scenario(genco("G1", 200, 10, strategy), days=days)))
    return path


@pytest.mark.parametrize("name", ["agent.py:Mine", "agent.py"])
def test_a_file_beside_the_scenario_is_a_plug_in(tmp_path, name):
    model = marketsim.MarketModel(write(tmp_path, {"name": name, "markup": 0.5}))
    model.run_model()
    assert prices(model.results()) == [15]
    strategy = next(iter(model.gencos)).strategy
    assert pickle.loads(pickle.dumps(strategy)).seen == [0, 1, 2]
    assert type(strategy).seen == []


def test_an_installed_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "their_agents.py").write_text(AGENT.format(answer=None))
    info = tmp_path / "their_agents-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their-agents\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[marketsim.strategies]\ntheirs = their_agents:Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert prices(marketsim.run(scenario(genco("G1", 200, 10, "theirs")))) == [11]


@pytest.mark.parametrize(
    ("answer", "line", "cause"),
    [
        ("1 / 0", 11, "ZeroDivisionError"),
        ("view.cost_offers.scale_prices(float('nan'))", 11, "NaN"),
        ("view.cost_offers.with_prices(30, 20)", 11, "falling: a segment goes from 30 to 20"),
        ("view.cost_offers.with_mw(-1)", 11, "negative MW"),
        ("view.cost_offers.scale_prices([[1]] * 7)", 11, "does not fit"),
        ("None", 8, "expected Offers, but got NoneType"),
        ("Offers.blocks('g2', 10, 10)", 8, 'no unit "g2"'),
        ("Offers.line(10, 10, 1, bus='X')", 8, 'no units at bus "X"'),
        ("Offers.blocks('g1', [150, 150], 10)", 8, "300 MW .* capacity of 200"),
        ("Offers.blocks('g1', [[10]] * 23, 10)", 8, "23 hours"),
        ("view.cost_offers.scale_prices([[[1]], [[2]]])", 8, "a batch"),
        ("Offers.join(view.cost_offers, Offers.line(0, 1, 1))", 8, "both from single units"),
    ],
)
def test_a_failure_names_the_genco_the_day_and_the_line(tmp_path, answer, line, cause):
    with pytest.raises(StrategyError, match=f'agent.py, line {line}: GENCO "G1", day 2.*{cause}'):
        marketsim.run(write(tmp_path, "agent.py:Mine", answer, days=5), tmp_path / "out")
    kept = marketsim.load(tmp_path / "out")
    assert (kept.complete, kept.prices.hour.max()) == (False, 47)


@pytest.mark.parametrize(
    ("strategy", "cause"),
    [
        ("markap", 'unknown strategy "markap". Did you mean "markup"'),
        ({"name": "markup", "marcup": 1}, 'no parameter "marcup". Did you mean "markup"'),
        ({"name": "markup", "markup": "high"}, "markup .* valid number"),
        ({"name": "markup", "markup": float("nan")}, "finite"),
        ({"name": "withhold", "share": 2}, "less than or equal to 1"),
        ("agent.py:Mina", 'no class "Mina". Did you mean "Mine"'),
        ("agent.py:Offers", "not a subclass"),
        ("agent.py:Strategy", "no method bid"),
        ("missing.py:Mine", "cannot read"),
    ],
)
def test_a_bad_strategy_is_refused_before_anything_is_written(tmp_path, strategy, cause):
    with pytest.raises(InputError, match=rf"market.yaml, line \d+: .*{cause}"):
        marketsim.run(write(tmp_path, strategy), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_file_that_does_not_compile_is_named_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"agent\.py, line 11: SyntaxError"):
        marketsim.run(write(tmp_path, "agent.py:Mine", answer="1 +"))


def test_a_file_can_import_its_neighbour(tmp_path):
    path = write(tmp_path, "other.py:Other")
    (tmp_path / "neighbouring_prices.py").write_text("PRICE = 77\n")
    source = """
        from marketsim import Strategy
        from neighbouring_prices import PRICE

        class Other(Strategy):
            def bid(self, view):
                return view.cost_offers.with_prices(PRICE)
    """
    (tmp_path / "other.py").write_text(textwrap.dedent(source))
    assert prices(marketsim.run(path)) == [77]


LATE = """
from marketsim import Strategy

class Late(Strategy):
    def bid(self, view):
        from {module} import PRICE
        return view.cost_offers.with_prices(PRICE + view.day)
"""


def two_folders(root, module):
    """Ann's 60 MW at 11 $/MWh and Bob's at 22, each price in a neighbour of the same name."""
    for who, price in (("ann", 11), ("bob", 22)):
        neighbour = root / who / f"{module.replace('.', '/')}.py"
        neighbour.parent.mkdir(parents=True)
        neighbour.write_text(f"PRICE = {price}\n")
        (root / who / "agent.py").write_text(LATE.format(module=module))
    sellers = [genco(who, 60, 10, f"{who}/agent.py") for who in ("ann", "bob")]
    (root / "market.yaml").write_text(yaml.safe_dump(scenario(*sellers, demand=100, days=3)))
    return root / "market.yaml"


@pytest.mark.parametrize("module", ["beside", "beside.prices"])
def test_each_file_finds_its_own_neighbour_inside_bid(tmp_path, module):
    offers = marketsim.run(two_folders(tmp_path, module)).offers
    assert set(offers.query("hour == 0").price_to) == {11, 22}
    assert "beside" not in sys.modules


def test_a_neighbour_is_found_after_resuming(tmp_path, monkeypatch):
    monkeypatch.setattr("marketsim.simulation.checkpoint.SECONDS", 0.0)
    path = two_folders(tmp_path, "beside")
    model = marketsim.MarketModel(path, tmp_path / "out")
    for _ in range(2 * 24 + 1):
        model.step()
    model.close()
    monkeypatch.setattr("marketsim.plugins.neighbours._imported", {})  # as in a new process
    offers = marketsim.run(path, tmp_path / "out", resume=True).offers
    assert set(offers.query("hour == 48").price_to) == {11 + 2, 22 + 2}


def test_a_neighbour_is_found_in_a_worker(tmp_path):
    two_folders(tmp_path, "beside")
    (tmp_path / "study.yaml").write_text("scenario: market.yaml\n")
    sweep = marketsim.sweep(tmp_path / "study.yaml", tmp_path / "out", workers=1)
    assert sweep.runs.mean_price.tolist() == [22 + 1]


def test_a_neighbour_does_not_shadow_an_installed_module(tmp_path):
    with (
        pytest.warns(marketsim.InputWarning, match='"colorsys" is imported from'),
        pytest.raises(StrategyError, match="cannot import name 'PRICE' from 'colorsys'"),
    ):
        marketsim.run(two_folders(tmp_path, "colorsys"))


class Climber(Strategy):
    step: float

    def __init__(self):
        self.price, self.profits = self.step, []

    def bid(self, view):
        return Offers.blocks(view.units[0], 100, self.price)

    def learn(self, view, result):
        self.profits.append(result.profit.sum())
        self.price += self.step


def test_a_strategy_keeps_state_and_an_instance_starts_each_run_afresh():
    spec = scenario(genco("G1", 200, 10, Climber(step=20)), days=2)
    for _ in range(2):
        model = marketsim.MarketModel(spec)
        model.run_model()
        assert next(iter(model.gencos)).strategy.profits == [24 * 100 * 10, 24 * 100 * 30]
    with pytest.raises(InputError, match='needs the parameter "step"'):
        Climber()


def test_changing_an_array_afterwards_does_not_change_the_offers():
    def bid(view):
        price = np.full((24, 1), 25.0)
        offers = view.cost_offers.with_prices(price)
        price[:] = np.nan
        return offers

    assert prices(marketsim.run(scenario(genco("G1", 200, 10, bidding(bid))))) == [25]
