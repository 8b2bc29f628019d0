"""Tables whose hours run across the columns, turned so that they run down."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from marketsim.core.errors import InputError, suggest
from marketsim.io.series import titles
from marketsim.io.series.cells import NO_VALUE, read_count
from marketsim.io.series.selection import advice, matching
from marketsim.io.series.source import SeriesSource
from marketsim.io.series.stamps import MINUTES_PER_DAY, is_clock, read_clock, split_stamp
from marketsim.io.tables.cell_numbers import is_number
from marketsim.io.tables.table import Table

_FEWEST_HOURS = 23
_STEPS = (5, 10, 15, 30, 60)


def hour_columns(header: list[str]) -> list[int]:
    """The columns whose titles count through a day, or none."""
    return _hour_columns(tuple(header))


@lru_cache(maxsize=8)  # a wide table is asked once for each of its series
def _hour_columns(header: tuple[str, ...]) -> list[int]:
    if len(header) < _FEWEST_HOURS:
        return []
    minutes = {
        x: minute for x, title in enumerate(header) if (minute := _minute(title)) is not None
    }
    steps = [(after - before) % MINUTES_PER_DAY for before, after in pairwise(minutes.values())]
    if len(minutes) < _FEWEST_HOURS or max(map(steps.count, _STEPS)) < 0.9 * len(steps):
        return []
    first, last = (read_count(header[end(minutes)]) for end in (min, max))
    is_day = first is None or (first <= 1 and last in (23, 24, 25, 47, 48, 50, 95, 96, 100))
    return list(minutes) if is_day else []


def runs_across(table: Table, column: str) -> bool:
    """Titles from 1 to 24 may also be buses, in a table whose hours run down."""
    hours = hour_columns(table.header)
    if not hours or not table.has(column):
        return bool(hours)
    others = [index for index in range(len(table.header)) if index not in hours]
    if any(_counts_hours(table, index) for index in others):
        return False
    plainly_hours = not re.fullmatch(r"[hpq]?[ _]?\d+", table.header[hours[0]].lower())
    return plainly_hours or any(not is_number(table.rows[0][index]) for index in others)


def turned(table: Table, source: SeriesSource) -> Table:
    """A table of dates, hours and the values of the rows that `source.column` names."""
    hours = hour_columns(table.header)
    others = [index for index in range(len(table.header)) if index not in hours]
    dated = [index for index in others if split_stamp(table.rows[0][index])]
    dated += [index for index in others if titles.date_part(table.header[index]) is not None]
    table = _named_rows(table, source, [index for index in others if index not in dated], hours)
    days = [tuple(cells[index] for index in dated) for cells in table.rows]
    if len(set(days)) < len(days):
        row = next(row for row, day in enumerate(days) if day in days[:row])
        hint = advice(table, days, hours + dated)
        raise table.error(row, f"hours run across the columns, and this row repeats a day.{hint}")
    header = [table.header[index] for index in dated]
    if not dated and not split_stamp(table.header[hours[0]]) and (date := _date_above(table)):
        header, days = ["date"], [(date,)]
    names = _hour_names([table.header[index] for index in hours])
    rows, lines = [], []
    for day, cells, line in zip(days, table.rows, table.lines, strict=True):
        for index, (name, is_spare) in zip(hours, names, strict=True):
            if not (is_spare and cells[index].lower() in NO_VALUE):
                rows.append([*day, name, cells[index]])
                lines.append(line)
    unit = " ".join(table.rows[0][x] for x in others if "unit" in table.header[x].lower())
    header += ["time" if split_stamp(names[0][0]) else "hour", source.column]
    units = [""] * (len(header) - 1) + [unit]
    return replace(table, header=header, units=units, rows=rows, lines=lines, blank_lines=[])


def _minute(title: str) -> int | None:
    if stamp := split_stamp(title):
        return stamp[1].minute if stamp[1] else 0
    if is_clock(title) and (clock := read_clock(title)):
        return clock.minute
    count = read_count(title)
    return None if count is None else round(60 * count)


def _counts_hours(table: Table, index: int) -> bool:
    cells = {row[index] for row in table.rows[:200]}
    title = table.header[index]
    if titles.names_hour(title) or titles.names_period(title) or title.lower() in ("t", "time"):
        return (len(cells) > 1 and not all(map(split_stamp, cells))) or _has_clocks(cells)
    return _has_clocks(cells)


def _has_clocks(cells: set[str]) -> bool:
    clocks = {read_clock(cell) for cell in cells if is_clock(cell)}
    return len(clocks | {stamp[1] for stamp in map(split_stamp, cells) if stamp}) > 1


def _named_rows(table: Table, source: SeriesSource, others: list[int], hours: list[int]) -> Table:
    for index in others:
        cells = table.column(index)
        if same := matching(source.column, set(cells)):
            return table.with_rows(row for row, cell in enumerate(cells) if cell in same)
    chosen = {table.find(name) for name, _ in source.where or ()}
    labels = [x for x in others if x not in chosen and _is_label(table, x)]
    is_title = table.has(source.column)
    if not is_title and (chosen or not labels):
        return table  # One series is left, and `column` only gives it a name.
    raise _misnamed(table, source.column, labels, hours)


def _is_label(table: Table, index: int) -> bool:
    cell, title = table.rows[0][index], table.header[index]
    is_word = cell.lower() not in NO_VALUE and not is_number(cell)
    return "day" not in title.lower() and (is_word or titles.names_place_or_kind(title))


def _misnamed(table: Table, column: str, labels: list[int], hours: list[int]) -> InputError:
    span = f'"{table.header[hours[0]]}" to "{table.header[hours[-1]]}"'
    cause = f'hours run across the columns ({span}), so column must name a row, not "{column}".'
    if not labels:
        return table.header_error(f"{cause} These rows have no names: give any other, as price.")
    names = dict.fromkeys(cell[:60] for index in labels for cell in table.column(index) if cell)
    return table.header_error(cause + suggest(column, names))


def _date_above(table: Table) -> str | None:
    """The date in the titles of a one-day report, if they have just one."""
    stamps = (split_stamp(cell) for cells in table.above for cell in cells)
    dates = {stamp[0] for stamp in stamps if stamp and not (stamp[1] and stamp[1].minute)}
    return dates.pop() if len(dates) == 1 else None


def _hour_names(names: list[str]) -> list[tuple[str, bool]]:
    """Each title, and whether its column is filled only on the day of 25 hours."""
    if is_clock(names[-1]) and _minute(names[-1]) == 0:
        names = [*names[:-1], "24:00"]
    if split_stamp(names[0]):
        return [(name, False) for name in names]
    minutes = [_minute(name) or 0 for name in names]
    per_day = 24 * round(len(names) / 24)
    first = {minute: place for place, minute in reversed(list(enumerate(minutes)))}
    usual = set(sorted(first)[:per_day])
    return [
        (name, minute not in usual or first[minute] != place)
        for place, (name, minute) in enumerate(zip(names, minutes, strict=True))
    ]
