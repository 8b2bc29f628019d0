"""The one way in which kernels are compiled and cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from marketsim.compiled.cache import enable_cache
from marketsim.compiled.callee import CalleeCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. Infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}
_CALLEE = {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": CalleeCompiler}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It may allocate, and it releases the GIL.

    It is cached on disk, together with all that it calls.
    """
    compiled = _compile(function, nogil=True)
    enable_cache(compiled)
    return compiled


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that neither allocates nor returns an array.

    It counts no references, which would otherwise take longer than a small clearing does.
    """
    return _compile(function, **_CALLEE)


def inlined(function: _Function) -> _Function:
    """As `inner`, for a function so short that passing its arguments would outweigh it."""
    return _compile(function, **_CALLEE, forceinline=True)


def calls_python(function: _Function) -> _Function:
    """Compile a function with a `numba.objmode` block, which takes the GIL for itself."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: _Function, **options: object) -> _Function:
    settings = {"_nrt": True, "no_cfunc_wrapper": True} | options
    return cast(
        _Function, numba.njit(error_model="numpy", fastmath=_FAST_MATH, **settings)(function)
    )


@contextmanager
def on_first_compile(notify: Callable[[], object]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, rather than read from the cache."""

    class Listener(event.Listener):
        told = False

        def on_start(self, started: event.Event) -> None:
            # The Python side of an objmode block is compiled on use and never cached.
            options = getattr(started.data["dispatcher"], "targetoptions", {})
            if not self.told and options.get("nogil"):
                self.told = True
                notify()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
