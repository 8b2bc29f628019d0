"""Handing out a study's runs and storing what comes back. Sweeps and tournaments share this."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from marketsim.core.errors import InputError, InputWarning
from marketsim.io.text import shown
from marketsim.results.csv_files import write_frame
from marketsim.study.storage.folder import SUMMARY_FILE, refuse_a_foreign, store, writing
from marketsim.study.storage.record import StudyRecord
from marketsim.study.stored import load_study
from marketsim.study.sweep.plan import StudyPlan
from marketsim.study.sweep.tables import Sweep
from marketsim.study.workers.backends import Backend, cluster_backend, local_backend
from marketsim.study.workers.messages import Reply, RunRequest

_RECOUNT_SECONDS = 2.0
_MOST_WARNINGS = 100


@dataclass(frozen=True)
class Execution:
    """Where and how to run a study. Making one checks it, before any time goes on the study."""

    out: str | PathLike[str] | None
    workers: int | None
    scheduler: str | None
    overwrite: bool
    on_run: Callable[[int, int], object] | None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("give either workers or a scheduler, which has its own, not both.")
        if self.workers is not None and (
            not isinstance(self.workers, Integral) or self.workers < 1
        ):
            raise InputError(f"workers ({shown(self.workers)}) must be a whole number, at least 1.")
        if self.out is not None:
            refuse_a_foreign(Path(self.out))

    def carry_out(self, plan: StudyPlan, record: StudyRecord) -> Sweep:
        """Do the runs that are not done yet, failed ones included."""
        with ExitStack() as stack:
            backend = stack.enter_context(
                local_backend(plan.setup(with_files=False), self.workers)
                if self.scheduler is None
                else cluster_backend(plan.setup(with_files=True), self.scheduler)
            )
            place = stack.enter_context(TemporaryDirectory()) if self.out is None else self.out
            done = stack.enter_context(writing(folder := Path(place), record, plan, self.overwrite))
            try:
                self._finish(plan, record, backend, folder, done)
            finally:
                study = load_study(folder)
                write_frame(study.runs, folder / SUMMARY_FILE)
        study.folder = None if self.out is None else study.folder
        return study

    def _finish(
        self, plan: StudyPlan, record: StudyRecord, backend: Backend, folder: Path, done: bytearray
    ) -> None:
        count = len(record.seeds)
        requests = (
            (run, RunRequest(plan.payload(run // count), record.seeds[run % count]))
            for run in range(record.size)
            if not done[run]
        )
        tell = self.on_run or (lambda *_: None)
        tell(finished := sum(done), len(done))
        warned: set[str] = set()
        for run, reply in replies(backend, requests):
            if self.scheduler is None:
                plan.refuse_an_edit()
            store(folder, run, reply)
            for message in reply.warnings:
                if message not in warned and len(warned) < _MOST_WARNINGS:
                    warned.add(message)
                    warnings.warn(message, InputWarning, stacklevel=4)
            tell(finished := finished + 1, len(done))


def replies(
    backend: Backend, requests: Iterator[tuple[int, RunRequest]]
) -> Iterator[tuple[int, Reply]]:
    """Keep two runs in hand for each slot, so that no worker waits and memory stays flat."""
    waiting: dict[Future[Reply], int] = {}
    room, recount = 0, 0.0
    while True:
        if not room or monotonic() >= recount:
            room, recount = 2 * max(backend.slots(), 1), monotonic() + _RECOUNT_SECONDS
        for run, request in islice(requests, max(room - len(waiting), 0)):
            waiting[backend.submit(request)] = run
        if not waiting:
            return
        for future in sorted(
            wait(waiting, _RECOUNT_SECONDS, FIRST_COMPLETED).done, key=waiting.__getitem__
        ):
            yield waiting.pop(future), backend.reply(future)
