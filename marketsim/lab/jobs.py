"""Work in the background, which tells its progress and can be cancelled."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, RLock, Thread
from time import monotonic

from marketsim.core.errors import MarketsimError
from marketsim.core.wording import visible
from marketsim.lab.screen import Screen
from marketsim.plugins.blame import describe

_PROGRESS_SECONDS = 0.25


class Cancelled(BaseException):
    """Not an Exception, so that nothing on the way takes it for a strategy's failure."""


class Job:
    """Once cancelled it shows nothing more, and it ends when it next tells its progress."""

    def __init__(self, jobs: "Jobs") -> None:
        self._jobs, self._cancelled, self._told = jobs, Event(), 0.0
        self.note, self.share = "Working…", 0.0

    def cancel(self) -> None:
        self._cancelled.set()

    def progress(self, note: str, done: float = 0, total: float = 1) -> None:
        """With no note, it counts as idle."""
        with self.showing():
            self.note, self.share, self._told = note, done / total, monotonic()
            self._jobs.show_status()

    def tick(self, note: str, done: float, total: float) -> None:
        """As `progress`, from a loop that is too quick for every step to be shown."""
        self.pause(0)
        if monotonic() - self._told >= _PROGRESS_SECONDS:
            self.progress(note, done, total)

    def pause(self, seconds: float) -> None:
        if self._cancelled.wait(seconds):
            raise Cancelled

    @contextmanager
    def showing(self) -> Iterator[Screen]:
        """Within this it cannot be cancelled, so it never overwrites a newer job's results."""
        with self._jobs.lock:
            self.pause(0)
            yield self._jobs.screen


class Jobs:
    """One job of each name at a time. A new one cancels the one before."""

    def __init__(self, screen: Screen) -> None:
        self.screen, self.lock = screen, RLock()
        self.headline = ""
        """What the status bar says when nothing is running."""
        self._running: dict[str, Job] = {}
        self._threads: list[Thread] = []

    def start(self, name: str, work: Callable[[Job], None], fail: Callable[[str], None]) -> None:
        with self.lock:
            self.cancel(name)
            job = self._running[name] = Job(self)
            thread = Thread(target=self._run, args=(name, job, work, fail), daemon=True)
            self._threads = [*filter(Thread.is_alive, self._threads), thread]
            self.show_status()
            thread.start()

    def cancel(self, *names: str) -> list[str]:
        """Cancel those named, or else all. Return the names of those that were running."""
        with self.lock:
            stopped = [name for name in self._running if name in names or not names]
            for name in stopped:
                self._running.pop(name).cancel()
            self.show_status()
            return stopped

    def join(self, seconds: float | None = None) -> None:
        for thread in self._threads:
            thread.join(seconds)

    def show_status(self) -> None:
        job = next((x for x in reversed(self._running.values()) if x.note), None)
        self.screen.show("status", className="busy" if job else "idle")
        self.screen.show("status-text", children=job.note if job else visible(self.headline))
        self.screen.show("progress", value=f"{job.share if job else 0:.3f}")

    def _run(
        self, name: str, job: Job, work: Callable[[Job], None], fail: Callable[[str], None]
    ) -> None:
        with suppress(Cancelled):
            message = None
            try:
                work(job)
            except Exception as error:
                if not isinstance(error, MarketsimError):
                    traceback.print_exc()
                message = describe(error)
            with job.showing():
                if message is not None:
                    fail(message)
                self.cancel(name)
