"""A worker process: it takes runs on standard input, and lives only while that is open."""

import os
import pickle
import shutil
import signal
import sys
import traceback
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, BinaryIO, NoReturn

from marketsim.study.workers.messages import COMPILING, READY, send

IDLE_SECONDS = 120.0
"""After this it leaves: on a cluster, no one else would end it if the study had been killed."""


def serve(scratch: Path) -> None:
    """Answer a setup with READY, and then each request with a reply."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that what a strategy prints or reads cannot touch them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests, inbox, scratch), daemon=True).start()
    try:
        _work(inbox, replies, scratch)
    except Exception:
        traceback.print_exc()
        os._exit(1)


def _work(inbox: "SimpleQueue[Any]", replies: BinaryIO, scratch: Path) -> NoReturn:
    # Imported only now, so that a study that is killed meanwhile is already being watched.
    from marketsim.compiled.jit import on_first_compile
    from marketsim.study.workers.runner import Runner

    runner = Runner(pickle.loads(inbox.get()), scratch)
    send(READY, replies)
    with on_first_compile(lambda: send(COMPILING, replies)):
        while True:
            try:
                request = inbox.get(timeout=IDLE_SECONDS)
            except Empty:
                _leave(scratch)
            send(runner.run(request), replies)


def _listen(requests: BinaryIO, inbox: "SimpleQueue[Any]", scratch: Path) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        _leave(scratch)


def _leave(scratch: Path) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)  # with any process that a strategy started
    os._exit(0)
