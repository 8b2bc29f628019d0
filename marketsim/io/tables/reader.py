"""The one table reader: CSV, TSV or xlsx in, a header and rows of text out."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from marketsim.core.errors import InputError, suggest
from marketsim.io.limits import MAX_DATA_BYTES, MAX_TABLE_CELLS
from marketsim.io.tables.workbook import read_sheets
from marketsim.io.text import decode, read_bytes, shown

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

Row = tuple[int, list[str]]
"""A line number and its cells."""

# In a tie the first wins, so a single column keeps its decimal commas.
_DELIMITERS = ("\t", ";", ",", "|")
_HEADER_WITHIN_ROWS = 100
_ODD_SPACES = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u200e\u200f\ufeff")


def column_key(title: str) -> str:
    """What a header means, whatever its case and spacing: `Max MW` is `max_mw`."""
    return re.sub(r"[\s_-]+", "_", _clean(title).casefold())


@dataclass
class Table:
    """Cells without stray spaces. Every row is as wide as the header, and none is empty."""

    label: str
    header: list[str]
    header_line: int
    delimiter: str = ""
    guessed_encoding: bool = False
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    blank_lines: list[int] = field(default_factory=list)

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def find(self, name: str, exact: bool = True) -> int:
        """Return a column's index. With `exact`, its spelling settles a tie between two."""
        found = [i for i, title in enumerate(self.header) if column_key(title) == column_key(name)]
        if exact and len(found) > 1:
            found = [index for index in found if self.header[index] == name] or found
        if len(found) > 1:
            raise self.header_error(f'there are {len(found)} columns called "{name}".')
        return found[0]

    def place(self, row: int) -> str:
        return f"{self.label}, line {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def header_error(self, message: str) -> InputError:
        return InputError(f"{self.label}, line {self.header_line}: {message}")


def read_table(path: Path, expected: Collection[str], sheet: str | None = None) -> Table:
    """Read the table whose header has the most of the `expected` columns."""
    data = read_bytes(path, MAX_DATA_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, str(path), expected, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel file. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f'{path}: this is not a workbook, so it has no sheet "{sheet}".')
    text = decode(data, str(path))
    declared = re.match(r'"?sep=(.)"?\n', text.content, re.IGNORECASE)
    heads = {
        delimiter: _head(_split(text.content[: 2**20], delimiter, str(path), strict=False))
        for delimiter in (declared[1] if declared and declared[1] != '"' else _DELIMITERS)
    }
    headers = _best_headers(heads, expected, str(path))
    delimiter = max(headers, key=lambda delimiter: headers[delimiter][0])
    line, header = headers[delimiter][1]
    table = Table(str(path), header, line, delimiter, text.guessed)
    return _fill(table, _split(text.content, delimiter, str(path), strict=True))


def _from_workbook(data: bytes, label: str, expected: Collection[str], sheet: str | None) -> Table:
    sheets = read_sheets(data, label)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f'{label}: there is no sheet "{sheet}".{suggest(sheet, sheets)}')
        sheets = {sheet: sheets[sheet]}
    headers = _best_headers({name: _head(rows) for name, rows in sheets.items()}, expected, label)
    most = max(rank[0] for rank, _ in headers.values())
    names = [name for name, (rank, _) in headers.items() if rank[0] == most]
    if len(names) > 1:
        raise InputError(
            f'{label}: sheets "{names[0]}" and "{names[1]}" both have the columns. '
            "Keep one or, for a series, give sheet."
        )
    line, header = headers[names[0]][1]
    return _fill(Table(label, header, line), sheets[names[0]])


def _split(content: str, delimiter: str, label: str, strict: bool) -> Iterator[Row]:
    """Yield the rows. While a delimiter is only being tried, a failure just ends them."""
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if strict and reader.line_num > line:
                _check_quotes(cells, delimiter)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{label}, line {line}: {error}. Is a quote left open?") from None


def _check_quotes(cells: list[str], delimiter: str) -> None:
    """A stray quote swallows the rows after it, which shows as a cell that holds a whole row."""
    for cell in cells:
        later = cell.split("\n")[1:]
        if any(part.count(delimiter) >= len(cells) - 1 for part in later) or cell.endswith("\n"):
            raise csv.Error("a quoted cell runs over the rows below")


def _clean(cell: str) -> str:
    if not cell.isascii():
        return unicodedata.normalize("NFC", cell).translate(_ODD_SPACES).strip()
    return cell.strip() if cell[:1] <= " " or cell[-1] <= " " else cell


def _head(rows: Iterable[Row]) -> list[Row]:
    filled = ((line, list(map(_clean, cells))) for line, cells in rows if any(cells))
    return list(islice(filled, _HEADER_WITHIN_ROWS))


def _best_headers(
    heads: dict[str, list[Row]], expected: Collection[str], label: str
) -> dict[str, tuple[tuple[int, ...], Row]]:
    """For each way of reading the file that has a header, the rank and row of its likeliest."""
    wanted = set(map(column_key, expected))
    best: dict[str, tuple[tuple[int, ...], Row]] = {}
    for way, rows in heads.items():
        for line, cells in rows:
            found = wanted.intersection(column_key(cell) for cell in cells if cell[:1] > " ")
            width = sum(map(bool, cells))
            # A title may repeat a column's name, but it stands alone in its row.
            rank = (len(found), width > 1 and not "".join(found).isdigit(), -line, width)
            if found and (way not in best or rank > best[way][0]):
                best[way] = rank, (line, cells)
            if len(found) == len(wanted) and rank[1]:
                break
    if best:
        return best
    candidates = [cells for rows in heads.values() for _, cells in rows]
    if not candidates:
        raise InputError(f"{label}: the file is empty.")
    titles = max(candidates, key=lambda cells: sum(cell[:1].isalpha() for cell in cells))
    name = next(iter(expected))
    hint = suggest(name, (title[:60] for title in titles if title))
    raise InputError(f'{label}: there is no column "{name}".{hint}')


def _fill(table: Table, rows: Iterable[Row]) -> Table:
    while not table.header[-1]:
        table.header.pop()
    width = len(table.header)
    for line, raw in rows:
        if line <= table.header_line:
            continue
        cells = list(map(_clean, raw))
        if not any(cells):
            table.blank_lines.append(line)
            continue
        if cells[0].startswith("# ") and not any(cells[width:]) and len(cells) < max(width, 2):
            continue
        place = f"{table.label}, line {line}"
        if extra := next(filter(None, cells[width:]), None):
            raise InputError(f"{place}: {shown(extra)} lies past the header's {width} columns.")
        if len(cells) < width and table.delimiter:
            raise InputError(f"{place}: the row has {len(cells)} of the header's {width} cells.")
        if width * len(table.rows) > MAX_TABLE_CELLS:
            raise InputError(f"{place}: more than the limit of {MAX_TABLE_CELLS:,} cells.")
        table.rows.append(cells[:width] + [""] * (width - len(cells)))
        table.lines.append(line)
    return table
