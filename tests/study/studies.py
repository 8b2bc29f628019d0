"""A market whose outcomes are plain arithmetic, and plug-ins for it."""

from pathlib import Path
from time import monotonic, sleep

HOURS = 24
MARKUP, DEMAND = "gencos.B.strategy.markup", "consumers.city.demand_mw"

MARKET = """\
gencos:
  - name: A
    units: [{name: a, max_mw: 100, cost_linear: 20}]
  - name: B
    strategy: {name: markup, markup: 0}
    units: [{name: b, max_mw: 100, cost_linear: 50}]
consumers:
  - {name: city, demand_mw: 150}
"""
"""A sells 100 MW and B sells 50, at the price that B asks."""

MOODY = """\
import os, signal, time
from pathlib import Path
from marketsim import Strategy


class Moody(Strategy):
    markup: float = 0.0
    mood: str = "calm"
    log: str = ""

    def bid(self, view):
        print("bidding")
        if self.log:
            with open(self.log, "a") as file:
                print(self.markup, os.getpid(), file=file)
        if self.mood == "raises":
            raise ValueError("=no\\nbid")
        if self.mood == "dies":
            os._exit(3)
        if self.mood == "killed" and not Path(self.log + ".killed").exists():
            Path(self.log + ".killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        while self.mood == "waits" and not Path(self.log + ".go").exists():
            time.sleep(0.02)
        return view.cost_offers.scale_prices(1 + self.markup)
"""


def write(folder, **files):
    """Write files named as `market_yaml`, and return the folder."""
    for name, text in files.items():
        path = Path(folder, ".".join(name.replace("__", "/").rsplit("_", 1)))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return Path(folder)


def moody_study(folder, *settings):
    """A study with a run for each (markup, mood) of B's strategy, which logs its bids."""
    strategies = "".join(
        f"    - {{name: 'moody.py:Moody', markup: {markup}, mood: {mood}, log: '{folder}/log'}}\n"
        for markup, mood in settings
    )
    text = f"scenario: market.yaml\nvary:\n  gencos.B.strategy:\n{strategies}"
    return write(folder, market_yaml=MARKET, moody_py=MOODY, study_yaml=text) / "study.yaml"


def bids(folder):
    """The (markup, process) of each bid that `moody_study` has made."""
    path = Path(folder, "log")
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [(float(line.split()[0]), int(line.split()[1])) for line in lines]


def wait_until(condition):
    """The deadline only keeps a broken test from hanging. It leaves time to compile the engine."""
    deadline = monotonic() + 600
    while not condition():
        assert monotonic() < deadline
        sleep(0.02)
