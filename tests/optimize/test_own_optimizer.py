"""A user's optimizer: its checks, and its place in a scenario and in stored results."""

import shutil

import numpy as np
import pytest

import marketsim
from marketsim import InputError
from marketsim.io import load_scenario
from marketsim.optimize import Optimizer, Optimum, optimizer
from marketsim.plugins.neighbours import neighbours_in
from marketsim.simulation.strategy.base import STRATEGIES

SOURCE = """
from marketsim.optimize import Optimizer, Optimum

class Guess(Optimizer):
    share: float = 0.5

    def maximize(self, objective, lower, upper, rng):
        x = lower + self.share * (upper - lower)
        value = objective(x[None])[0]
        return Optimum(x, value, [value])
"""


@pytest.mark.parametrize(
    ("maximize", "upper", "message"),
    [
        (lambda f: Optimum([2], 0, []), [1], "Mine returned a point out of bounds: 2.0 in"),
        (lambda f: Optimum([np.nan], 0, []), [1], "Mine returned a point out of bounds: nan"),
        (lambda f: f([[-1]]), [1], "Mine tried a point out of bounds: -1.0 in"),
        (lambda f: f([0.5]), [1], r"shaped \(1,\), not \(points, 1\)"),
        (lambda f: [0.5], [1], "must return an Optimum"),
        (None, [-1], r"lower <= upper, but dimension 0 has \[0, -1\]"),
        (None, [1, 1], "one lower and one upper bound"),
    ],
)
def test_mistakes_are_named(maximize, upper, message):
    mine = type("Mine", (Optimizer,), {"maximize": lambda _, objective, *rest: maximize(objective)})
    with pytest.raises(InputError, match=message):
        mine().maximize(lambda x: x[:, 0], [0], upper, np.random.default_rng(0))


def stored_optimizer(setting, tmp_path):
    """Run, move the results, and check that their scenario runs alike without the user's file."""
    overrides = {"gencos.G1.strategy": setting}
    profit = marketsim.run("duopoly", tmp_path / "first", overrides=overrides).profit["G1"]
    shutil.move(tmp_path / "first", tmp_path / "second")
    (tmp_path / "guess.py").unlink(missing_ok=True)
    stored = tmp_path / "second" / "scenario.yaml"
    assert marketsim.run(stored).profit["G1"] == profit
    return load_scenario(stored).gencos[0].strategy.parameters["optimizer"]


@pytest.mark.parametrize("form", ["name", "mapping", "instance"])
def test_its_file_is_stored_with_the_results(form, tmp_path):
    (tmp_path / "guess.py").write_text(SOURCE)
    name, copy = f"{tmp_path / 'guess.py'}:Guess", "inputs/guess.py:Guess"
    given, expected = {
        "name": (name, copy),
        "mapping": ({"name": name, "share": 0.25}, {"name": copy, "share": 0.25}),
        "instance": (optimizer(name, share=0.25), {"name": copy, "share": 0.25}),
    }[form]
    assert stored_optimizer({"name": "carbon_slope", "optimizer": given}, tmp_path) == expected


def test_a_bundled_instance_is_stored_by_name_and_parameters(tmp_path):
    setting = {"name": "carbon_slope", "optimizer": optimizer("ga", iterations=2)}
    stored = stored_optimizer(setting, tmp_path)
    assert (stored["name"], stored["iterations"], stored["population"]) == ("ga", 2, 20)


def test_a_strategy_instance_is_stored_with_its_optimizer(tmp_path):
    strategy = STRATEGIES.build("carbon_slope", {"optimizer": {"name": "pso", "iterations": 2}})
    marketsim.run("duopoly", tmp_path / "out", overrides={"gencos.G1.strategy": strategy})
    stored = load_scenario(tmp_path / "out" / "scenario.yaml").gencos[0].strategy
    assert optimizer(**stored.parameters["optimizer"]).iterations == 2


def test_it_and_its_caller_each_import_their_own_neighbour_inside_a_method(tmp_path):
    for folder, share in ("optimizer", 0.25), ("caller", 3):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "tuning.py").write_text(f"SHARE = {share}")
    source = SOURCE.replace("x = lower + self.share", "import tuning; x = lower + tuning.SHARE")
    (tmp_path / "optimizer" / "guess.py").write_text(source)

    def objective(points):
        import tuning

        return tuning.SHARE * points[:, 0]

    guess = optimizer(str(tmp_path / "optimizer" / "guess.py"))
    with neighbours_in(tmp_path / "caller"):
        found = guess.maximize(objective, [0], [8], np.random.default_rng(0))
    assert (found.x[0], found.value) == (0.25 * 8, 3 * 0.25 * 8)
