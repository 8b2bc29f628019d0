"""Taking from a download the rows that are not data: units, repeated headers and closing lines."""

import re
from collections import Counter
from dataclasses import replace

from marketsim.io.series.aggregate import has_unit
from marketsim.io.series.cells import NO_VALUE
from marketsim.io.series.stamps import is_clock, split_stamp
from marketsim.io.tables.cell_numbers import is_number
from marketsim.io.tables.table import Table

_MOST_UNIT_ROWS = 3
_MOST_CLOSING_ROWS = 20
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|gesamt|average|avg|mean|min|max|minimum|maximum):?"
)


def without_margins(table: Table) -> Table:
    """The table's data alone, with every row as wide as the header."""
    table = _without_closing_rows(_without_units(table))
    if not table.rows:
        raise table.header_error("there are no rows under the header.")
    return _without_spare_titles(table)


def _is_time(cell: str) -> bool:
    return bool(split_stamp(cell)) or is_clock(cell)


def _without_units(table: Table) -> Table:
    """Downloads that were joined end to end repeat their header, and their units too."""
    count = 0
    while count < min(_MOST_UNIT_ROWS, len(table.rows) - 1) and _are_units(table, count):
        count += 1
    heading = [table.header, *table.rows[:count]]
    data = table.with_rows(row for row, cells in enumerate(table.rows) if cells not in heading)
    return replace(data, units=[" ".join(cells) for cells in zip(*heading[1:], strict=True)])


def _are_units(table: Table, row: int) -> bool:
    """Such a row has no number and no time. It names a unit, or has words over timed numbers."""
    cells, below = table.rows[row], table.rows[min(_MOST_UNIT_ROWS, len(table.rows) - 1)]
    if any(re.match(r"\W*\d", cell) or _is_time(cell) for cell in cells):
        return False
    over_numbers = (cell for cell, value in zip(cells, below, strict=True) if is_number(value))
    has_words = any(cell.lower() not in NO_VALUE for cell in over_numbers)
    return any(map(has_unit, cells)) or (has_words and any(map(_is_time, below)))


def _without_closing_rows(table: Table) -> Table:
    end = len(table.rows)
    while end > max(1, len(table.rows) - _MOST_CLOSING_ROWS) and _closes(table, end - 1):
        end -= 1
    if end == len(table.rows):
        return table
    note = f"{table.place(end)}: from here on the rows are totals or remarks, and are left out."
    return replace(table.with_rows(range(end)), notes=(*table.notes, note))


def _closes(table: Table, row: int) -> bool:
    """Whether a row at the end is a total, a remark or a trailer, and not data that is damaged."""
    first, *rest = table.rows[row]
    if not rest or not first or first[0].isdigit() or any(map(_is_time, table.rows[row])):
        return False
    body = table.rows[: min(row, max(1, len(table.rows) - _MOST_CLOSING_ROWS))]
    if is_number(body[0][0]) and is_number(first):
        return False
    if any(cells[0].startswith(first) for cells in body):
        return False
    if _SUMMARY.fullmatch(first.lower()):
        return True
    is_short = table.short.get(table.lines[row], 0) not in (0, table.short.get(table.lines[0]))
    is_timed = any(map(_is_time, body[0])) or is_number(body[0][0])
    return is_timed and (is_short or not any(map(is_number, rest)))


def _without_spare_titles(table: Table) -> Table:
    """Where nearly all rows stop at the same cell, the titles past it are labels of the file."""
    short = {line: table.short[line] for line in table.lines if line in table.short}
    if not short:
        return table
    width, count = Counter(short.values()).most_common(1)[0]
    if 2 * count <= len(table.rows) or any(any(cells[width:]) for cells in table.rows):
        raise table.short_row_error(*next(iter(short.items())))
    for line, cells in short.items():
        if cells < width:
            raise table.short_row_error(line, cells)
    spare = ", ".join(f'"{title}"' for title in table.header[width:])
    note = (
        f"{table.label}, line {table.header_line}: the header is longer than the rows. "
        f"Cells are matched to titles from the left, which leaves none under {spare}."
    )
    return replace(table, notes=(*table.notes, note))
