"""Labs for the tests, and short ways to work them without a browser."""

import pytest

pytest.importorskip("dash")

from marketsim.lab.changes.draft import Change
from marketsim.lab.experiment import Experiment

PLUG_IN = '''
from enum import Enum
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

import premiums
from marketsim import Series, Strategy


class Mood(Enum):
    CALM = "calm"
    WILD = "wild"


class Adder(Strategy):
    """Add a premium to cost."""

    premium: float = Field(ge=0, description="Money per MWh.")
    extra: Series | None = None
    twice: bool = False
    sign: Literal["up", "down"] = "up"
    mood: Mood = Mood.CALM
    log: Path | None = None
    note: str = ""

    def bid(self, view):
        extra = view.today(0 if self.extra is None else self.extra)
        added = premiums.times(self.twice) * self.premium + extra
        return view.cost_offers.shift_prices(np.asarray(added)[:, None])
'''

SCENARIO = """
name: own
days: 2
gencos:
  - name: Cheap
    strategy: {name: "adder.py:Adder", premium: 1, extra: {file: hours.csv, column: extra}}
    units: [{name: coal, max_mw: 100, cost_linear: 10}]
  - {name: Dear, units: [{name: gas, max_mw: 100, cost_linear: 50}]}
consumers: [{name: city, demand_mw: {file: hours.csv, column: load}}]
"""


def with_plug_in(folder):
    """Cheap sets the price at 10 + its premium + 2, and the load is 40 + the hour."""
    folder.mkdir(exist_ok=True)
    (folder / "adder.py").write_text(PLUG_IN)
    (folder / "premiums.py").write_text("def times(twice):\n    return 1 + twice\n")
    rows = "".join(f"{40 + hour},2\n" for hour in range(48))
    (folder / "hours.csv").write_text(f"load,extra\n{rows}")
    (folder / "own.yaml").write_text(SCENARIO)
    return str(folder / "own.yaml")


def started(source):
    lab = Experiment(source)
    lab.start()
    lab.jobs.join()
    return lab


def controls(draft, topic, subject=""):
    found = next(x for x in draft.topics[topic].subjects if x.name == subject)
    return {control.label.split(",")[0]: control for control in found.controls()}


def enter(target, topic, subject, label, text):
    """Change a draft or a lab, and return the message beside the control."""
    draft = getattr(target, "draft", target)
    control = controls(draft, topic, subject)[label]
    target.change(Change(control, text, subject))
    return draft.messages.get(control.key)


def words(shown):
    """All the text in some components."""
    if isinstance(shown, list | tuple):
        return " ".join(map(words, shown))
    return shown if isinstance(shown, str) else words(getattr(shown, "children", None) or "")


def panel(lab, name):
    return words(lab.screen[name, "children"])
