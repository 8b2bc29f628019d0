"""A header and rows of text, with the line that each came from."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from marketsim.core.errors import InputError, suggest

_ODD_SPACES = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u200e\u200f\ufeff")


def clean_cell(cell: str) -> str:
    if not cell.isascii():
        return unicodedata.normalize("NFC", cell).translate(_ODD_SPACES).strip()
    return cell.strip() if cell[:1] <= " " or cell[-1] <= " " else cell


@lru_cache(maxsize=2**15)
def column_key(title: str) -> str:
    """What a header means, whatever its case and spacing: `Max MW` is `max_mw`."""
    return re.sub(r"[\s_-]+", "_", clean_cell(title).casefold())


@lru_cache(maxsize=8)
def _columns_by_key(header: tuple[str, ...]) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for index, title in enumerate(header):
        columns.setdefault(column_key(title), []).append(index)
    return columns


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
    above: list[list[str]] = field(default_factory=list)
    """The rows of titles over the header."""
    units: list[str] = field(default_factory=list)
    """For each column, what a row of units says of it. Empty if there is none."""
    short: dict[int, int] = field(default_factory=dict)
    """In a download, the count of cells on each line that had too few and was padded."""
    notes: tuple[str, ...] = ()
    """What was inferred in reading it, for the user to hear."""

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def title(self, index: int) -> str:
        """A column's name, and its unit if that stands in a row of its own."""
        return f"{self.header[index]} {self.units[index]}" if self.units else self.header[index]

    def with_rows(self, rows: Iterable[int]) -> "Table":
        kept = list(rows)
        return replace(self, rows=[self.rows[x] for x in kept], lines=[self.lines[x] for x in kept])

    def has(self, name: str) -> bool:
        return column_key(name) in map(column_key, self.header)

    def find(self, name: str, exact: bool = True) -> int:
        """Return a column's index. With `exact`, its spelling settles a tie between two."""
        found = _columns_by_key(tuple(self.header)).get(column_key(name), [])
        if exact and len(found) > 1:
            found = [index for index in found if self.header[index] == name] or found
        if len(found) > 1:
            raise self.header_error(f'there are {len(found)} columns called "{name}".')
        if not found:
            hint = suggest(name, (title[:60] for title in self.header if title))
            raise self.header_error(f'there is no column "{name}".{hint}')
        return found[0]

    def place(self, row: int) -> str:
        return f"{self.label}, line {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")

    def short_row_error(self, line: int, cells: int) -> InputError:
        message = f"the row has {cells} of the header's {len(self.header)} cells."
        return InputError(f"{self.label}, line {line}: {message}")

    def header_error(self, message: str) -> InputError:
        return InputError(f"{self.label}, line {self.header_line}: {message}")
