"""Ctrl-C, which ends any command within two seconds.

Python raises KeyboardInterrupt only between its own instructions, so not within a kernel or a
solver, and a library may swallow it or turn it into another error. So a thread hears of the
signal too, and ends the process if it has not stopped by itself. That loses nothing: a run or a
study resumes after a kill as it does after a clean stop.
"""

import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from time import sleep
from typing import Any, NoReturn

INTERRUPTED = 130
GRACE_SECONDS = 1.25
"""How long a command has to stop cleanly."""

_SHOW_CURSOR = b"\x1b[?25h\n"
_pressed = Event()
_last_acts: list[Callable[[], object]] = []


def watch_for_ctrl_c() -> None:
    """Take charge of Ctrl-C for the rest of this process's life."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return  # A shell's background job is meant to ignore it.
    usual = sys.unraisablehook

    def on_unraisable(lost: Any) -> None:
        # Raised in a callback from LLVM or in a destructor, it would be printed and dropped.
        if issubclass(lost.exc_type, KeyboardInterrupt):
            _end_now()
        if not _pressed.is_set():
            usual(lost)

    sys.unraisablehook = on_unraisable
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach(), warn_on_full_buffer=False)
    signal.signal(signal.SIGINT, _on_signal)
    Thread(target=_watch, args=(heard,), name="ctrl-c", daemon=True).start()


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl-C, exit as interrupted, whatever became of the exception."""
    try:
        yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        if _pressed.is_set():
            sys.exit(INTERRUPTED)


@contextmanager
def on_interrupt(act: Callable[[], object]) -> Iterator[None]:
    """Call `act` if Ctrl-C ends this block, cleanly or not."""
    _last_acts.append(act)
    try:
        yield
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) or _pressed.is_set():
            act()
        raise
    finally:
        _last_acts.remove(act)


def _on_signal(*_: object) -> None:
    if not _pressed.is_set():  # A second press must not break into the clean stop.
        _pressed.set()
        raise KeyboardInterrupt


def _watch(heard: socket.socket) -> None:
    while signals := heard.recv(64):
        if signal.SIGINT in signals:
            sleep(GRACE_SECONDS)
            _end_now()


def _end_now() -> NoReturn:
    with suppress(Exception):
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR)  # A progress bar hides it.
        for act in reversed(_last_acts):
            act()
    os._exit(INTERRUPTED)
