"""Numbers in a table, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

from marketsim.io.tables.table import Table
from marketsim.io.tables.workbook import StoredNumber
from marketsim.io.text import shown


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), f"[{thousands} ']"
    grouped = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN_DIGITS = re.compile(r"[-+.0-9eE]*")
"""Of cells with only these, `float` takes the same as the pattern does, and is much faster."""
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019", "--'")
_CURRENCY = re.compile(r"(?<![\d.,])[$€£¥] ?| ?[$€£¥]$")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(_number(cell, mark) is not None for mark in _PATTERNS)


def read_numbers(
    table: Table, index: int, decimal: str | None = None, skip: Iterable[int] = ()
) -> list[float | None]:
    """Read a column, with None for an empty cell or a row in `skip`.

    The decimal mark is `decimal`, or else the one that the column, or else the table, shows.
    """
    cells = table.column(index)
    for row in skip:
        cells[row] = ""
    mark = decimal or _decimal_mark(table, index, cells)
    if mark == "." and _PLAIN_DIGITS.fullmatch("".join(cells)):
        with suppress(ValueError):
            return list(map(float, cells))
    numbers = [_number(cell, mark) if cell else None for cell in cells]
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if cell and number is None:
            other = _number(cell, "," if mark == "." else ".") is not None
            cause = f'does not use the decimal mark "{mark}"' if other else "is not a number"
            raise table.error(row, f'{shown(cell)} in column "{table.header[index]}" {cause}.')
    return numbers


def _number(cell: str, mark: str) -> float | None:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if _PATTERNS[mark].fullmatch(cell):
        if mark == ".":
            with suppress(ValueError):
                return float(cell)
        return float(re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(",", "."))
    bare = _CURRENCY.sub("", cell.translate(_LOOKALIKES), count=1)
    if bare.lower() in ("inf", "infinity"):
        return float(bare)
    divisor = 1
    if bare.endswith("%"):
        bare, divisor = bare[:-1].rstrip(), 100
    elif bare.startswith("(") and bare.endswith(")"):
        bare = f"-{bare[1:-1]}"
    number = _number(bare, mark) if _PATTERNS[mark].fullmatch(bare) else None
    return None if number is None else number / divisor


def _marked(cells: Iterable[str]) -> Iterable[str]:
    return (c for c in cells if ("." in c or "," in c) and not isinstance(c, StoredNumber))


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can be read in only one way."""
    for cell in _marked(cells):
        marks = [mark for mark in _PATTERNS if _number(cell, mark) is not None]
        if len(marks) == 1:
            return marks[0]
    return None


def _decimal_mark(table: Table, index: int, cells: list[str]) -> str:
    if mark := _shown_mark(cells):
        return mark
    doubtful = [cell for cell in _marked(cells) if _number(cell, ".") is not None]
    if not doubtful:
        return "."
    # In a comma-separated file, 1.234 is what nearly every program writes for a decimal.
    # It is in doubt only beside whole numbers, with a last zero that a decimal would not keep.
    padded = any(cell.endswith("0") for cell in doubtful) and any(map(str.isdigit, cells))
    points = all("," not in cell for cell in doubtful)
    if points and table.delimiter == "," and not padded:
        return "."
    others = (index for index, title in enumerate(table.header) if not _is_label(title))
    if mark := _shown_mark(chain.from_iterable(map(table.column, others))):
        return mark
    if points and table.delimiter != ";" and not padded:
        return "."
    cell = doubtful[0]
    raise table.error(
        cells.index(cell),
        f'{shown(cell)} in column "{table.header[index]}" could be {_number(cell, "."):g} or '
        f"{_number(cell, ','):g}. Remove the thousands separators or, for a series, give decimal.",
    )


def _is_label(title: str) -> bool:
    """Names, dates and remarks may look like decimals, yet say nothing of the mark."""
    return bool(re.search("name|bus|date|time|hour|note|comment|remark|description", title.lower()))
