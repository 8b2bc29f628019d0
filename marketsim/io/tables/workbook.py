"""The cells of an xlsx workbook, as text."""

import datetime as dt
import io
import warnings
import zipfile
from typing import Any

from marketsim.core.errors import InputError
from marketsim.io.limits import MAX_DATA_BYTES, MAX_TABLE_CELLS


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def read_sheets(data: bytes, label: str) -> dict[str, list[tuple[int, list[str]]]]:
    """Return the numbered rows of each sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_DATA_BYTES:
                limit = MAX_DATA_BYTES // 2**20
                raise InputError(f"{label}: unpacked, it is larger than the limit of {limit} MB.")
        with warnings.catch_warnings(action="ignore"):  # They are about styles, never values.
            written = _cells(data, label, results=False)
            formulas = any(_is_formula(c) for rows in written.values() for r in rows for c in r)
            results = _cells(data, label, results=True) if formulas else written
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zip, XML or openpyxl.
        raise InputError(f"{label}: this is not a readable xlsx workbook ({error}).") from None
    return {
        name: [
            (line, [_text(*pair) for pair in zip(*rows, strict=True)])
            for line, rows in enumerate(zip(results[name], written[name], strict=True), 1)
        ]
        for name in written
    }


def _cells(data: bytes, label: str, results: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl  # Slow to import, and seldom needed.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    sheets: dict[str, list[tuple[Any, ...]]] = {}
    count = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # type: ignore[union-attr,attr-defined,unused-ignore]
        sheets[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            count += len(row) + 1
            if count > MAX_TABLE_CELLS:
                raise InputError(f"{label}: more than the limit of {MAX_TABLE_CELLS:,} cells.")
            sheets[sheet.title].append(row)
    return sheets


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _text(value: Any, written: Any) -> str:
    """A formula that was never calculated stays as written, so that it is refused, not skipped."""
    if value is None:
        return "" if written is None else str(written)
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, dt.datetime):  # Excel's fractions of a day can fall just short.
        return (min(value, dt.datetime(9999, 1, 1)) + dt.timedelta(seconds=0.5)).isoformat(
            " ", "seconds"
        )
    if isinstance(value, dt.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)
