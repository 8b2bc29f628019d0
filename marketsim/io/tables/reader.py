"""The one table reader: CSV, TSV or xlsx in, a header and rows of text out."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from marketsim.core.errors import InputError, suggest
from marketsim.io.limits import MAX_TABLE_CELLS
from marketsim.io.packed import ZIP_MARK, read_data
from marketsim.io.tables.code_pages import code_page_with
from marketsim.io.tables.table import Table, clean_cell, column_key
from marketsim.io.tables.workbook import read_sheets
from marketsim.io.text import Text, decode, shown

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

Row = tuple[int, list[str]]
"""A line number and its cells."""

# In a tie the first wins, so a single column keeps its decimal commas.
_DELIMITERS = ("\t", ";", ",", "|")
_HEADER_WITHIN_ROWS = 100
_STARTS_AS_NUMBER = re.compile(r"[-+]?\d")
_ADD_HEADER = "Add a row of column titles over the values."


class Download(NamedTuple):
    """Leeway for an operator's file. Its short rows are padded, for the caller to judge."""

    encoding: str | None
    words: tuple[str, ...]
    """Names that the file must hold, which show its code page."""
    is_header: Callable[[list[str]], bool]
    """Recognises a header that has none of the expected columns."""


def read_table(
    path: Path,
    expected: Collection[str],
    sheet: str | None = None,
    download: Download | None = None,
) -> Table:
    """Read the table whose header has the most of the `expected` columns."""
    data = read_data(path)
    if data.startswith(ZIP_MARK):
        return _from_workbook(data, str(path), expected, sheet, download)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel file. Save it as xlsx or CSV.")
    if sheet is not None:
        raise InputError(f'{path}: this is not a workbook, so it has no sheet "{sheet}".')
    text, notes = _text(data, str(path), download)
    declared = re.match(r'"?sep=(.)"?\n', text.content, re.IGNORECASE)
    heads = {
        delimiter: _head(_split(text.content[: 2**20], delimiter, str(path), strict=False))
        for delimiter in (declared[1] if declared and declared[1] != '"' else _DELIMITERS)
    }
    headers = _best_headers(heads, expected, download)
    if not headers:
        raise _no_header(heads, expected, str(path), text.guessed and download is not None)
    delimiter = max(headers, key=lambda delimiter: headers[delimiter][0])
    line, header = headers[delimiter][1]
    table = Table(str(path), header, line, delimiter, text.guessed, notes=notes)
    return _fill(table, _split(text.content, delimiter, str(path), strict=True), download)


def _text(data: bytes, label: str, download: Download | None) -> tuple[Text, tuple[str, ...]]:
    text = decode(data, label, download.encoding if download else None)
    if download and text.guessed and (page := code_page_with(download.words, data, text.content)):
        note = (
            f"{label}: read as {page}, which spells the names asked for. Give encoding to choose."
        )
        return decode(data, label, page)._replace(guessed=True), (note,)
    return text, ()


def _from_workbook(
    data: bytes, label: str, expected: Collection[str], sheet: str | None, download: Download | None
) -> Table:
    sheets = read_sheets(data, label)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f'{label}: there is no sheet "{sheet}".{suggest(sheet, sheets)}')
        sheets = {sheet: sheets[sheet]}
    heads = {name: _head(rows) for name, rows in sheets.items()}
    headers = _best_headers(heads, expected, download)
    if not headers:
        raise _no_header(heads, expected, label, guessed_encoding=False)
    most = max(rank[0] for rank, _ in headers.values())
    names = [name for name, (rank, _) in headers.items() if rank[0] == most]
    if len(names) > 1:
        raise InputError(
            f'{label}: sheets "{names[0]}" and "{names[1]}" both have the columns. '
            "Keep one or, for a series, give sheet."
        )
    line, header = headers[names[0]][1]
    return _fill(Table(label, header, line), sheets[names[0]], download)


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


def _head(rows: Iterable[Row]) -> list[Row]:
    filled = ((line, list(map(clean_cell, cells))) for line, cells in rows if any(cells))
    return list(islice(filled, _HEADER_WITHIN_ROWS))


def _best_headers(
    heads: dict[str, list[Row]], expected: Collection[str], download: Download | None
) -> dict[str, tuple[tuple[int, ...], Row]]:
    """For each way of reading the file that has a header, the rank and row of its likeliest."""
    wanted = set(map(column_key, expected))
    best: dict[str, tuple[tuple[int, ...], Row]] = {}
    for way, rows in heads.items():
        for line, cells in rows:
            found = wanted.intersection(column_key(cell) for cell in cells if cell[:1] > " ")
            if download and not found and download.is_header(cells):
                # Under a row that has the name among others, this is a row of values.
                if way not in best or best[way][0][-1] == 1:
                    best[way] = (len(wanted), 1, -line, len(cells)), (line, cells)
                break
            width = sum(map(bool, cells))
            # A title may repeat a column's name, but it stands alone in its row.
            rank = (len(found), int(width > 1 and not "".join(found).isdigit()), -line, width)
            if found and (way not in best or rank > best[way][0]):
                best[way] = rank, (line, cells)
            if len(found) == len(wanted) and rank[1]:
                break
    return best


def _no_header(
    heads: dict[str, list[Row]], expected: Collection[str], label: str, guessed_encoding: bool
) -> InputError:
    candidates = [cells for rows in heads.values() for _, cells in rows]
    if not candidates:
        return InputError(f"{label}: the file is empty.")
    titles = max(candidates, key=lambda cells: sum(cell[:1].isalpha() for cell in cells))
    name = next(iter(expected))
    hint = suggest(name, (title[:60] for title in titles if title))
    if guessed_encoding and not (name + "".join(titles)).isascii():
        hint += " The file is not Unicode: give its encoding, such as cp932 or cp1250."
    elif all(_STARTS_AS_NUMBER.match(cell) for cell in titles if cell):
        hint = f" The file has no header. {_ADD_HEADER}"
    return InputError(f'{label}: there is no column "{name}".{hint}')


def _fill(table: Table, rows: Iterable[Row], download: Download | None) -> Table:
    while not table.header[-1]:
        table.header.pop()
    width = len(table.header)
    for line, raw in rows:
        cells = list(map(clean_cell, raw))
        if line <= table.header_line:
            if line < table.header_line and any(cells):
                table.above.append(cells)
            continue
        if not any(cells):
            table.blank_lines.append(line)
            continue
        if cells[0].startswith("# ") and not any(cells[width:]) and len(cells) < max(width, 2):
            continue
        place = f"{table.label}, line {line}"
        if extra := next(filter(None, cells[width:]), None):
            message = f"{place}: {shown(extra)} lies past the header's {width} columns."
            if width == 1 and len(cells) > 2 and not table.rows:
                message += (
                    f" Line {table.header_line} is a title, and there is no header. {_ADD_HEADER}"
                )
            raise InputError(message)
        if len(cells) < width and table.delimiter:
            if download is None:
                raise table.short_row_error(line, len(cells))
            table.short[line] = len(cells)
        if width * len(table.rows) > MAX_TABLE_CELLS:
            raise InputError(f"{place}: more than the limit of {MAX_TABLE_CELLS:,} cells.")
        table.rows.append(cells[:width] + [""] * (width - len(cells)))
        table.lines.append(line)
    return table
