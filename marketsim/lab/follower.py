"""A lab on a results or study folder, shown afresh as it grows. No code in the folder is run."""

from contextlib import suppress
from pathlib import Path
from time import monotonic

from marketsim.core.errors import InputError
from marketsim.core.wording import counted
from marketsim.lab.jobs import Job
from marketsim.lab.page import findings
from marketsim.lab.run import Run
from marketsim.lab.session import Session
from marketsim.results.results import load
from marketsim.results.storage.manifest import MANIFEST_FILE
from marketsim.results.storage.parts import UNFINISHED
from marketsim.study.stored import is_study, load_study

LOOK_SECONDS = 1.0
_REST = 3
"""It rests this many times as long as it worked, to leave the processor to the run itself."""


class Follower(Session):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder, self.title = folder, folder.resolve().name
        self.subtitle = f"Following {folder}, as it is written."

    def _work(self, job: Job) -> None:
        job.progress("Waiting for the first results")
        shown = None
        while True:
            started, files = monotonic(), self._files()
            if files != shown:
                try:
                    self._show(job)
                except (InputError, OSError):
                    job.pause(LOOK_SECONDS)
                    if self._files() == files:  # or else the writer was moving them meanwhile
                        raise
                shown = files
            job.pause(max(LOOK_SECONDS, min(_REST * (monotonic() - started), 30)))

    def _files(self) -> list[tuple[str, int, int]]:
        """Every finished day or run changes a file at the top of the folder."""
        found = []
        for path in sorted(self._folder.iterdir()):
            if path.suffix == ".html" or path.name.startswith(UNFINISHED):
                continue
            with suppress(FileNotFoundError):
                status = path.stat()
                found.append((path.name, status.st_size, status.st_mtime_ns))
        return found

    def _show(self, job: Job) -> None:
        if is_study(self._folder):
            self._show_study(job)
        elif (self._folder / MANIFEST_FILE).is_file() and (results := load(self._folder)).days:
            run, planned = Run(results), results.scenario.days
            self._show_run(job, run, findings.of_progress(run))
            if results.complete:
                self._show_power(job, run)
                job.progress("")
            else:
                self.screen.show("power", children=None)
                job.progress(f"{run.days:,} of {counted(planned, 'day')} done", run.days, planned)

    def _show_study(self, job: Job) -> None:
        study = load_study(self._folder)
        shown, done = findings.of_study(study), int((study.runs.status != "pending").sum())
        note = f"{done:,} of {counted(len(study.runs), 'run')} done"
        with job.showing() as screen:
            self.jobs.headline = note
            screen.show("findings", children=shown, className="")
            screen.show("tabs", className="study")
        job.progress("" if study.complete else note, done, len(study.runs))
