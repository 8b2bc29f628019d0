"""Signs of life on standard error while the engine works."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from importlib import import_module
from time import monotonic

from marketsim.cli.console import note

QUIET_SECONDS = 1.0
"""A run that is over sooner than this shows no bar."""
LOG_SECONDS = 10.0
"""The time between lines of progress, where there is no terminal to draw a bar on."""

OnStep = Callable[[int, int], None]


def loaded_engine() -> AbstractContextManager[None]:
    """Import the engine, and say so if it then has to be compiled."""
    from marketsim.compiled.jit import on_first_compile

    if "marketsim.simulation.model" not in sys.modules:
        import_module("marketsim.simulation.model")
        gc.freeze()  # Only libraries exist so far. Taking them apart at exit takes half a second.
    return on_first_compile(_say_compiling)


@cache  # once in a process
def _say_compiling() -> None:
    from marketsim.compiled.cache import is_keeping_builds

    if is_keeping_builds():  # or else a warning has said it
        note("Compiling the engine for this first run. Later runs start at once.")


def day_progress() -> AbstractContextManager[OnStep]:
    """Give a function to call with the days done and the days planned."""
    return _progress("Day")


def update_progress() -> AbstractContextManager[OnStep]:
    """Give a function to call with the updates done and the updates planned."""
    return _progress("Update")


def run_progress() -> AbstractContextManager[OnStep]:
    """Give a function to call with the runs done and the runs planned."""
    return _progress("Run")


@contextmanager
def _progress(noun: str) -> Iterator[OnStep]:
    if sys.stderr.isatty():
        with _bar(noun) as on_step:
            yield on_step
    else:
        yield _log_lines(noun)


@contextmanager
def _bar(noun: str) -> Iterator[OnStep]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        noun,
        progress.MofNCompleteColumn(),
        progress.BarColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
    )
    task = bar.add_task(noun)
    started = monotonic()

    def on_step(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if done < total and monotonic() - started >= QUIET_SECONDS:
            bar.start()

    try:
        yield on_step
    finally:
        if bar.live.is_started:
            bar.stop()


def _log_lines(noun: str) -> OnStep:
    last = monotonic()

    def on_step(done: int, total: int) -> None:
        nonlocal last
        if done < total and monotonic() - last >= LOG_SECONDS:
            note(f"{noun} {done:,} of {total:,}")
            last = monotonic()

    return on_step
