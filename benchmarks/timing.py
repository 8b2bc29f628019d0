"""How the benchmarks take their times. It imports only the standard library, as peers use it."""

import os
from collections.abc import Callable, Sequence
from time import process_time
from typing import TypeVar

_Result = TypeVar("_Result")


def use_one_core() -> None:
    """Hold this process, and those it starts, to one core. Call it before NumPy is imported."""
    os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def timed(work: Callable[[], _Result], repeats: int = 1) -> tuple[_Result, float]:
    """Return what `work` returns, and the CPU seconds that the fastest of its repeats took."""
    seconds = []
    for _ in range(repeats):
        start = process_time()
        result = work()
        seconds.append(process_time() - start)
    return result, min(seconds)


def timed_in_turn(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """The fastest CPU seconds of each. They take turns, as the machine's speed drifts."""
    rounds = [[timed(work)[1] for work in works] for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]
