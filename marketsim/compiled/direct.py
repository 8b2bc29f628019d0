"""Calling a kernel without numba's look at the type of every array that it is given.

For a tuple of a hundred arrays, that look takes longer than clearing a day.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba._dispatcher import compute_fingerprint
from numba.extending import is_jitted

_Result = TypeVar("_Result")

_builds: dict[tuple[Any, bytes], Any] = {}


def call_directly(kernel: Callable[..., _Result], checked: object, *arguments: Any) -> _Result:
    """Call the build that suits `checked`, which is some part of the `arguments`.

    All the rest must have the same types in every call, down to each array's layout.
    """
    key = kernel, compute_fingerprint(checked)
    if (build := _builds.get(key)) is None:
        build = dispatcher = cast(Any, kernel)
        if is_jitted(kernel):  # under NUMBA_DISABLE_JIT it is a plain function
            build = dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
        _builds[key] = build
    return cast(_Result, build(*arguments))
