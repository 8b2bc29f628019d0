"""Finding a class by name: bundled, installed under an entry point, or in a user's file."""

import hashlib
import inspect
import pkgutil
import sys
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from marketsim.core.errors import InputError, StrategyError, suggest
from marketsim.plugins.blame import blame, describe, failing_line
from marketsim.plugins.neighbours import (
    PLUG_IN_PREFIX,
    folder_of,
    neighbours_in,
    warn_of_hidden_neighbours,
)
from marketsim.plugins.parameters import ParameterError, resolve


def module_names(package: str) -> list[str]:
    """A package's modules, but for those whose names start with `_`."""
    modules = pkgutil.iter_modules(import_module(package).__path__)
    return [module.name for module in modules if not module.name.startswith("_")]


@dataclass(frozen=True)
class Catalog:
    """All the subclasses of one base. A bundled one is named after its file in `package`."""

    base: type
    noun: str
    package: str
    entry_point_group: str

    def descriptions(self) -> dict[str, str]:
        """The bundled and installed names, each with a line that describes it."""
        found = {x.name: f"From {x.value}" for x in entry_points(group=self.entry_point_group)}
        for name in module_names(self.package):
            found[name] = (inspect.getdoc(self.find(name)) or "").partition("\n")[0]
        return dict(sorted(found.items()))

    def build(self, which: object, parameters: Mapping[str, Any]) -> Any:
        """Make a fresh one from a name, a class, or an instance, which is copied."""
        if isinstance(which, self.base):
            return deepcopy(which)
        found = self.find(which) if isinstance(which, str) else which
        shown = getattr(which, "__name__", which)
        if not (isinstance(found, type) and issubclass(found, self.base)):
            raise InputError(f'"{shown}" is not a subclass of {self.base.__name__}.')
        if missing := sorted(getattr(found, "__abstractmethods__", ())):
            raise InputError(f'"{shown}" has no method {", ".join(missing)}.')
        try:
            with neighbours_in(folder_of(found)):
                return found(**parameters)
        except ParameterError:
            raise
        except Exception as error:
            raise StrategyError(f"{blame(error, found, '__init__')}: {describe(error)}") from error

    def find(self, name: str) -> object:
        """The class that a name stands for. Naming a file runs it."""
        file, _, member = name.rpartition(":")
        if file.endswith(".py"):
            return self._pick(_run_file(resolve(file)), member, file)
        if name.endswith(".py"):
            return self._pick(_run_file(resolve(name)), None, name)
        if name in (bundled := module_names(self.package)):
            return self._pick(import_module(f"{self.package}.{name}"), None, name)
        installed = entry_points(group=self.entry_point_group)
        if name not in installed.names:
            hint = suggest(name, [*bundled, *sorted(installed.names)])
            raise InputError(f'unknown {self.noun} "{name}".{hint} Your own is FILE.py:ClassName.')
        try:
            return installed[name].load()
        except Exception as error:
            message = f"{installed[name].value} failed to load: {describe(error)}"
            raise StrategyError(message) from error

    def _pick(self, module: ModuleType, member: str | None, shown: str) -> object:
        defined = [
            name
            for name, value in vars(module).items()
            if isinstance(value, type)
            and issubclass(value, self.base)
            and value.__module__ == module.__name__
        ]
        if member is None and len(defined) != 1:
            count = f"{len(defined)} subclasses of {self.base.__name__}"
            raise InputError(f"{shown} defines {count}. Name one: {shown}:ClassName.")
        if member is not None and not hasattr(module, member):
            raise InputError(f'{shown} has no class "{member}".{suggest(member, defined)}')
        return getattr(module, member or defined[0])


def _run_file(path: Path) -> ModuleType:
    """Import a file once for each content that it has, with its neighbours importable."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    path = path.resolve()
    name = PLUG_IN_PREFIX + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        with neighbours_in(path.parent):
            warn_of_hidden_neighbours(path, source)
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        where = failing_line(error, {str(path)}) or path
        raise StrategyError(f"{where}: {describe(error)}") from error
    # So that a checkpoint holds whatever the file keeps in its classes and globals, too.
    cloudpickle.register_pickle_by_value(module)
    return module
