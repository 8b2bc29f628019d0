"""Opening the folder of a sweep or a tournament."""

from os import PathLike
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_DATA_BYTES
from marketsim.io.text import read_bytes
from marketsim.results.storage.manifest import MANIFEST_FILE, STUDY_FILE
from marketsim.study.storage.record import StudyRecord, read_entries, read_record, stated_version
from marketsim.study.sweep.tables import Sweep
from marketsim.study.tournament.ranking import COST_BIDDER, Tournament


def load_study(folder: str | PathLike[str]) -> Sweep | Tournament:
    """Open a sweep or a tournament, finished or not. No code in the folder is run.

    A `Tournament` is also a `Sweep`, so test for it first.

    >>> import marketsim
    >>> study = {"scenario": "duopoly", "vary": {"days": [1, 2]}, "replications": 2}
    >>> _ = marketsim.sweep(study, "lengths", workers=1)
    >>> stored = marketsim.load_study("lengths")
    >>> stored.complete, len(stored.runs)  # 2 variants x 2 seeds
    (True, 4)
    """
    path = Path(folder)
    record = read_record(path)
    if not _is_whole(record):
        raise InputError(f"{path / STUDY_FILE}: the study is damaged. Its keys do not agree.")
    kind = Tournament if record.kind == "tournament" else Sweep
    return kind(record, read_entries(path, record), path.absolute())


def is_study(folder: str | PathLike[str]) -> bool:
    """Whether a folder holds a sweep or a tournament, rather than a run or anything else."""
    return stored_version(Path(folder)) > 0


def stored_version(folder: Path) -> int:
    """The format version of the study in a folder, or 0. A user's own study.json states none."""
    path = folder / STUDY_FILE
    if not path.is_file() or (folder / MANIFEST_FILE).exists():
        return 0
    return stated_version(read_bytes(path, MAX_DATA_BYTES))


def _is_whole(record: StudyRecord) -> bool:
    columns = [*record.vary, "replication", "seed", *record.outcomes, "status", "error"]
    if not record.outcomes or len(set(columns)) < len(columns):
        return False
    return record.kind == "sweep" or (
        list(record.vary) == ["seat", "strategy"]
        and {COST_BIDDER, *record.entrants} <= set(record.vary["strategy"])
        and {f"profit_{seat}" for seat in record.vary["seat"]} <= set(record.outcomes)
    )
