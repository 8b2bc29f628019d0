"""Finding the columns of a table that tell the time."""

import re
from collections.abc import Callable
from typing import NamedTuple

from marketsim.io.series import periods, titles
from marketsim.io.series.cells import COUNT, read_count
from marketsim.io.series.stamps import is_clock, split_stamp
from marketsim.io.tables.table import Table, column_key

_HOUR_TITLE = re.compile(
    r"(?:(?:delivery|settlement|trading|opr)_?)?"
    r"(?:hours?|hr|he|h|t|time|period|heure|stunde|hora|ora|uur|timme)"
    r"(?:_?(?:ending|end|beginning|start|of_day|of_year))?(?:_?[(\[].*)?"
)
_DATE_TITLE = re.compile(r"(?:date|datum|fecha|date_?time|time_?stamp|time)(?:_(?:utc|local))?")
SERIALS = ((26_665, 80_000, 1), (1e8, 4.7e9, 86_400), (1e11, 4.7e12, 86_400_000))
"""A spreadsheet's days, and Unix seconds and milliseconds, from 1973 to 2118; and each per day."""


class TimeColumns(NamedTuple):
    """Columns that together give each row its time."""

    date: tuple[int, ...] = ()
    """A column of dates or stamps, or three of year, month and day, or none."""
    hour: int | None = None
    part: int | None = None
    """It divides the hour."""

    @property
    def all(self) -> tuple[int, ...]:
        return (*self.date, *(index for index in (self.hour, self.part) if index is not None))


def find_time_columns(
    table: Table, values: int, named: tuple[str, ...] | None
) -> list[TimeColumns]:
    """Each way in which the table tells the time, the surest first. `named` ones allow one way."""
    if named == ():
        return []
    chosen = [table.find(name) for name in named or ()]
    if values in chosen:
        raise table.header_error(f'time names "{table.header[values]}", the column of values.')
    finder = _Finder(table, values, chosen)
    ways = [way._replace(part=finder.part(way)) for way in finder.ways()]
    ways = [way for way in ways if set(chosen) <= set(way.all)]
    if chosen and not ways:
        names = " and ".join(f'"{name}"' for name in named or ())
        raise table.header_error(
            f"time: {names} cannot be read as a time. It takes a stamp, or a date, "
            "an hour or period, and a part of the hour."
        )
    return finder.ranked(ways)[: 1 if chosen else None]


def may_tell_time(table: Table, index: int) -> bool:
    """Whether a column could be taken for part of the time when another is read."""
    title = table.header[index]
    if _is_hour_title(title) or _is_date_title(title) or titles.date_part(title) is not None:
        return True
    if titles.names_minute(title):
        return True
    cells = [row[index] for row in table.rows[:5] + table.rows[-5:]]
    if _is_numbered(title) or any(split_stamp(cell) or is_clock(cell) for cell in cells):
        return True
    return any(map(str.isdigit, cells)) and periods.is_run(table.column(index))


def has_clocks(table: Table, date: tuple[int, ...]) -> bool:
    """Whether dates come with times. Spreadsheets mix up a bare date and midnight."""
    if len(date) != 1:
        return False
    cells = dict.fromkeys(table.column(date[0]))
    if per_day := serial_unit(table, date[0]):
        return any((read_count(cell) or 0) % per_day for cell in cells)
    seen = set()
    for stamp in filter(None, map(split_stamp, cells)):
        seen.add(stamp[1].minute if stamp[1] else 0)
        if len(seen) > 1:
            return True
    return False


def serial_unit(table: Table, index: int) -> int | None:
    """How many of a column's counts make a day, if it holds serial numbers of dates."""
    if not mostly(table, index, lambda cell: COUNT.fullmatch(cell) and not split_stamp(cell)):
        return None
    counts = [count for count in map(read_count, table.column(index)) if count is not None]
    return next(
        (unit for low, high, unit in SERIALS if low <= min(counts) <= max(counts) <= high), None
    )


def mostly(table: Table, index: int, test: Callable[[str], object]) -> bool:
    """Judge a column by several cells, so that one bad cell is an error and hides nothing."""
    rows = table.rows[:5] + table.rows[-5:]
    return 2 * sum(bool(test(row[index])) for row in rows) >= len(rows)


def is_titled_time(title: str) -> bool:
    return _is_hour_title(title) or _is_numbered(title)


def _is_hour_title(title: str) -> bool:
    return bool(_HOUR_TITLE.fullmatch(column_key(title)))


def _is_date_title(title: str) -> bool:
    return bool(_DATE_TITLE.fullmatch(column_key(title))) or titles.names_date(title)


def _is_numbered(title: str) -> bool:
    return titles.names_hour(title) or titles.names_period(title)


