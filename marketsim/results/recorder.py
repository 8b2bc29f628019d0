"""Collecting a run's days, in memory or streamed to a folder."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from time import monotonic
from typing import NamedTuple, Self

import pyarrow as pa

from marketsim.core.scenario import Scenario
from marketsim.results.blocks import Block, Queued, assemble, queue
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
    blocks: list[Queued]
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
        self._state = _State(manifest)

    def add_day(self, blocks: list[Block], clearings: int, fallbacks: int) -> None:
        """Add the next day, with that day's count of clearings and of library fallbacks."""
        state = self._state
        if state.manifest.days_done + len(state.waiting) == state.manifest.days_planned:
            raise ValueError(f"all {state.manifest.days_planned} days are already recorded")
        queued = [queue(block) for block in blocks]
        state.waiting.append(_Day(queued, int(clearings), int(fallbacks)))
        state.waiting_rows += sum(block.size for block in queued)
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
        blocks = [block for day in waiting for block in day.blocks]
        if self._folder is None:
            part = Part(days, {table: _rows(table, blocks) for table in SCHEMAS})
        else:
            for table in SCHEMAS:
                write_rows(self._folder, table, days, _rows(table, blocks))
            write_manifest(manifest, self._folder)
            part = Part(days, self._folder)
        self._state = _State(manifest, (*self._state.parts, part))


def _rows(table: str, blocks: list[Queued]) -> pa.Table:
    return assemble(table, [block for block in blocks if block.table == table])
