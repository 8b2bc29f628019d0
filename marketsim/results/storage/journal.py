"""The finished days that are not yet in a Parquet part, kept where a kill cannot lose them.

Writing a part takes longer than simulating a day, so each day is first appended here as it is.
A record is two little-endian 64-bit lengths, a JSON header, and the columns' raw bytes. The
columns are those of the format that the folder's manifest states.
"""

import json
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from marketsim.core.errors import InputError
from marketsim.results.schema import SCHEMAS, TEXT, label_columns
from marketsim.results.storage.blocks import Columns, as_table
from marketsim.results.storage.migrations import schemas_in

JOURNAL_FILE = "journal.bin"
_LENGTHS = struct.Struct("<QQ")
_Types = dict[str, dict[str, np.dtype[Any]]]

Labels = Mapping[str, Mapping[str, Mapping[str, int]]]
"""The names that each table's label columns have codes for, in the order of those codes."""


class RecordedDays(NamedTuple):
    """In a journal, each is one day."""

    days: range
    tables: dict[str, Columns]
    clearings: int
    fallbacks: int


class Journal:
    """Writes a folder's journal."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_FILE
        self._written: dict[str, int] = defaultdict(int)
        self._types = _types(SCHEMAS)

    def append(self, day: RecordedDays, labels: Labels) -> None:
        (number,), new_names = day.days, {}
        for table in day.tables:
            for column, names in labels[table].items():
                if len(names) > self._written[key := f"{table}.{column}"]:
                    new_names[key] = list(names)[self._written[key] :]
                    self._written[key] = len(names)
        rows = {table: len(columns["hour"]) for table, columns in day.tables.items()}
        header = json.dumps([number, day.clearings, day.fallbacks, rows, new_names]).encode()
        arrays = [
            np.ascontiguousarray(columns[name], kind)
            for table, columns in day.tables.items()
            for name, kind in self._types[table].items()
        ]
        with self._path.open("ab", buffering=1 << 18) as file:
            file.write(_LENGTHS.pack(len(header), sum(array.nbytes for array in arrays)) + header)
            file.writelines(array.data for array in arrays)

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)
        self._written.clear()


def read_journal(
    folder: Path, first_day: int, version: int
) -> tuple[list[RecordedDays], dict[str, pa.Table]]:
    """Return the whole days that follow on from `first_day`, and their rows in that format."""
    path, days = folder / JOURNAL_FILE, list[RecordedDays]()
    names: dict[str, list[str]] = defaultdict(list)
    schemas = schemas_in(version)
    types = _types(schemas)
    try:
        for (number, clearings, fallbacks, rows, new_names), body in _records(path):
            for key, more in new_names.items():
                names[key] += more
            if number == first_day + len(days):
                day, counts = first_day + len(days), (int(clearings), int(fallbacks))
                days.append(RecordedDays(range(day, day + 1), _columns(rows, body, types), *counts))
        tables = {}
        for table, schema in schemas.items() if days else ():
            labels = {column: names[f"{table}.{column}"] for column in label_columns(schema)}
            columns = [day.tables[table] for day in days if table in day.tables]
            tables[table] = as_table(schema, columns, labels)
            tables[table].validate(full=True)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, pa.ArrowException):
        raise InputError(
            f"{path}: the results are damaged. Delete this file to open the days before it."
        ) from None
    return days, tables


def _records(path: Path) -> Iterator[tuple[Any, memoryview]]:
    """A last record that was cut short is not a finished day."""
    try:
        data = memoryview(path.read_bytes())
    except FileNotFoundError:
        return
    while len(data) >= _LENGTHS.size:
        header, body = _LENGTHS.unpack(data[: _LENGTHS.size])
        data = data[_LENGTHS.size :]
        if len(data) < header + body:
            return
        yield json.loads(bytes(data[:header])), data[header : header + body]
        data = data[header + body :]


def _types(schemas: Mapping[str, pa.Schema]) -> _Types:
    return {
        table: {
            column.name: np.dtype("<i4" if column.type == TEXT else column.type.to_pandas_dtype())
            for column in schema
        }
        for table, schema in schemas.items()
    }


def _columns(rows: Mapping[str, int], body: memoryview, types: _Types) -> dict[str, Columns]:
    tables: dict[str, Columns] = {table: {} for table in rows}
    offset = 0
    for table, count in rows.items():
        for name, kind in types[table].items():
            tables[table][name] = np.frombuffer(body, kind, count, offset)
            offset += count * kind.itemsize
    return tables
