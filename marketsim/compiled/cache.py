"""numba's disk cache, with each kernel filed under the fingerprint of all that it depends on.

numba alone checks only a kernel's own file for changes, yet caches its callees with it.
"""

import re
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.sigutils import normalize_signature
from numba.extending import is_jitted

from marketsim.compiled.fingerprint import fingerprint
from marketsim.core.errors import InputWarning

KEPT_BUILDS = 8
"""How many builds of a kernel stay on disk. Each signature and Python version has its own."""

_FILE_NAME = re.compile(r"(?P<build>(?P<module>\w+)\.(?P<kernel>\w+)_[0-9a-f]{8,}-\d+)\..+\.nb[ic]")


def enable_cache(kernel: Any) -> None:
    """Cache a kernel on disk. Nothing is read or fingerprinted until its first call."""
    if is_jitted(kernel):  # under NUMBA_DISABLE_JIT it is a plain function
        kernel._cache = _KernelCache(kernel)  # noqa: SLF001


def is_keeping_builds() -> bool:
    """False once a build could not be kept on disk."""
    return not _KernelCache.has_failed


class _KernelCache(NullCache):
    """numba takes the first that it can write: NUMBA_CACHE_DIR, `__pycache__`, the user's cache."""

    has_failed = False

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):  # An unreadable build is compiled again.
            return self._files(signature).load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            files = self._files(signature)
            files.save_overload(signature, compiled)
        except OSError as error:
            _warn_once(error.strerror or str(error))
            return
        with suppress(OSError):  # another process may be pruning too
            _prune(Path(files.cache_path), self._kernel.py_func)

    def _files(self, signature: Any) -> Any:
        """numba's cache for one build. It names the files after the function that it is given."""
        function, (arguments, _) = self._kernel.py_func, normalize_signature(signature)
        named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        named.__qualname__ = f"{function.__qualname__}_{fingerprint(self._kernel, arguments)}"
        try:
            return FunctionCache(named)
        except RuntimeError as error:
            if "no locator available" not in str(error):
                raise
        _warn_once(cause := "neither the installation nor the user's cache folder can be written")
        raise OSError(cause)


def _warn_once(cause: str) -> None:
    if not _KernelCache.has_failed:
        _KernelCache.has_failed = True
        message = (
            f"the compiled engine cannot be kept ({cause}), so each run compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write."
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _prune(folder: Path, function: Any) -> None:
    """Delete a kernel's oldest builds, and those of kernels and modules beside it that are gone."""
    source = Path(function.__code__.co_filename)
    builds = defaultdict(list)
    for path in folder.iterdir():
        if not (name := _FILE_NAME.fullmatch(path.name)):
            continue
        if name["module"] != source.stem:
            if not source.with_stem(name["module"]).exists():
                path.unlink(missing_ok=True)
        elif name["kernel"] == function.__name__:
            builds[name["build"]].append(path)
        elif name["kernel"] not in function.__globals__:
            path.unlink(missing_ok=True)
    by_age = sorted(builds.values(), key=lambda paths: max(p.stat().st_mtime_ns for p in paths))
    for paths in by_age[:-KEPT_BUILDS]:
        for path in paths:
            path.unlink(missing_ok=True)
