"""A digest of everything that numba compiles into a kernel.

It follows the global names that the kernel's code uses, through every function that it calls, in
whichever module. Functions count by their bytecode and compile options, constants by their values,
and named tuples by their fields. So it describes the code that is loaded, even if the files have
been edited since, and an import that compiled code never uses is no part of it.
"""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.extending import is_jitted


def fingerprint(kernel: Any, argument_types: Sequence[Any]) -> str:
    """Digest a kernel, its dependencies, and the numba types for which it is compiled."""
    dependencies = _Dependencies({_package(kernel.__module__), _package(__name__)})
    parts = [dependencies.describe(kernel)]
    for function in dependencies.functions:  # which grows as callees are found
        parts.append(dependencies.describe_body(function))
    for kind in argument_types:
        parts += [str(kind), *_named_tuples(kind)]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


class _Dependencies:
    """Describes values as text. What belongs to none of `packages` is only named."""

    def __init__(self, packages: set[str]) -> None:
        self._packages = packages
        self.functions: list[Any] = []
        """Those met so far. A description refers to one by its place here."""

    def describe_body(self, function: Any) -> str:
        """A function's code, and the values of all the names that it uses."""
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        values = (function.__code__, function.__defaults__, *closure)
        used = self._members(function.__globals__, _names(function.__code__))
        return repr([*map(self.describe, values), used])

    def describe(self, value: Any, names: Sequence[str] = ()) -> str:
        """`names` are those that the code in hand uses, and so may read from a module."""
        if value is None or isinstance(value, int | float | str):
            return repr(value)
        if is_jitted(value):
            return f"{self._place(value.py_func)} {_options(value.targetoptions)}"
        if isinstance(value, CodeType):
            code = value.co_code.hex(), value.co_exceptiontable, value.co_names, value.co_varnames
            return repr([code, *map(self.describe, value.co_consts)])
        if isinstance(value, ModuleType):
            is_ours = _package(value.__name__) in self._packages
            return value.__name__ + (self._members(vars(value), names) if is_ours else "")
        if isinstance(value, tuple):
            return self._definition(type(value)) + repr([*map(self.describe, value)])
        if isinstance(value, set | frozenset):  # whose order differs from process to process
            return repr(sorted(map(self.describe, value)))
        if isinstance(value, np.ndarray):
            return repr((value.dtype, value.shape, value.strides, value.tobytes()))
        return self._definition(value) if hasattr(value, "__name__") else repr(value)

    def _definition(self, value: Any) -> str:
        module = getattr(value, "__module__", None) or ""
        name = f"{module}.{value.__name__}"
        if hasattr(value, "_field_defaults"):
            return repr((name, value._fields, value._field_defaults))
        if _package(module) not in self._packages:
            return name
        if isinstance(value, FunctionType):
            return self._place(value)
        # An intrinsic also depends on all that its module registers with numba.
        path = str(sys.modules[module].__file__)
        return f"{name} {_EXTENSIONS.get(path) or _source_digest(path)}"

    def _place(self, function: Any) -> str:
        if function not in self.functions:
            self.functions.append(function)
        return f"function {self.functions.index(function)}"

    def _members(self, namespace: dict[str, Any], names: Sequence[str]) -> str:
        # Leaving each name out as it is followed ends the walk where modules import each other.
        return ", ".join(
            f"{name}={self.describe(namespace[name], [*names[:at], *names[at + 1 :]])}"
            for at, name in enumerate(names)
            if name in namespace
        )


def _options(options: dict[str, Any]) -> str:
    return repr({key: sorted(v) if isinstance(v, set) else v for key, v in options.items()})


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that some code names, nested functions included."""
    nested = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for inner in nested for name in _names(inner))]


def _named_tuples(kind: Any) -> Iterator[str]:
    """The field names within a type. numba's name for it has a record's, but not a tuple's."""
    if isinstance(kind, types.BaseNamedTuple):
        yield repr((kind.instance_class.__module__, kind.fields))
    if isinstance(kind, types.BaseTuple):
        for member in kind:
            yield from _named_tuples(member)


def _package(module: str) -> str:
    return module.partition(".")[0]


def _source_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


# Read now, so that an edit made after the import is not taken for the code that is loaded.
_EXTENSIONS = {path: _source_digest(path) for path in map(str, Path(__file__).parent.glob("*.py"))}
