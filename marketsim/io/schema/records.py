"""Tables whose columns are keys of the schema: units, stores, buses, lines and links."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from marketsim.core.errors import suggest
from marketsim.io.document import Document, Key
from marketsim.io.schema.fields import FLAG_WORDS
from marketsim.io.schema.storage import StorageSection
from marketsim.io.schema.unit import UnitSection
from marketsim.io.tables.cell_numbers import read_numbers
from marketsim.io.tables.reader import TABLE_SUFFIXES, read_table
from marketsim.io.tables.table import Table, column_key
from marketsim.io.text import is_present, shown, warn_of_code_page
from marketsim.io.yaml_reader import parse_value

TOTAL_NAMES = ("total", "totals", "sum", "grand total")

_NAME_COLUMNS = ("name", "bus", "from_bus", "to_bus", "reference_bus", "fuel", "zone")
_FLAG_COLUMNS = ("must_run", "from_network", "status")
_REMARK_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_FLAGS = FLAG_WORDS | {"1": True, "0": False, "1.0": True, "0.0": False, "y": True, "n": False}


def read_records(path: Path, keys: Collection[str]) -> Document:
    """Read a table as a list of mappings. An empty cell leaves its key out."""
    table = read_table(path, keys)
    records: list[dict[str, Any]] = [{} for _ in table.rows]
    for key, index in _columns(table, keys).items():
        for record, value in zip(records, _values(table, key, index), strict=True):
            if value is not None:
                record[key] = value
    _check_names(table, records)
    places: dict[Key, str] = {(row,): table.place(row) for row in range(len(records))}
    return Document(records, places | {(): table.label}, path.parent)


def _columns(table: Table, keys: Collection[str]) -> dict[str, int]:
    columns = {}
    for index, title in enumerate(table.header):
        key = column_key(title)
        if key in keys:
            columns[key] = table.find(key, exact=False)
        elif title and key not in _REMARK_COLUMNS:
            raise table.header_error(f"unknown column {shown(title)}.{suggest(key[:99], keys)}")
        elif not title and not _is_empty_or_row_numbers(table.column(index)):
            raise table.header_error(f"column {index + 1} has values but no name.")
    return columns


def _is_empty_or_row_numbers(cells: list[str]) -> bool:
    counts = ([str(row + first) for row in range(len(cells))] for first in (0, 1))
    return not any(cells) or cells in counts


def _values(table: Table, key: str, index: int) -> list[Any]:
    cells = table.column(index)
    if key in _NAME_COLUMNS:
        return [str(cell) or None for cell in cells]
    if key in _FLAG_COLUMNS:
        flags = [_flag(table, row, key, cell) if cell else None for row, cell in enumerate(cells)]
        return [int(flag) if key == "status" and flag is not None else flag for flag in flags]
    nested = {row: cell for row, cell in enumerate(cells) if cell.startswith(("[", "{"))}
    numbers = read_numbers(table, index, skip=nested)
    return [
        parse_value(nested[row], table.place(row), (key,)) if row in nested else number
        for row, number in enumerate(numbers)
    ]


def _flag(table: Table, row: int, key: str, cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise table.error(row, f"{key} must be yes or no, not {shown(cell)}.")
    return _FLAGS[cell.lower()]


def _check_names(table: Table, records: list[dict[str, Any]]) -> None:
    if len(records) > 1 and records[-1].get("name", "").lower() in TOTAL_NAMES:
        raise table.error(len(records) - 1, "this looks like a row of totals. Remove or rename it.")
    for row, record in enumerate(records if table.guessed_encoding else ()):
        for name in (record.get(key, "") for key in _NAME_COLUMNS):
            if not name.isascii():
                warn_of_code_page(table.place(row), name)
                return


def expand_unit_tables(document: Document, key: Key) -> None:
    """Make a GENCO's `units` or `storage` a list, with each table file replaced by its rows."""
    section = StorageSection if key[-1] == "storage" else UnitSection
    value = document.get(key[:-1]).get(key[-1])
    if value is None:
        document.get(key[:-1])[key[-1]] = []
        return
    if isinstance(value, list) and not any(map(_table_name, value)):
        return
    if not isinstance(value, list) and not isinstance(value, str) and not _table_name(value):
        raise document.error(f"{key[-1]} must be a list or a table file, not {shown(value)}.", key)
    items = value if isinstance(value, list) else [value]
    units = Document([])
    for index, item in enumerate(items):
        if name := _table_name(item):
            if not is_present(document.folder / name):
                raise document.error(f"{document.folder / name}: no such file.", (*key, index))
            rows = read_records(document.folder / name, section.model_fields)
            for row, record in enumerate(rows.data):
                units.places[len(units.data),] = rows.place((row,))
                units.data.append(record)
            continue
        for old, place in document.places.items():
            if old[: len(key) + 1] == (*key, index):
                units.places[(len(units.data), *old[len(key) + 1 :])] = place
        units.data.append(item)
    document.put(key, units)


def _table_name(item: Any) -> str | None:
    """The file that `units.csv` or `{file: units.csv}` names."""
    if isinstance(item, dict) and list(item) == ["file"]:
        return str(item["file"])
    if isinstance(item, os.PathLike):
        return os.fspath(item)
    is_table = isinstance(item, str) and item.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES)
    return item if is_table else None
