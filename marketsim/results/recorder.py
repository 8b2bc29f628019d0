"""Collecting a run's days, in memory or streamed to a folder."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Self

import pyarrow as pa

from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.results.results import Results, ResultsInParts
from marketsim.results.schema import SCHEMAS
from marketsim.results.storage.blocks import Assembler, Block, as_table
from marketsim.results.storage.folder import (
    check_writable,
    reopen_folder,
    start_folder,
    store_part,
    was_started,
)
from marketsim.results.storage.journal import Journal, RecordedDay
from marketsim.results.storage.lock import FolderLock
from marketsim.results.storage.manifest import MANIFEST_FILE, Manifest
from marketsim.results.storage.migrations import FORMAT_VERSION
from marketsim.results.storage.parts import Part

PART_ROWS = 500_000
"""Rows that may wait, over all tables. This bounds the memory of a run and of its readers."""
PART_SECONDS = 5.0
"""How long finished days may wait to be written. Until then they are in the journal."""


@dataclass
class _State:
    """Replaced in one assignment, so an interrupt cannot leave a day both stored and waiting."""

    manifest: Manifest
    parts: tuple[Part, ...] = ()
    waiting: list[RecordedDay] = field(default_factory=list)
    waiting_rows: int = 0
    since: float = field(default_factory=monotonic)


class Recorder:
    """Takes a run's rows a day at a time. Close it, or use it as a context manager.

    An existing `folder` must be empty, or else hold results and come with `overwrite` or `resume`.
    """

    def __init__(
        self,
        scenario: Scenario,
        folder: Path | None = None,
        overwrite: bool = False,
        resume: bool = False,
    ) -> None:
        self._scenario = scenario
        self._folder = None if folder is None else Path(folder).absolute()
        self._assemblers = {table: Assembler(table) for table in SCHEMAS}
        self._labels = {table: assembler.codes for table, assembler in self._assemblers.items()}
        self._state = _State(
            Manifest(format_version=FORMAT_VERSION, seed=scenario.seed, days_planned=scenario.days)
        )
        if resume and (overwrite or folder is None):
            raise InputError("resume needs the run's folder as out, and cannot go with overwrite.")
        if folder is not None:
            self._open(Path(folder), overwrite, resume)

    def _open(self, folder: Path, overwrite: bool, resume: bool) -> None:
        self._lock, self._journal = FolderLock(folder), Journal(folder.absolute())
        if not (folder / MANIFEST_FILE).is_file():
            check_writable(folder, overwrite)  # before the lock puts a file in a stranger's folder
        self._lock.acquire()
        try:
            if resume and (folder / MANIFEST_FILE).is_file() and was_started(folder):
                manifest, parts = reopen_folder(folder, self._scenario)
                self._state = _State(manifest, tuple(parts))
            else:
                fresh = self._state.manifest
                self._state = _State(
                    start_folder(folder, self._scenario, fresh, overwrite or resume)
                )
        except BaseException:
            self._lock.release()
            raise

    @property
    def days_done(self) -> int:
        return self._state.manifest.days_done + len(self._state.waiting)

    def add_day(self, blocks: list[Block], clearings: int, fallbacks: int) -> None:
        """Add the next day, with that day's count of clearings and of library fallbacks."""
        state, day = self._state, self.days_done
        if day == state.manifest.days_planned:
            raise ValueError(f"all {day} days are already recorded")
        by_table = defaultdict(list)
        for block in blocks:
            by_table[block.table].append(block)
        tables = {
            table: self._assemblers[table].day(its_blocks, day * HOURS_PER_DAY)
            for table, its_blocks in by_table.items()
        }
        state.waiting.append(RecordedDay(tables, int(clearings), int(fallbacks)))
        state.waiting_rows += sum(len(columns["hour"]) for columns in tables.values())
        if self._folder is not None:
            self._journal.append(day, state.waiting[-1], self._labels)
        overdue = self._folder is not None and monotonic() - state.since >= PART_SECONDS
        if overdue or state.waiting_rows >= PART_ROWS:
            self._flush()

    def results(self) -> Results:
        """Return the days added so far. Later days do not change what is returned."""
        self._flush()
        return ResultsInParts(self._state.manifest, self._state.parts, self._folder, self._scenario)

    def close(self) -> None:
        """Store the days that are still waiting, and let go of the folder."""
        try:
            self._flush()
        finally:
            if self._folder is not None:
                self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _flush(self) -> None:
        before, waiting = self._state.manifest, self._state.waiting
        if not waiting:
            return
        days = range(before.days_done, before.days_done + len(waiting))
        manifest = before.after(waiting)
        if self._folder is None:
            tables = {table: self._waiting_rows(table) for table in SCHEMAS}
            part = Part(days, tables, FORMAT_VERSION, FORMAT_VERSION)
        else:
            part = store_part(self._folder, days, self._waiting_rows, manifest)
        self._state = _State(manifest, (*self._state.parts, part))
        if self._folder is not None:
            self._journal.clear()

    def _waiting_rows(self, table: str) -> pa.Table:
        days = [day.tables[table] for day in self._state.waiting if table in day.tables]
        return as_table(SCHEMAS[table], days, self._labels[table])
