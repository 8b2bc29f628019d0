"""public_surface.txt lists all that is promised. A release may add to it, and never take away."""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import typer

from marketsim.cli.app import app
from marketsim.optimize.interface import OPTIMIZERS
from marketsim.plugins.parameters import fields_of
from marketsim.simulation.strategy.base import STRATEGIES
from marketsim.study.sweep.reader import _StudySection
from tests.io.test_docs import SECTIONS
from tests.rl.policies import steady

ROOT = Path(__file__).parents[1]
MODULES = ["marketsim", "marketsim.forecast", "marketsim.optimize", "marketsim.rl"]
ENGINE_ONLY = {
    "Party": "carried restore",
    "Consumer": "bid draw_real_demand carried restore",
    "ContractBuyer": "propose",
    "Genco": "open_day declare sign_contracts bid foresight schedule_units learn look "
    "carried restore view yesterday strategy_seconds",
    "Iso": "announce clear_day_ahead open_spot run_spot close_day carried restore",
    "Grid": "bridges",
    "Link": "limits",
    "MarketView": "counterfactual",
    "Sweep": "record",
}
"""Members of exported classes that only the engine calls. They are not promised."""


def public(names):
    return [name for name in names if not name.startswith("_")]


def call(name, function):
    signature = inspect.signature(function)
    bare = [
        x.replace(annotation=x.empty, default=x.empty)
        for x in signature.parameters.values()
        if x.name not in ("self", "cls")
    ]
    return f"{name}{inspect.Signature(bare)}"


def defined_in(kind):
    """From its source, since Mesa adds names of its own to a subclass."""
    (tree,) = ast.parse(inspect.getsource(kind)).body
    yield from (node.name for node in tree.body if isinstance(node, ast.FunctionDef))
    for node in ast.walk(tree):
        stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored and ast.unparse(node.value) == "self":
            yield node.attr


def members(name, kind):
    found = set()
    for owner in kind.__mro__:
        if owner.__module__.startswith("marketsim"):
            own = {*inspect.get_annotations(owner), *defined_in(owner)}
            found |= own - set(ENGINE_ONLY.get(owner.__name__, "").split())
    yield call(name, kind) if name.endswith((".MarketModel", ".Offers", ".Grid")) else name
    for member in sorted(public(found)):
        value = getattr(kind, member, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        yield call(f"{name}.{member}", value) if is_method else f"{name}.{member}"


def surface():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, whole = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value):
                yield from members(whole, value)
            else:
                yield call(whole, value) if inspect.isfunction(value) else whole
    for catalog in (STRATEGIES, OPTIMIZERS):
        for name in catalog.descriptions():
            kind = type(catalog.build(name, {"file": steady(0)} if name == "policy" else {}))
            yield " ".join([f"{catalog.noun} {name}, {kind.__name__}:", *public(fields_of(kind))])
    for name, command in typer.main.get_command(app).commands.items():
        yield " ".join([f"command {name}:", *(x.opts[0] for x in command.params)])
    for title, section in (SECTIONS | {"Study": _StudySection}).items():
        yield " ".join([f"keys of {title.lower()}:", *section.model_fields])


def test_the_list_is_whole_and_true():
    assert list(surface()) == (ROOT / "tests" / "public_surface.txt").read_text().splitlines()


def test_bundled_strategies_use_only_public_names():
    for path in (ROOT / "agents").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("marketsim"):
                assert node.module in MODULES, path
                assert {x.name for x in node.names} <= {*import_module(node.module).__all__}, path
            if isinstance(node, ast.Attribute) and not public([node.attr]):
                assert ast.unparse(node.value) == "self", f"{path}, line {node.lineno}"
