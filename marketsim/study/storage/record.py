"""What a study's folder says: which runs were planned, and how each finished one came out."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from math import prod
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from marketsim.core.currency import DOLLAR
from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_DATA_BYTES, MAX_RUNS
from marketsim.io.text import read_bytes
from marketsim.results.storage.manifest import STUDY_FILE
from marketsim.results.storage.parts import write_json

FORMAT_VERSION = 1
JOURNAL_FILE = "runs.jsonl"

Label = bool | int | float | str
"""A varied value as a table shows it. A list or a mapping is one line of YAML."""


@dataclass(frozen=True, kw_only=True)
class StudyRecord:
    """A study's plan. Runs count through the grid, the last key fastest, and then the seeds."""

    format_version: int = FORMAT_VERSION
    package_version: str
    kind: Literal["sweep", "tournament"]
    name: str
    vary: dict[str, list[Label]]
    seeds: list[int]
    outcomes: list[str]
    entrants: list[str]
    """The strategies that a tournament ranks."""
    keep: bool
    scenarios: str
    """A digest of every variant."""
    inputs: dict[str, str]
    """A digest of each file that the strategies need."""
    named_files: dict[str, tuple[int, str]]
    """The size and digest of each other file that a parameter names."""
    currency: str = DOLLAR
    """The variants' label for money. If they differ, all of them, as in `EUR or GBP`."""

    @property
    def size(self) -> int:
        return prod(map(len, self.vary.values())) * len(self.seeds)


@dataclass(frozen=True)
class Entry:
    """One finished run. A figure that is undefined is left out."""

    run: int
    figures: dict[str, float]
    error: str | None

    def line(self) -> bytes:
        return json.dumps(asdict(self), allow_nan=False).encode() + b"\n"


def write_record(record: StudyRecord, folder: Path) -> None:
    write_json(vars(record), folder / STUDY_FILE)


def read_record(folder: Path) -> StudyRecord:
    path = folder / STUDY_FILE
    if not folder.exists():
        raise InputError(f"{folder}: no such folder.")
    if not path.is_file():
        raise InputError(f"{folder}: not a sweep or a tournament, as it has no {STUDY_FILE}.")
    content = read_bytes(path, MAX_DATA_BYTES)
    if (found := stated_version(content)) > FORMAT_VERSION:
        raise InputError(
            f"{path}: this study has format version {found}, and this marketsim reads up to "
            f"version {FORMAT_VERSION}. Upgrade marketsim to open it."
        )
    try:
        record = TypeAdapter(StudyRecord).validate_json(content, strict=True)
    except ValidationError as error:
        raise _damaged(str(path), error) from None
    if not 0 < record.size <= MAX_RUNS:
        raise InputError(f"{path}: the study is damaged. It plans {record.size:,} runs.")
    return record


def stated_version(content: bytes) -> int:
    """The format version in a record, or 0 if this is some other file."""
    try:
        found = json.loads(content)["format_version"]
    except (ValueError, RecursionError, LookupError, TypeError):
        return 0
    return found if isinstance(found, int) else 0


def read_entries(folder: Path, record: StudyRecord) -> Iterator[Entry]:
    """Go through the journal. A later entry for a run replaces an earlier one."""
    path, adapter = folder / JOURNAL_FILE, TypeAdapter(Entry)
    if not path.is_file():
        return
    outcomes = set(record.outcomes)
    size = record.size
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n"):  # cut short by a kill
                return
            try:
                entry = adapter.validate_json(line, strict=True)
            except ValidationError as error:
                raise _damaged(f"{path}, line {number}", error) from None
            if not (0 <= entry.run < size and entry.figures.keys() <= outcomes):
                raise InputError(f"{path}, line {number}: this run is not one of the study's.")
            yield entry


def _damaged(place: str, error: ValidationError) -> InputError:
    fault = error.errors()[0]
    cause = ": ".join([*map(str, fault["loc"][:1]), fault["msg"]])
    return InputError(f"{place}: the study is damaged. {cause}.")
