"""Exporting results as CSV."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from marketsim.core.errors import InputError
from marketsim.results.results import Results, opened
from marketsim.results.schema import SCHEMAS, TEXT, plain_schema
from marketsim.results.storage.parts import replacing

_FORMULA_SIGNS = ("=", "+", "-", "@")


def export(
    results: Results | str | PathLike[str],
    destination: str | PathLike[str],
    *,
    overwrite: bool = False,
) -> list[Path]:
    """Write each table to `destination/<table>.csv`, in UTF-8, and return the files.

    A name that a spreadsheet would run as a formula gets an apostrophe in front.

    >>> import marketsim, pandas
    >>> files = marketsim.export(marketsim.run("duopoly"), "tables")
    >>> len(pandas.read_csv("tables/output.csv"))  # 2 units x 24 hours
    48
    """
    _, parts = opened(results)
    folder = Path(destination)
    paths = {table: folder / f"{table}.csv" for table in SCHEMAS}
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and the tables need a folder.")
    for path in paths.values():
        if path.exists() and not overwrite:
            raise InputError(
                f"{path}: this file already exists. Choose another folder, or replace it with "
                "--overwrite (overwrite=True in Python)."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for table, path in paths.items():
        schema = plain_schema(table)
        with (
            replacing(path) as temporary,
            temporary.open("wb") as file,
            csv.CSVWriter(file, schema) as writer,
        ):
            for part in parts:
                columns = [_defused(x) if x.type == TEXT else x for x in part.read(table).columns]
                writer.write_table(pa.table(columns, schema=schema))
    return list(paths.values())


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """Write any small table as CSV, atomically, with its text made safe in the same way."""
    safe = frame.rename(columns=_defused_cell).astype(object).map(_defused_cell)
    with replacing(path) as temporary:
        safe.to_csv(temporary, index=False, encoding="utf-8", lineterminator="\n")


def _defused_cell(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _is_formula(cell) else cell


def _defused(column: pa.ChunkedArray) -> pa.Array:
    labels = column.unify_dictionaries().combine_chunks()
    names = [_defused_cell(x) for x in labels.dictionary.to_pylist()]
    return pa.array(names, pa.large_string()).take(labels.indices)


def _is_formula(text: str) -> bool:
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_SIGNS)
