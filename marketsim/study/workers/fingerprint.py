"""A digest of a scenario that is the same in every process, as its pickle is not."""

import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from marketsim.core.scenario import StrategySpec

_ATOMS = (type(None), bool, int, float, complex, bytes)
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__slotnames__", "__firstlineno__"}
_BOOKKEEPING |= {"__doc__", "__abstractmethods__", "_abc_impl", "__dataclass_fields__"}


class Fingerprint:
    """Covers the code of classes from a script or a notebook, and notes the modules they use.

    Paths under `home` count from there, so that a project can be moved.
    """

    def __init__(self, value: object, home: Path) -> None:
        self.modules: set[str] = set()
        self._home, self._hash = home, hashlib.sha256()
        self._prefix = str(home / "_")[:-1]
        self._seen: dict[int, tuple[int, object]] = {}
        self._add(value)
        self.digest = self._hash.hexdigest()

    def _add(self, value: Any) -> None:
        if isinstance(value, str | PurePath):
            self._hash.update(ascii(str(value).removeprefix(self._prefix)).encode())
        elif type(value) in _ATOMS:
            self._hash.update(f"{value!r},".encode())
        elif id(value) in self._seen:
            self._hash.update(b"*%d," % self._seen[id(value)][0])
        else:
            if not isinstance(value, tuple | frozenset):  # whose sharing is up to the compiler
                self._seen[id(value)] = len(self._seen), value
            self._hash.update(b"(")
            for part in self._parts(value):
                self._add(part)
            self._hash.update(b")")

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) in (list, tuple):
            return value
        if isinstance(value, Mapping):
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(Fingerprint(item, self._home).digest for item in value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, StrategySpec):
            return value.name, value.parameters, value.given
        if isinstance(value, ModuleType | type | FunctionType | CodeType):
            return self._code(value)
        if is_dataclass(value):
            return type(value), *(getattr(value, field.name, None) for field in fields(value))
        return _state(value)

    def _code(self, value: ModuleType | type | FunctionType | CodeType) -> Iterable[Any]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return (value.__name__,)
        if isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.modules |= {step.argval for step in steps if step.opname == "IMPORT_NAME"}
            return value.co_code, value.co_names, value.co_consts
        if _is_importable(value):
            self.modules.add(value.__module__)
            return value.__module__, value.__qualname__
        if isinstance(value, type):
            members = {key: x for key, x in vars(value).items() if key not in _BOOKKEEPING}
            return value.__name__, value.__bases__, members
        used = [value.__globals__.get(name) for name in _global_names(value.__code__)]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # an empty one
                used.append(cell.cell_contents)
        return value.__code__, value.__defaults__, value.__kwdefaults__, used


def _is_importable(value: type | FunctionType) -> bool:
    module = value.__module__
    named = module in sys.modules and module != "__main__" and "<" not in value.__qualname__
    return named and not module.startswith("marketsim_plugin_")


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        yield from _global_names(constant) if isinstance(constant, CodeType) else ()


def _state(value: Any) -> Iterable[Any]:
    """What pickle would keep of any other object."""
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, cached_property):
        return (value.func,)
    if callable(value) and hasattr(value, "__wrapped__"):
        return (value.__wrapped__,)
    if isinstance(value, classmethod):
        return (value.__func__,)
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # If it cannot be pickled at all, that is reported when it is tried.
        return (type(value),)
    if isinstance(reduced, str):
        return (reduced,)
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
