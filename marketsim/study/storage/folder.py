"""Writing a study's folder, and going on with one, without harm to anything else in it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.core.files import move_into_place
from marketsim.results.schema import SCHEMAS
from marketsim.results.storage.folder import REPORT_FILE, is_unused
from marketsim.results.storage.lock import FolderLock
from marketsim.results.storage.parts import UNFINISHED
from marketsim.study.storage.record import (
    FORMAT_VERSION,
    JOURNAL_FILE,
    Entry,
    StudyRecord,
    read_entries,
    read_record,
    write_record,
)
from marketsim.study.stored import stored_version
from marketsim.study.sweep.plan import StudyPlan
from marketsim.study.workers.messages import Reply

SUMMARY_FILE = "summary.csv"
KEPT_FOLDER = "runs"

_PARTS = {
    "package_version": "the version of marketsim",
    "kind": "the kind of study",
    "vary": "the varied values",
    "entrants": "the strategies",
    "seeds": "the seeds or replications",
    "scenarios": "the scenario or a strategy",
    "outcomes": "the GENCOs or measures",
    "keep": "whether runs are kept",
}


def refuse_a_foreign(folder: Path) -> None:
    if not is_unused(folder) and not stored_version(folder):
        raise InputError(
            f"{folder}: this folder is not empty and holds no sweep or tournament, so it is never "
            "overwritten. Choose a new or empty one."
        )


@contextmanager
def writing(
    folder: Path, record: StudyRecord, plan: StudyPlan, overwrite: bool
) -> Iterator[bytearray]:
    """Hold a folder that is ready for the study. Give a flag for each run: 1 if it is done."""
    with FolderLock(folder):
        refuse_a_foreign(folder)
        done, version = bytearray(record.size), stored_version(folder)
        if version > FORMAT_VERSION or (version and not overwrite):
            _refuse_a_change(folder, read_record(folder), record, plan)
            for entry in read_entries(folder, record):
                done[entry.run] = entry.error is None
            _drop_cut_line(folder / JOURNAL_FILE)
        else:
            _clear(folder)
            write_record(record, folder)
        yield done


def store(folder: Path, run: int, reply: Reply) -> None:
    """Add a finished run. It counts only once its line in the journal is whole."""
    if reply.kept:
        staging, final = folder / KEPT_FOLDER / UNFINISHED, folder / KEPT_FOLDER / f"{run:06d}"
        for stale in filter(Path.exists, (staging, final)):
            shutil.rmtree(stale)
        for name, content in reply.kept:
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)
        for table in SCHEMAS:
            (staging / table).mkdir(exist_ok=True)
        move_into_place(staging, final)
    with (folder / JOURNAL_FILE).open("ab") as journal:
        journal.write(Entry(run, reply.figures, reply.error).line())


def _clear(folder: Path) -> None:
    for name in (JOURNAL_FILE, SUMMARY_FILE, REPORT_FILE):  # the journal first: no old run counts
        (folder / name).unlink(missing_ok=True)
    for path in (folder / KEPT_FOLDER).glob("[0-9]" * 6):
        shutil.rmtree(path)


def _drop_cut_line(path: Path) -> None:
    if path.is_file():
        with path.open("r+b") as file:
            file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))


def _refuse_a_change(folder: Path, then: StudyRecord, now: StudyRecord, plan: StudyPlan) -> None:
    # As text, because the order of the varied keys counts.
    changed = [x for key, x in _PARTS.items() if repr(vars(then)[key]) != repr(vars(now)[key])]
    names = sorted(then.inputs | now.inputs)
    changed += [name for name in names if then.inputs.get(name) != now.inputs.get(name)]
    changed += [x for x, was in then.named_files.items() if not plan.still_begins_with(x, *was)]
    if changed:
        raise InputError(
            f"{folder}: this folder holds a {then.kind} that cannot be resumed, because of a "
            f"change in {changed[0]}. Choose another folder, or replace it with --overwrite "
            "(overwrite=True in Python)."
        )
