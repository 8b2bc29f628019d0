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
from marketsim.results.storage.blocks import Assembler, RowBlock, as_table
from marketsim.results.storage.folder import (
    check_writable,
    reopen_folder,
    start_folder,
    store_part,
    was_started,
)
from marketsim.results.storage.journal import Journal, RecordedDays
from marketsim.results.storage.lock import FolderLock
from marketsim.results.storage.manifest import MANIFEST_FILE, Manifest
from marketsim.results.storage.migrations import FORMAT_VERSION
from marketsim.results.storage.parts import Part

PART_ROWS = 500_000
"""Rows that may wait, over all tables. This bounds the memory of a run and of its readers."""
PIECE_ROWS, PIECE_DAYS = 50_000, 32
"""In memory, up to so many rows and days are best added at once. More would outgrow the cache."""
PART_SECONDS = 5.0
"""How long finished days may wait to be written. Until then they are in the journal."""


@dataclass
class _State:
    """Replaced in one assignment, so an interrupt cannot leave a day both stored and waiting."""

    manifest: Manifest
    parts: tuple[Part, ...] = ()
    waiting: list[RecordedDays] = field(default_factory=list)
    waiting_rows: int = 0
    since: float = field(default_factory=monotonic)


class Recorder:
    """Takes a run's rows, some days at a time. Close it, or use it as a context manager.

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
        self.days_at_once = 1
        """How many days to add together. A folder takes each by itself, so that none is lost."""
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
        state = self._state
        return state.waiting[-1].days.stop if state.waiting else state.manifest.days_done

    def add_days(
        self, blocks: list[RowBlock], clearings: int, fallbacks: int, days: int = 1
    ) -> None:
        """Add the next `days`, with their count of clearings and of library fallbacks."""
        state, day = self._state, self.days_done
        if day + days > state.manifest.days_planned:
            raise ValueError(f"{day} of {state.manifest.days_planned} days are already recorded")
        by_table = defaultdict(list)
        for block in blocks:
            by_table[block.table].append(block)
        tables = {
            table: self._assemblers[table].rows(its_blocks, day * HOURS_PER_DAY)
            for table, its_blocks in by_table.items()
        }
        piece = RecordedDays(range(day, day + days), tables, int(clearings), int(fallbacks))
        rows = sum([len(columns["hour"]) for columns in tables.values()])
        state.waiting.append(piece)
        state.waiting_rows += rows
        if self._folder is not None:
            self._journal.append(piece, self._labels)
        elif day == 0:
            self.days_at_once = min(min(PIECE_ROWS, PART_ROWS) // (rows + 1) + 1, PIECE_DAYS)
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
        days = range(before.days_done, self.days_done)
        manifest = before.after(waiting)
        if self._folder is None:
            filled = {table for piece in waiting for table in piece.tables}
            tables = {table: self._waiting_rows(table) for table in filled}
            part = Part(days, tables, FORMAT_VERSION, FORMAT_VERSION)
        else:
            part = store_part(self._folder, days, self._waiting_rows, manifest)
        self._state = _State(manifest, (*self._state.parts, part))
        if self._folder is not None:
            self._journal.clear()

    def _waiting_rows(self, table: str) -> pa.Table:
        days = [day.tables[table] for day in self._state.waiting if table in day.tables]
        return as_table(SCHEMAS[table], days, self._labels[table])
