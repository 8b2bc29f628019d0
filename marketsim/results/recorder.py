"""Collecting a run's days, in memory or streamed to a folder."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import monotonic
from typing import NamedTuple, Self

import pyarrow as pa

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.results.blocks import Assembler, Block, Columns
from marketsim.results.folder import start_folder
from marketsim.results.manifest import Manifest, write_manifest
from marketsim.results.parts import Part, write_rows
from marketsim.results.results import Results
from marketsim.results.schema import SCHEMAS

PART_ROWS = 500_000
"""Rows that may wait, over all tables. This bounds the memory of a run and of its readers."""
PART_SECONDS = 5.0
"""How long finished days may wait to be written. This bounds what a kill can lose."""


class _Day(NamedTuple):
    tables: dict[str, Columns]
    clearings: int
    fallbacks: int


@dataclass
class _State:
    """Replaced in one assignment, so an interrupt cannot leave a day both stored and waiting."""

    manifest: Manifest
    parts: tuple[Part, ...] = ()
    waiting: list[_Day] = field(default_factory=list)
    waiting_rows: int = 0
    since: float = field(default_factory=monotonic)


class Recorder:
    """Takes a run's rows a day at a time. Close it, or use it as a context manager.

    An existing `folder` must be empty, or else hold results and come with `overwrite`.
    """

    def __init__(
        self, scenario: Scenario, folder: Path | None = None, overwrite: bool = False
    ) -> None:
        manifest = Manifest(seed=scenario.seed, days_planned=scenario.days)
        if folder is not None:
            manifest = start_folder(Path(folder), scenario, manifest, overwrite)
        self._scenario = scenario
        self._folder = None if folder is None else Path(folder).absolute()
        self._assemblers = {table: Assembler(table) for table in SCHEMAS}
        self._state = _State(manifest)

    def add_day(self, blocks: list[Block], clearings: int, fallbacks: int) -> None:
        """Add the next day, with that day's count of clearings and of library fallbacks."""
        state = self._state
        day = state.manifest.days_done + len(state.waiting)
        if day == state.manifest.days_planned:
            raise ValueError(f"all {day} days are already recorded")
        by_table = defaultdict(list)
        for block in blocks:
            by_table[block.table].append(block)
        tables = {
            table: self._assemblers[table].day(its_blocks, day * HOURS_PER_DAY)
            for table, its_blocks in by_table.items()
        }
        state.waiting.append(_Day(tables, int(clearings), int(fallbacks)))
        state.waiting_rows += sum(len(columns["hour"]) for columns in tables.values())
        overdue = self._folder is not None and monotonic() - state.since >= PART_SECONDS
        if overdue or state.waiting_rows >= PART_ROWS:
            self._flush()

    def results(self) -> Results:
        """Return the days added so far. Later days do not change what is returned."""
        self._flush()
        return Results(self._state.manifest, self._state.parts, self._folder, self._scenario)

    def close(self) -> None:
        """Store the days that are still waiting."""
        self._flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _flush(self) -> None:
        before, waiting = self._state.manifest, self._state.waiting
        if not waiting:
            return
        days = range(before.days_done, before.days_done + len(waiting))
        manifest = replace(
            before,
            days_done=days.stop,
            complete=days.stop == before.days_planned,
            clearings=before.clearings + sum(day.clearings for day in waiting),
            fallbacks=before.fallbacks + sum(day.fallbacks for day in waiting),
        )
        if self._folder is None:
            part = Part(days, {table: self._waiting_rows(table) for table in SCHEMAS})
        else:
            for table in SCHEMAS:
                write_rows(self._folder, table, days, self._waiting_rows(table))
            write_manifest(manifest, self._folder)
            part = Part(days, self._folder)
        self._state = _State(manifest, (*self._state.parts, part))

    def _waiting_rows(self, table: str) -> pa.Table:
        days = [day.tables[table] for day in self._state.waiting if table in day.tables]
        return self._assemblers[table].table(days)
