"""`marketsim new` for agents, and `marketsim check`."""

import runpy
from pathlib import Path

import pytest

from marketsim.study.check.markets import MARKETS

GREEDY = """from marketsim import Strategy

class Greedy(Strategy):
    def bid(self, view):
        print("thinking")
        return view.cost_offers.with_mw(1000)
"""


def test_a_new_agent_passes_its_own_tests(cli):
    assert cli("new", "price-climber.py", "kit").status == 0
    assert "class PriceClimber(Strategy)" in Path("kit/price-climber.py").read_text()
    names = runpy.run_path("kit/test_price-climber.py")
    tests = [value for name, value in names.items() if name.startswith("test_")]
    assert [test() for test in tests] == [None, None]


@pytest.mark.parametrize(
    ("arguments", "stem"), [((), "my_agent"), (("a",), "a/my_agent"), (("a/b.py",), "a/b")]
)
def test_new_agent_takes_a_folder_or_a_file(cli, arguments, stem):
    assert cli("new", "agent", *arguments).status == 0
    assert cli("run", f"{stem}.yaml", "--set", "days=1").status == 0


def test_new_writes_nothing_if_one_file_is_in_the_way(cli):
    Path("test_mine.py").write_text("precious")
    assert cli("new", "mine.py").status == 2
    assert [(x.name, x.read_text()) for x in Path().iterdir()] == [("test_mine.py", "precious")]


@pytest.mark.parametrize("name", ["2nd.py", "my agent.py", "random.py", "numpy.py"])
def test_new_refuses_a_name_that_would_not_work(cli, name):
    done = cli("new", name)
    assert (done.status, list(Path().iterdir())) == (2, [])
    assert name in done.err


def test_check_sets_parameters_and_prints_the_gain_over_cost(cli):
    done = cli("check", "markup", "--set", "markup=0")
    gains = [line.split()[-1] for line in done.out.splitlines() if "  passed  " in line]
    assert (done.status, gains) == (0, ["0"] * len(MARKETS))


def test_check_exits_1_with_the_line_at_fault(cli):
    Path("greedy.py").write_text(GREEDY)
    done = cli("check", "greedy.py:Greedy", "--json")
    assert (done.status, done.json["ok"]) == (1, False)
    assert done.json["failures"][0]["message"].startswith("greedy.py, line 4: ")
    assert "above its capacity" in cli("check", "greedy.py").out


@pytest.mark.parametrize("arguments", [("nowhere.py:A",), ("markup", "--set", "markip=1")])
def test_check_exits_2_if_it_cannot_be_loaded(cli, arguments):
    assert cli("check", *arguments)[:2] == (2, "")
