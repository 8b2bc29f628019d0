"""The modules beside a plug-in's file. They can be imported while its code runs, and only then.

Between those times they are kept out of `sys.modules`, so that each folder has its own `utils`.
"""

import pkgutil
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from threading import RLock, get_ident
from types import ModuleType
from typing import TypeVar

from marketsim.core.errors import InputWarning

PLUG_IN_PREFIX = "marketsim_plugin_"
"""How the name of a module begins if it was run from a user's file."""

_Given = TypeVar("_Given")
_Made = TypeVar("_Made")

_imported: dict[Path, dict[str, ModuleType]] = {}
_open: list["_Neighbourhood"] = []
_lock = RLock()


class _Neighbourhood:
    def __init__(self, folder: Path) -> None:
        self.folder, self._modules = folder, _imported.setdefault(folder, {})

    def show(self) -> None:
        self._before = set(sys.modules)
        for name, module in self._modules.items():
            sys.modules.setdefault(name, module)
        sys.path.append(str(self.folder))  # last, so that it shadows nothing

    def hide(self) -> None:
        for place in reversed(range(len(sys.path))):
            if sys.path[place] == str(self.folder):
                del sys.path[place]
                break
        added = sys.modules.keys() - self._before
        ours = {name for name in added if name in self._modules or self._holds(name)}
        for name in added:
            if name.partition(".")[0] in ours:
                self._modules[name] = sys.modules.pop(name)

    def _holds(self, name: str) -> bool:
        spec = getattr(sys.modules[name], "__dict__", {}).get("__spec__")
        if spec is None or "." in name:
            return False
        places = spec.submodule_search_locations or [spec.origin or ""]
        return any(Path(place).parent == self.folder for place in places)


@contextmanager
def neighbours_in(folder: Path | None) -> Iterator[None]:
    """Within this, the modules in `folder` can be imported, and no other plug-in's."""
    if folder is None:
        yield
        return
    with _lock:  # Imports are shared by all threads.
        for outer in _open[-1:]:
            outer.hide()
        _open.append(_Neighbourhood(folder))
        _open[-1].show()
        try:
            yield
        finally:
            _open.pop().hide()
            for outer in _open[-1:]:
                outer.show()


@contextmanager
def neighbours_but_for(
    callback: Callable[[_Given], _Made], folder: Path | None
) -> Iterator[Callable[[_Given], _Made]]:
    """As `neighbours_in`, for a plug-in that calls back. Gives a `callback` that keeps its own."""
    if folder is None:
        yield callback
        return
    with _lock:
        outer, thread = _open[-1].folder if _open else folder, get_ident()

        def call(given: _Given) -> _Made:
            # A thread of the plug-in's would wait for ever for the lock.
            with neighbours_in(outer if outer != folder and get_ident() == thread else None):
                return callback(given)

        with neighbours_in(folder):
            yield call


def folder_of(kind: object) -> Path | None:
    """The folder of the plug-in that a class comes from, if it does."""
    for base in getattr(kind, "__mro__", ()):
        module = sys.modules.get(base.__module__)
        if base.__module__.startswith(PLUG_IN_PREFIX) and module and module.__file__:
            return Path(module.__file__).parent
        for folder, modules in _imported.items():
            if getattr(modules.get(base.__module__), base.__name__, None) is base:
                return folder
    return None


def imported_files(folder: Path) -> list[Path]:
    """The files of the neighbours that plug-ins in a folder have imported so far."""
    with _lock:
        files = [getattr(x, "__file__", None) for x in _imported.get(folder, {}).values()]
    return [Path(file) for file in files if file]


@contextmanager
def fresh_neighbours() -> Iterator[None]:
    """Forget afterwards the neighbours that were first imported within this."""
    before = {folder: dict(modules) for folder, modules in _imported.items()}
    try:
        yield
    finally:
        _imported.clear()
        _imported.update(before)


def warn_of_hidden_neighbours(path: Path, source: bytes) -> None:
    """Say so if a file imports a name that it has beside it, but Python finds elsewhere first."""
    lines = re.findall(r"(?m)^\s*(?:from\s+(\w+)|import\s+([\w., ]+))", source.decode("latin-1"))
    named = {x for one, several in lines for x in [one, *re.findall(r"(?:^|,)\s*(\w+)", several)]}
    for name in sorted(named & {x.name for x in pkgutil.iter_modules([str(path.parent)])}):
        with suppress(ImportError, ValueError):  # a module without a spec
            spec = find_spec(name)
            if spec is None or spec.origin is None or name == path.stem:
                continue
            found = Path(spec.origin).resolve()
            if found.parent not in (path.parent, path.parent / name):
                message = (
                    f'{path}: "{name}" is imported from {spec.origin}, and not from beside this '
                    "file. To use the one beside it, give that another name."
                )
                warnings.warn(message, InputWarning, stacklevel=2)
