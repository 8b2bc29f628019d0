"""Finding a strategy by name: bundled, installed under an entry point, or in a user's file."""

import hashlib
import inspect
import pkgutil
import sys
from copy import deepcopy
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from marketsim.core.errors import InputError, StrategyError, suggest
from marketsim.core.scenario import StrategySpec
from marketsim.simulation.blame import blame, describe, failing_line
from marketsim.simulation.parameters import ParameterError
from marketsim.simulation.strategy import Strategy

ENTRY_POINTS = "marketsim.strategies"
_BUNDLED = "marketsim.agents"


def strategy_names() -> dict[str, str]:
    """The bundled and the installed strategies, each with a line that describes it."""
    installed = {entry.name: f"From {entry.value}" for entry in entry_points(group=ENTRY_POINTS)}
    bundled = {name: _summary(_find(name, Path())) for name in _bundled_names()}
    return dict(sorted((installed | bundled).items()))


def build_strategy(spec: StrategySpec, genco: str) -> Strategy:
    """Make a fresh strategy. One given as an instance is copied, so a rerun starts alike."""
    if isinstance(spec.given, Strategy):
        return deepcopy(spec.given)
    place = spec.places.get("name", f'GENCO "{genco}"')
    try:
        found = _require_strategy(spec.given or _find(spec.name, spec.folder), spec.name)
    except InputError as error:
        raise type(error)(f"{place}: {error}") from error.__cause__
    try:
        return found(**spec.parameters)
    except ParameterError as error:
        raise InputError(f"{spec.places.get(error.key, place)}: {error}") from None
    except Exception as error:
        where = blame(error, found, "__init__")
        raise StrategyError(
            f'{where}: the strategy of GENCO "{genco}" failed to start: {describe(error)}'
        ) from error


def _bundled_names() -> list[str]:
    modules = pkgutil.iter_modules(import_module(_BUNDLED).__path__)
    return [module.name for module in modules if not module.name.startswith("_")]


def _summary(found: object) -> str:
    return (inspect.getdoc(found) or "").partition("\n")[0]


def _find(name: str, folder: Path) -> object:
    file, _, member = name.rpartition(":")
    if file.endswith(".py"):
        return _pick(_run_file(folder / file), member, file)
    if name.endswith(".py"):
        return _pick(_run_file(folder / name), None, name)
    if name in _bundled_names():
        return _pick(import_module(f"{_BUNDLED}.{name}"), None, name)
    installed = entry_points(group=ENTRY_POINTS)
    if name not in installed.names:
        hint = suggest(name, [*_bundled_names(), *sorted(installed.names)])
        raise InputError(f'unknown strategy "{name}".{hint} Your own is named FILE.py:ClassName.')
    try:
        return installed[name].load()
    except Exception as error:
        raise StrategyError(f"{installed[name].value} failed to load: {describe(error)}") from error


def _pick(module: ModuleType, member: str | None, shown: str) -> object:
    defined = [
        name
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, Strategy)
        and value.__module__ == module.__name__
    ]
    if member is None and len(defined) != 1:
        raise InputError(f"{shown} defines {len(defined)} strategies. Name one: {shown}:ClassName.")
    if member is not None and not hasattr(module, member):
        raise InputError(f'{shown} has no class "{member}".{suggest(member, defined)}')
    return getattr(module, member or defined[0])


def _require_strategy(found: object, name: str) -> type[Strategy]:
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise InputError(f'"{name}" is not a subclass of marketsim.Strategy.')
    if inspect.isabstract(found):
        raise InputError(f'"{name}" has no method {", ".join(sorted(found.__abstractmethods__))}.')
    return found


def _run_file(path: Path) -> ModuleType:
    """Import a file once for each content that it has, with its neighbours importable."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    path = path.resolve()
    name = "marketsim_plugin_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        where = failing_line(error, {str(path)}) or path
        raise StrategyError(f"{where}: {describe(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
    return module
