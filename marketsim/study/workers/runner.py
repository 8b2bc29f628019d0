"""Inside a worker: one run after another, each as if it were the first."""

import gc
import os
import random
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from filelock import FileLock
from numba.core.caching import FunctionCache

from marketsim.core.errors import InputWarning
from marketsim.plugins.blame import describe
from marketsim.results.results import Results, opened
from marketsim.results.storage.folder import start_folder, store_part
from marketsim.simulation.run import run
from marketsim.study.sweep.measures import figures_of
from marketsim.study.workers.payload import Setup, fresh_imports, mirrored, unpack
from marketsim.study.workers.worker import Job, Reply

_LONGEST_ERROR = 2000


class Runner:
    def __init__(self, setup: Setup, scratch: Path) -> None:
        self._setup, self._scratch = setup, scratch
        self._mirror = mirror = None if setup.files is None else scratch.resolve() / "files"
        for folder in [] if mirror is None else setup.folders:
            mirrored(folder, mirror).mkdir(parents=True, exist_ok=True)
        for name, content in (setup.files or {}).items():
            mirrored(name, mirror).parent.mkdir(parents=True, exist_ok=True)
            mirrored(name, mirror).write_bytes(content)
        roots = [str(mirrored(root, mirror)) for root in setup.roots]
        sys.path[:0] = [root for root in roots if root not in sys.path]
        self._code = [mirrored(name, mirror) for name in setup.code]
        self._turns, self._first = _CompileInTurn(), True

    def run(self, job: Job) -> Reply:
        reply = self._run(job)
        gc.collect()
        if self._first:
            gc.freeze()  # What is left is libraries, which would make each collection slow.
            self._first = False
        return reply

    def _run(self, job: Job) -> Reply:
        os.chdir(mirrored(self._setup.working_folder, self._mirror))
        # For a strategy that draws from these rather than from view.rng.
        random.seed(job.seed)
        np.random.seed(job.seed % 2**32)  # noqa: NPY002
        with warnings.catch_warnings(record=True) as caught, fresh_imports(self._code):
            warnings.simplefilter("always", InputWarning)
            try:
                results = run(replace(unpack(job.parcel, self._mirror), seed=job.seed))
                figures = figures_of(results, self._setup.measures)
                reply = Reply(figures, kept=self._stored(results) if self._setup.keep else ())
            except BaseException as error:
                reply = Reply({}, self._plain(describe(error)))
            finally:
                self._turns.release()
        said = dict.fromkeys(self._plain(_worded(warning)) for warning in caught)
        return reply._replace(warnings=tuple(said))

    def _stored(self, results: Results) -> tuple[tuple[str, bytes], ...]:
        """Stored only now: a streamed run is cut by the clock, and its sums would vary with it."""
        manifest = results._manifest
        with TemporaryDirectory(dir=self._scratch) as name:
            manifest = start_folder(folder := Path(name), results.scenario, manifest, False)
            for part in opened(results)[1]:
                store_part(folder, part.days, part.read, manifest)
            files = filter(Path.is_file, folder.rglob("*"))
            return tuple((x.relative_to(folder).as_posix(), x.read_bytes()) for x in files)

    def _plain(self, message: str) -> str:
        """One line, with paths as they are on the user's machine."""
        message = message if self._mirror is None else message.replace(str(self._mirror), "")
        line = " ".join(message.split())[:_LONGEST_ERROR]
        return line.encode(errors="backslashreplace").decode()


def _worded(warning: warnings.WarningMessage) -> str:
    if issubclass(warning.category, InputWarning):
        return str(warning.message)
    return f"{warning.filename}, line {warning.lineno}: {warning.message}"


class _CompileInTurn:
    """Has a worker that misses numba's cache wait for any other that is filling it."""

    def __init__(self) -> None:
        self._locks: dict[str, FileLock] = {}
        load, save = FunctionCache.load_overload, FunctionCache.save_overload

        def load_or_take_turn(cache: Any, *arguments: Any) -> Any:
            if (found := load(cache, *arguments)) is None:
                self._lock(cache).acquire()
                if (found := load(cache, *arguments)) is not None:
                    self._lock(cache).release()
            return found

        def save_and_end_turn(cache: Any, *arguments: Any) -> None:
            save(cache, *arguments)
            self._lock(cache).release()

        FunctionCache.load_overload = load_or_take_turn
        FunctionCache.save_overload = save_and_end_turn

    def release(self) -> None:
        """End a turn whose compilation failed."""
        for lock in self._locks.values():
            lock.release(force=True)

    def _lock(self, cache: Any) -> FileLock:
        path = str(Path(cache.cache_path, "compile.lock"))
        if path not in self._locks:
            self._locks[path] = FileLock(path, thread_local=False)
        return self._locks[path]
