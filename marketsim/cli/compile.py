"""Compiling on several cores: `marketsim compile`, and beside a first run."""

import gc
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic
from typing import Annotated

import typer

from marketsim.cli.console import note, say
from marketsim.cli.interrupt import on_interrupt
from marketsim.cli.workloads import PLAIN_UNITS, STAGES
from marketsim.core.cores import usable_cores
from marketsim.core.errors import MarketsimError

_RARELY = 100_000
"""Objects between garbage collections, which otherwise take a tenth of numba's time."""
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from marketsim.cli.workloads import work; work(sys.argv[1])"
)


def compile_kernels(
    workers: Annotated[
        int | None,
        typer.Option("--workers", min=1, help="How many processes. By default, one for each core."),
    ] = None,
) -> None:
    """Compile the engine now, on all cores, so that no later command waits for it."""
    started, builders = monotonic(), _Builders()
    with ThreadPoolExecutor(workers or usable_cores()) as threads, on_interrupt(builders.stop):
        try:
            for stage in STAGES:
                for name in threads.map(builders.build, stage):
                    note(f"Ready: {name}")
        finally:
            builders.stop()
    say(f"The engine is compiled. That took {monotonic() - started:.0f} s.")


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Once a run has to compile, have a second core build the kernels that it will need next.

    Whatever that has not built in time, the run compiles itself, and reports any error in it.
    """
    from marketsim.compiled.cache import is_keeping_builds
    from marketsim.compiled.jit import on_first_compile

    builders, usual = _Builders(), gc.get_threshold()

    def start() -> None:
        gc.set_threshold(_RARELY)
        if usable_cores() > 1 and is_keeping_builds():
            thread.submit(builders.build, PLAIN_UNITS)

    with ThreadPoolExecutor(1) as thread, on_interrupt(builders.stop), on_first_compile(start):
        try:
            yield
        finally:
            builders.stop()
            gc.set_threshold(*usual)


class _Builders:
    """Processes, since numba compiles one function at a time in each."""

    def __init__(self) -> None:
        self._started: list[subprocess.Popen[str]] = []
        self._stopped = False

    def build(self, name: str) -> str:
        if self._stopped:
            return name
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _START, name, *map(str, sys.path)],
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        ) as process:
            self._started.append(process)
            if self._stopped:  # while it was starting
                process.kill()
            said = process.communicate()[1].strip()
        if process.returncode:
            cause = said.rpartition("\n")[2] or f"exit status {process.returncode}"
            raise MarketsimError(f"compiling {name} failed: {cause}")
        return name

    def stop(self) -> None:
        self._stopped = True
        for process in self._started:
            process.kill()
