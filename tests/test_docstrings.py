"""Every public function has an example in its docstring, which runs alone in an empty folder."""

import doctest
import inspect
from importlib import import_module
from operator import attrgetter

import pytest

import marketsim
from tests.test_public_surface import MODULES

ALSO = (
    "Block Grid MarketModel MarketView.what_if Offers StorageBids Strategy "
    "forecast.HoltWinters forecast.RollingForecast optimize.Optimizer"
)
"""What a user builds or calls, beside the functions."""
NEED_DEEP = {"rl.sb3_env", "rl.train"}

FUNCTIONS = [
    f"{module.__name__}.{name}".removeprefix("marketsim.")
    for module in map(import_module, MODULES)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
]


@pytest.mark.parametrize("name", FUNCTIONS + ALSO.split())
def test_the_example_gives_what_it_says(name, tmp_path, monkeypatch):
    text = attrgetter(name)(marketsim).__doc__ or ""
    test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, None)
    assert any(x.want for x in test.examples), f"{name} needs an example that shows a result"
    assert any(name.split(".")[-1] in x.source for x in test.examples), f"{name} is not used"
    if name in NEED_DEEP:
        pytest.importorskip("stable_baselines3", reason="the extra `deep` is not installed")
    monkeypatch.chdir(tmp_path)
    told = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(test, out=told.append)
    assert not failed, "".join(told)
