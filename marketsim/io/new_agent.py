"""Starting an agent: its file, a scenario that uses it, and a test."""

import keyword
import os
import re
import sys
from importlib.metadata import packages_distributions
from pathlib import Path
from string import Template

from marketsim.core.errors import InputError
from marketsim.io.examples import write_new

_TEMPLATES = Path(__file__).parent / "templates"
_IMPORTED = ("DayResult", "MarketView", "Offers", "Strategy")


def start_agent(destination: str | os.PathLike[str]) -> list[Path]:
    """Write an agent, its scenario and its test, and return their paths in that order.

    `destination` is a `.py` file to create, or else a folder for `my_agent.py`. If a file is in
    the way, nothing is written.
    """
    agent = Path(destination)
    if agent.suffix != ".py":
        agent /= "my_agent.py"
    names = {"stem": agent.stem, "Class": _class_name(agent)}
    templates = {
        agent: "agent.py.txt",
        agent.with_suffix(".yaml"): "scenario.yaml.txt",
        agent.with_name(f"test_{agent.name}"): "test.py.txt",
    }
    texts = {path: (_TEMPLATES / name).read_text("utf-8") for path, name in templates.items()}
    write_new({path: Template(text).substitute(names).encode() for path, text in texts.items()})
    return list(templates)


def _class_name(agent: Path) -> str:
    name = "".join(word[:1].upper() + word[1:] for word in re.split("[-_]", agent.stem))
    if not name.isidentifier():
        rule = "Start it with a letter, and use only letters, digits, _ and -"
        raise InputError(f"{agent}: this cannot name an agent. {rule}.")
    if agent.stem in {"marketsim", *sys.stdlib_module_names, *packages_distributions()}:
        raise InputError(f'{agent} would hide the module "{agent.stem}". Choose another name.')
    return f"{name}Agent" if keyword.iskeyword(name) or name in _IMPORTED else name
