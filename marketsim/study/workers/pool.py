"""Starting, feeding and ending worker processes, here or on a node of a cluster.

Each has its own pipe, so a death is traced to its run and disturbs no other. They are started
afresh rather than through `multiprocessing`, which would run the user's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from marketsim.core.errors import MarketsimError
from marketsim.study.workers.messages import COMPILING, READY, Reply, RunRequest, send

ATTEMPTS = 3
"""A run is tried this many times if its process dies, since the cause may lie outside it."""

_START = (
    "import pathlib, sys; sys.path[:] = sys.argv[2:]; "
    "from marketsim.study.workers.worker import serve; serve(pathlib.Path(sys.argv[1]))"
)
_ONE_THREAD = ("NUMBA", "OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
}
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class WorkerPool:
    """One study's workers: as many as there are threads calling `run` at once."""

    def __init__(self, setup: bytes, on_compile: Callable[[], object] = lambda: None) -> None:
        self._setup, self._on_compile = setup, on_compile
        self._all: set[_Process] = set()
        self._idle: list[_Process] = []
        self._lock, self._closed = Lock(), False

    def run(self, request: RunRequest) -> Reply:
        began = False
        for _ in range(ATTEMPTS):
            process = self._take()
            try:
                reply = process.run(self._setup, request, self._on_compile)
            except _BROKEN:
                began |= process.ready
                cause = self._drop(process)
            else:
                self._idle.append(process)
                return reply
        if not began:
            raise MarketsimError(f"a worker process could not start ({cause}).")
        return Reply({}, f"its process died in each of {ATTEMPTS} attempts ({cause}).")

    def close(self) -> None:
        """End all workers at once, busy or not."""
        with self._lock:
            self._closed = True
        for process in list(self._all):
            self._drop(process)

    def is_abandoned(self) -> bool:
        """Whether it had workers, and all have left for want of work."""
        return len(self._idle) == len(self._all) > 0 and not any(x.alive for x in self._idle)

    def _take(self) -> "_Process":
        with self._lock:
            if self._closed:
                raise MarketsimError("the study was stopped.")
            while self._idle:
                if (process := self._idle.pop()).alive:
                    return process
                self._drop(process)
            self._all.add(process := _Process())
            return process

    def _drop(self, process: "_Process") -> str:
        self._all.discard(process)
        return process.end()


class _Process:
    def __init__(self) -> None:
        self.ready = False
        self._scratch = TemporaryDirectory(prefix="marketsim-", ignore_cleanup_errors=True)
        self._ending = Lock()
        self._child: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, self._scratch.name, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,  # Ctrl-C is for the study, which then ends its workers.
        )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, setup: bytes, request: RunRequest, on_compile: Callable[[], object]) -> Reply:
        if not self.ready:
            send(setup, self._child.stdin)
            self.ready = pickle.load(self._child.stdout) == READY
        send(request, self._child.stdin)
        while (reply := pickle.load(self._child.stdout)) == COMPILING:
            on_compile()
        return Reply(*reply)

    def end(self) -> str:
        """Kill it, with any process that a strategy started, and say how it ended."""
        with self._ending:
            if sys.platform != "win32" and self._child.returncode is None:
                with suppress(OSError):
                    os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
            status = self._child.wait()
            for pipe in (self._child.stdin, self._child.stdout):
                with suppress(OSError):
                    pipe.close()
            self._scratch.cleanup()
        return f"exit status {status}" if status >= 0 else f"ended by signal {-status}"
