"""Where runs are done: in local processes, or in the same processes on a Dask cluster.

A Dask worker's threads share one process, and Dask cannot stop a task that has begun. A run needs
its own working folder, imports and global generators, must end when its study does, and must not
take the Dask worker with it if it crashes. So each thread hands its run to a process of ours.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from threading import Lock
from typing import Any, NamedTuple
from uuid import uuid4

from marketsim.core.cores import usable_cores
from marketsim.core.errors import InputError, InputWarning, MarketsimError
from marketsim.plugins.blame import describe
from marketsim.results.storage.manifest import package_version
from marketsim.study.workers.messages import Reply, RunRequest
from marketsim.study.workers.pool import WorkerPool

CONNECT_SECONDS = 10


class Backend(NamedTuple):
    submit: Callable[[RunRequest], Future[Reply]]
    slots: Callable[[], int]
    """How many runs can be under way at once, just now."""
    reply: Callable[[Future[Reply]], Reply]


@contextmanager
def local_backend(setup: bytes, workers: int | None) -> Iterator[Backend]:
    count, pool = workers or usable_cores(), WorkerPool(setup, cache(_say_compiling))
    with ThreadPoolExecutor(count) as threads:
        try:
            yield Backend(
                lambda request: threads.submit(pool.run, request), lambda: count, Future.result
            )
        finally:
            pool.close()


def _say_compiling() -> None:
    print("Compiling the engine for this first run. Later runs start at once.", file=sys.stderr)


@contextmanager
def cluster_backend(setup: bytes, address: str) -> Iterator[Backend]:
    # These two are pickled by value, and their arguments are plain, so that the scheduler itself
    # need not have marketsim.
    def hold(content: bytes) -> bytes:
        return content

    def call(name: str, *arguments: Any) -> Any:
        from importlib import import_module

        return getattr(import_module("marketsim.study.workers.backends"), name)(*arguments)

    with _connect(address) as client:
        study, version = uuid4().hex, package_version()
        with warnings.catch_warnings():
            # As a task, it outlives the death of all who hold it. Scattered data would not.
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(hold, setup, key=f"marketsim-setup-{study}")
        executor = client.get_executor(pure=False)

        def submit(request: RunRequest) -> Future[Reply]:
            with _cluster_errors(address):
                return executor.submit(call, "_run_on_node", study, version, held, *request)

        def slots() -> int:
            with _cluster_errors(address):
                return sum(client.nthreads().values())

        def reply(future: Future[Reply]) -> Reply:
            from distributed import KilledWorker

            with _cluster_errors(address), suppress(KilledWorker):
                return Reply(*future.result())
            return Reply({}, "every Dask worker that took this run died.")

        if not slots():
            message = f"{address}: the scheduler has no workers yet. Waiting for some."
            warnings.warn(message, InputWarning, stacklevel=2)
        try:
            yield Backend(submit, slots, reply)
        finally:
            with suppress(Exception):  # Workers that cannot be reached leave by themselves.
                executor.shutdown(wait=False)
                client.run(call, "_close", study, on_error="ignore", callback_timeout=10)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        install = 'pip install "power-marketsim[cluster]"'
        raise InputError(f"a scheduler needs Dask, which is not installed: {install}") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError("a scheduler's address is text such as tcp://10.0.0.5:8786.")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(f"{address}: cannot reach a Dask scheduler ({describe(error)}).") from None


@contextmanager
def _cluster_errors(address: str) -> Iterator[None]:
    try:
        yield
    except MarketsimError:
        raise
    except ImportError as error:
        message = f"a worker lacks marketsim {package_version()} or what it needs"
        raise InputError(f"{address}: {message} ({describe(error)}).") from None
    except Exception as error:
        raise MarketsimError(
            f"{address}: the cluster was lost ({describe(error)}). Run again to go on."
        ) from error


# What follows runs in Dask's workers, each of which keeps a worker pool for each study.
_POOLS: dict[str, WorkerPool] = {}
_POOLS_LOCK = Lock()


def _run_on_node(study: str, version: str, setup: bytes, payload: bytes, seed: int) -> Any:
    if version != package_version():
        raise InputError(
            f"a worker has marketsim {package_version()}, and this is {version}. Install the same."
        )
    with _POOLS_LOCK:
        for other in [key for key, pool in _POOLS.items() if key != study and pool.is_abandoned()]:
            _POOLS.pop(other).close()
        pool = _POOLS.setdefault(study, WorkerPool(setup))
    return tuple(pool.run(RunRequest(payload, seed)))


def _close(study: str) -> None:
    with _POOLS_LOCK:
        # An empty one stays, to turn away any of the study's runs that are still queued.
        pool, _POOLS[study] = _POOLS.get(study), WorkerPool(b"")
        _POOLS[study].close()
    if pool is not None:
        pool.close()
