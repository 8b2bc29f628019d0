"""A part is every table's rows for a span of days. Long runs are handled one part at a time."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from marketsim.core.errors import InputError
from marketsim.core.files import move_into_place
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.results.schema import label_columns
from marketsim.results.storage.migrations import migrated, schemas_in

PART_NAME = re.compile(r"days-([0-9]{6,9})-([0-9]{6,9})\.parquet")
UNFINISHED = ".unfinished"
"""A file or folder that is being written. Parquet readers skip names that start with a dot."""


@dataclass(frozen=True)
class Part:
    """The rows of `days`, held in memory or in a results folder."""

    days: range
    source: Mapping[str, pa.Table] | Path
    """In memory, a table with no rows may be left out."""
    stored_format: int
    """The format whose tables and columns `source` has."""
    run_format: int
    """The format in which these days were first written, and so the rules that they ran under.

    It is older than `stored_format` in a folder that a later release has resumed.
    """

    @property
    def hours(self) -> range:
        return range(self.days.start * HOURS_PER_DAY, self.days.stop * HOURS_PER_DAY)

    def read(self, table: str) -> pa.Table:
        """Return one table, under today's schema."""
        return migrated(self._read_stored, self.stored_format)(table)

    def _read_stored(self, table: str) -> pa.Table:
        if not isinstance(self.source, Path) and table in self.source:
            return self.source[table]
        schema = schemas_in(self.stored_format)[table]
        if isinstance(self.source, Path):
            return _read(part_path(self.source, table, self.days), schema)
        return schema.empty_table()


def part_path(folder: Path, table: str, days: range) -> Path:
    return folder / table / f"days-{days[0]:06d}-{days[-1]:06d}.parquet"


def find_spans(folder: Path, days: int, version: int) -> list[range]:
    """Return the days of the parts that cover a folder's finished days. Any later ones are left."""
    tables = schemas_in(version)
    names = {path.name for table in tables for path in (folder / table).glob("days-*")}
    spans = sorted((int(x[1]), int(x[2]) + 1) for x in map(PART_NAME.fullmatch, names) if x)
    stops = {start: stop for start, stop in spans if start < stop <= days}
    found, day = [], 0
    while day < days:
        if day not in stops:
            raise InputError(f"{folder}: the results are damaged. No table holds day {day}.")
        found.append(range(day, stops[day]))
        day = stops[day]
    for path in (part_path(folder, table, span) for span in found for table in tables):
        if not path.is_file():
            raise InputError(f"{path}: the results are damaged. This file is missing.")
    return found


def write_rows(folder: Path, table: str, days: range, rows: pa.Table) -> None:
    """Write one table of a part."""
    (folder / table).mkdir(exist_ok=True)  # an empty one may not have survived a move
    with replacing(part_path(folder, table, days)) as path, path.open("wb") as file:
        # Searching floats for repeats, and keeping statistics, would double the time taken.
        # Without Arrow's own schema in the file, other readers see labels as plain text.
        pq.write_table(
            rows,
            file,
            compression="snappy",
            use_dictionary=label_columns(rows.schema),
            column_encoding={"hour": "DELTA_BINARY_PACKED"},
            write_statistics=False,
            write_batch_size=1 << 16,
            store_schema=False,
        )


def write_json(data: object, path: Path) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(data, indent=2) + "\n", encoding="utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary file that takes the place of `path` only once it is whole."""
    temporary = path.with_name(UNFINISHED + path.suffix)
    try:
        yield temporary
        move_into_place(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def _read(path: Path, schema: pa.Schema) -> pa.Table:
    damaged = f"{path}: the results are damaged."
    try:
        found = pq.read_metadata(path).schema.names
        if missing := [column for column in schema.names if column not in found]:
            raise InputError(f'{damaged} Column "{missing[0]}" is missing.')
        with pq.ParquetFile(path, read_dictionary=label_columns(schema)) as file:
            rows = file.read(schema.names, use_threads=False)
        rows = rows.select(schema.names).cast(schema) if len(rows) else schema.empty_table()
        rows.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{damaged} {' '.join(str(error).split())}") from None
    for column in schema:
        if rows[column.name].null_count and column.type != pa.float64():
            raise InputError(f'{damaged} Column "{column.name}" has an empty cell.')
    return rows.replace_schema_metadata()
