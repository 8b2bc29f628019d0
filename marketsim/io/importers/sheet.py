"""A source's table, from a file or from memory, read cell by cell with the place of each."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from math import inf, isinf, isnan, nan
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, suggest
from marketsim.io.importers.assumptions import Assumptions, quoted
from marketsim.io.limits import MAX_DATA_BYTES, MAX_MAGNITUDE
from marketsim.io.schema.fields import FLAG_WORDS, as_name
from marketsim.io.schema.records import TOTAL_NAMES
from marketsim.io.tables.cell_numbers import read_numbers
from marketsim.io.tables.reader import read_table
from marketsim.io.tables.table import Table, column_key
from marketsim.io.text import decode, read_bytes, shown, warn_of_code_page

_LEAST = 1e-12
"""Of a number that is divided by."""
_NO_VALUE = ("", "-", "na", "n/a", "n.a.", "nan", "none", "null", "<na>")
_WORDS = dict.fromkeys(_NO_VALUE, nan) | {
    sign + word: float(f"{sign}inf") for sign in ("", "+", "-") for word in ("inf", "infinity")
}
_FLAGS = FLAG_WORDS | {"1": True, "1.0": True, "0": False, "0.0": False}


class Sheet:
    """Columns go by their titles, whatever the case and spacing."""

    def __init__(
        self, label: str, titles: Sequence[str], columns: Sequence[Any], index: Sequence[Any]
    ) -> None:
        self.label, self.titles, self.index = label, list(titles), index
        self.columns, self._numbers = columns, dict[int, Floats]()
        self._places: dict[str, list[int]] = {}
        for place, title in enumerate(self.titles):
            self._places.setdefault(column_key(title), []).append(place)

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, title: str) -> bool:
        return column_key(title) in self._places

    def place(self, row: int) -> str:
        return f"{self.label}, row {shown(as_text(self.index[row]))}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def find(self, title: str) -> int:
        places = self._places.get(column_key(title), [])
        if len(places) > 1:
            places = [place for place in places if self.titles[place] == title] or places
        if len(places) > 1:
            raise InputError(f"{self.label}: {len(places)} columns are called {shown(title)}.")
        if not places:
            hint = suggest(title[:99], filter(None, self.titles))
            raise InputError(f"{self.label}: there is no column {shown(title)}.{hint}")
        return places[0]

    def cells(self, title: str) -> Any:
        return self.columns[self.find(title)]

    def numbers(self, title: str) -> Floats:
        """NaN where a cell has no value. A number too large to be meant is infinite."""
        if (place := self.find(title)) not in self._numbers:
            values = self._parse(place)
            self._numbers[place] = np.where(abs(values) > MAX_MAGNITUDE, values * inf, values)
        return self._numbers[place]

    def complete(self, title: str) -> Floats:
        """A column that needs a finite number in every row."""
        values = self.numbers(title)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise self.error(row, f"column {shown(title)} needs a finite number here.")
        return values

    def rows(self, name: str | None = None) -> list["Row"]:
        """Each under the name in that column, or else in the index. Names must differ."""
        rows: dict[str, Row] = {}
        for number, cell in enumerate(self.index if name is None else self.cells(name)):
            try:
                text = as_name(as_text(cell))
            except ValueError as error:
                raise self.error(number, f"the name {error}.") from None
            if text in rows:
                raise self.error(number, f"the name {shown(text)} is used twice.")
            rows[text] = Row(self, number, text)
        return list(rows.values())

    def unnamed_rows(self) -> list["Row"]:
        return [Row(self, number, "") for number in range(len(self))]

    def unknown(self, known: Iterable[str]) -> Iterator[str]:
        """The other columns that have a value anywhere."""
        keys = set(map(column_key, known))
        for title, cells in zip(self.titles, self.columns, strict=True):
            if column_key(title) not in keys and any(
                as_text(x).lower() not in _NO_VALUE for x in cells
            ):
                yield title

    def _parse(self, place: int) -> Floats:
        cells = self.columns[place]
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiub":
            return cells.astype(float)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                is_number = isinstance(cell, Real | np.bool_)
                values[row] = cell if is_number else float(as_text(cell) or nan)
            except (ValueError, OverflowError):
                found = f"{shown(cell)} in column {shown(self.titles[place])}"
                raise self.error(row, f"{found} is not a number.") from None
        return values


class _FileSheet(Sheet):
    def __init__(self, table: Table) -> None:
        columns = list(zip(*table.rows, strict=True)) or [()] * len(table.header)
        super().__init__(table.label, table.header, columns, columns[0])
        self._table = table

    def place(self, row: int) -> str:
        return self._table.place(row)

    def rows(self, name: str | None = None) -> list["Row"]:
        rows = super().rows(name)
        if len(rows) > 1 and rows[-1].name.lower() in TOTAL_NAMES:
            raise rows[-1].error("this looks like a row of totals. Remove or rename it.")
        for row in rows if self._table.guessed_encoding else ():
            if not row.name.isascii():
                warn_of_code_page(row.place, row.name)
                break
        return rows

    def _parse(self, place: int) -> Floats:
        lowered = list(map(str.lower, self.columns[place]))
        words: dict[int, float] = {}
        if not _WORDS.keys().isdisjoint(lowered):
            words = {row: _WORDS[cell] for row, cell in enumerate(lowered) if cell in _WORDS}
        values = np.array(read_numbers(self._table, place, skip=words), dtype=float)
        values[list(words)] = list(words.values())
        return values


class Row(NamedTuple):
    """With no default, a cell must have a value."""

    sheet: Sheet
    row: int
    name: str

    @property
    def place(self) -> str:
        return self.sheet.place(self.row)

    def error(self, message: str) -> InputError:
        return self.sheet.error(self.row, message)

    def cell(self, title: str) -> Any:
        return self.sheet.cells(title)[self.row]

    def limit(self, title: str, default: float | None = None) -> float:
        """A number that may be infinite."""
        if default is not None and title not in self.sheet:
            return default
        if not isnan(value := float(self.sheet.numbers(title)[self.row])):
            return value
        if default is None:
            raise self.error(f"{title} has no value.")
        return default

    def number(self, title: str, default: float | None = None) -> float:
        if isinf(value := self.limit(title, default)) and value != default:
            raise self.error(f"{title} must be a finite number.")
        return value

    def amount(self, title: str, default: float | None = None) -> float:
        if (value := self.number(title, default)) < 0:
            raise self.error(f"{title} ({value:g}) must not be negative.")
        return value

    def positive(self, title: str, default: float | None = None) -> float:
        if (value := self.number(title, default)) < _LEAST:
            raise self.error(f"{title} ({value:g}) must be above 0.")
        return value

    def text(self, title: str, default: str | None = None) -> str:
        if default is not None and title not in self.sheet:
            return default
        if not (value := as_text(self.cell(title)) or default) and default is None:
            raise self.error(f"{title} has no value.")
        return value or ""

    def flag(self, title: str, default: bool) -> bool:
        if (word := self.text(title, "").lower()) in _NO_VALUE:
            return default
        if word not in _FLAGS:
            raise self.error(f"{title} must be true or false, not {shown(word)}.")
        return _FLAGS[word]

    def one_of(self, title: str, known: Collection[str], kind: str = "bus") -> str:
        """The name of something in another table. A spreadsheet may have made `1` into `1.0`."""
        name = self.text(title)
        with suppress(ValueError):
            name = as_name(name)
        for spelling in (name, name.removesuffix(".0")):
            if spelling in known:
                return spelling
        hint = suggest(name[:99], known)
        raise self.error(f"{title} names the unknown {kind} {shown(name)}.{hint}")

    def differs(self, title: str, default: float | bool) -> bool:
        if isinstance(default, bool):
            return self.flag(title, default) != default
        value = self.limit(title, default)
        return value != default and not isnan(value)


def as_text(cell: Any) -> str:
    """A cell as a name or a word: empty if it has no value, and `1` for the float 1."""
    if isinstance(cell, float | np.floating):
        return "" if isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell)


def read_sheet(path: Path, expected: Collection[str] = ()) -> Sheet:
    """With no columns `expected`, the header is the first line that has several cells."""
    if not expected:
        text = decode(read_bytes(path, MAX_DATA_BYTES), str(path)).content
        lines = (re.findall(r'[^,;\t|"]*\w[^,;\t|"]*', x) for x in text.split("\n", 100)[:100])
        heads = [cells for cells in lines if cells and not cells[0].startswith("sep=")]
        # A title above the header has fewer cells than the rows, even if the index has no name.
        usual = Counter(map(len, heads)).most_common(1)[0][0] if heads else 0
        expected = next((cells for cells in heads if len(cells) >= usual - 1), ["name"])
    return _FileSheet(read_table(path, expected))


def frame_sheet(label: str, frame: Any) -> Sheet:
    """A pandas frame, with None in each cell that has no value."""
    columns = [
        column.to_numpy()
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub"
        else column.astype(object).where(column.notna(), None).tolist()
        for _, column in frame.items()
    ]
    return Sheet(label, list(map(as_text, frame.columns)), columns, frame.index.tolist())


def report_columns(
    notes: Assumptions,
    table: str,
    rows: Sequence[Row],
    known: Iterable[str],
    uncarried: Mapping[str, float | bool] = {},
) -> None:
    """Warn of each `uncarried` column that is not at its default, and of any that is not known."""
    if not rows:
        return
    sheet = rows[0].sheet
    for title in filter(sheet.__contains__, uncarried):
        if names := [row.name for row in rows if row.differs(title, uncarried[title])]:
            notes.warn(f"{title} of {table} has no counterpart here, and is left out", *names)
    named = [title for title in sheet.unknown([*known, *uncarried]) if title]
    if named:
        notes.warn(f"These columns of {quoted(table)} are not known, and are left out", *named)