class _Finder:
    def __init__(self, table: Table, values: int, chosen: list[int]) -> None:
        self.table, self.chosen = table, chosen
        self.titles = {x: title for x, title in enumerate(table.header) if x != values}

    def ways(self) -> list[TimeColumns]:
        dates = self._dates()
        taken = {index for date in dates for index in date}
        free = [index for index in self.titles if index not in taken]
        stamped = [TimeColumns(date) for date in dates if has_clocks(self.table, date)]
        bare = [date for date in dates if TimeColumns(date) not in stamped]
        ways = stamped + [TimeColumns(date, x) for date in bare for x in self._hours(date, free)]
        if not dates or (self.chosen and not bare):
            ways += [TimeColumns((), hour) for hour in self._hours((), free)]
        if any(len(set(self._keys(way))) > 1 for way in ways) and not self.chosen:
            return ways
        # A column with the title of a time must be one, so that what is wrong with it is refused.
        hour = next((index for index in free if _is_hour_title(self.titles[index])), None)
        ways += [TimeColumns(date, hour) for date in bare if not ways or self.chosen]
        if ways or hour is not None:
            return ways or [TimeColumns((), hour)]
        titled = (x for x in free if _DATE_TITLE.fullmatch(column_key(self.titles[x])))
        return [TimeColumns((x,)) for x in titled if not mostly(self.table, x, COUNT.fullmatch)]

    def _dates(self) -> list[tuple[int, ...]]:
        dates: list[tuple[int, ...]] = [(index,) for index in self.titles if self._is_date(index)]
        parts = {titles.date_part(self.titles[index]): index for index in reversed(self.titles)}
        if {0, 1, 2} <= parts.keys() and (parts[2],) not in dates:
            dates.append((parts[0], parts[1], parts[2]))
        if named := [date for date in dates if set(date) & set(self.chosen)]:
            return named
        delivery = [x for x in dates if not titles.names_record_keeping(self.titles[x[0]])]
        return delivery or dates

    def _is_date(self, index: int) -> bool:
        """Digits alone are a date only under a title that says so."""
        title, named = self.titles[index], index in self.chosen
        if (named or _is_date_title(title)) and serial_unit(self.table, index):
            return True
        titled = named or _is_date_title(title) or re.search("dat|day|time|日", title.lower())
        return mostly(self.table, index, lambda x: (titled or not x.isdigit()) and split_stamp(x))

    def _hours(self, date: tuple[int, ...], free: list[int]) -> list[int]:
        """Times of day and periods with a title, or else any one column that counts the day."""
        table, dates = self.table, self._keys(TimeColumns(date))
        counted = [x for x in free if mostly(table, x, lambda cell: read_count(cell) is not None)]
        hours = [index for index in free if mostly(table, index, is_clock)]
        for index in counted:
            title, cells = self.titles[index], table.column(index)
            if date and is_titled_time(title):
                hours += [index] * periods.numbers_periods(dates, cells, titled=True)
            elif is_titled_time(title):
                hours += [index] * periods.counts_up(cells)
        parts = [x for x in counted if hours and periods.parts_of_hour(table.column(x))]
        if named := [x for x in self.chosen if x in free and x not in parts]:
            return [min(named, key=lambda x: bool(periods.parts_of_hour(table.column(x))))]
        if hours or not date or any(_is_hour_title(self.titles[index]) for index in free):
            return hours
        untitled = [
            index
            for index in counted
            if not titles.names_place_or_kind(self.titles[index])
            and periods.numbers_periods(dates, table.column(index), titled=False)
        ]
        return self._only([index for index in untitled if self.titles[index]] or untitled)

    def _only(self, untitled: list[int]) -> list[int]:
        for other in untitled[1:]:
            pairs = ((row[untitled[0]], row[other]) for row in self.table.rows)
            if len({(read_count(a) or 0) - (read_count(b) or 0) for a, b in pairs}) > 1:
                names = f'"{self.titles[untitled[0]]}" and "{self.titles[other]}"'
                message = f"columns {names} could each number the day's periods. Name one as time."
                raise self.table.header_error(message)
        return untitled[:1]

    def part(self, way: TimeColumns) -> int | None:
        """A column that divides each hour. Its title must say so, or it could number zones."""
        for index, title in self.titles.items():
            is_titled = titles.names_minute(title) or titles.names_period(title)
            if index in way.all or not (is_titled or index in self.chosen):
                continue
            if way.hour is None and not has_clocks(self.table, way.date):
                return None
            cells, hours = self.table.column(index), self._keys(way)
            if len(set(zip(hours, cells, strict=True))) >= 1.5 * len(set(hours)) and (
                titles.names_minute(title) or periods.parts_of_hour(cells)
            ):
                return index
        return None

    def ranked(self, ways: list[TimeColumns]) -> list[TimeColumns]:
        """Of those that tell nearly the most times apart, UTC first, and a start before an end."""
        if len(ways) < 2:
            return ways
        variety = {way: len(set(self._keys(way))) for way in ways}
        fine = [way for way in ways if variety[way] >= 0.9 * max(variety.values())]
        return sorted(fine, key=self._demerit)

    def _demerit(self, way: TimeColumns) -> tuple[bool, ...]:
        title = " ".join(map(self.table.title, way.all))
        stamp = split_stamp(self.table.rows[0][way.all[0]])
        has_offset = way.hour is None and stamp and stamp[1] and stamp[1].offset is not None
        in_utc = [titles.utc_offset(self.table.title(index)) is not None for index in way.all]
        mixed = any(in_utc) and not all(in_utc)
        return not (has_offset or all(in_utc)), mixed, titles.names_end(title) is True

    def _keys(self, way: TimeColumns) -> list[tuple[str, ...]]:
        return list(zip(*map(self.table.column, way.all), strict=True)) or [()] * len(
            self.table.rows
        )
