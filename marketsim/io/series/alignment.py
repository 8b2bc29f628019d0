"""Which clock a start is read on, where a table tells the time in more than one way."""

from collections.abc import Iterable
from contextlib import suppress
from statistics import median_low
from typing import NamedTuple

from marketsim.core.errors import InputError
from marketsim.io.series.moments import Moment, Moments, duration
from marketsim.io.series.times import Times
from marketsim.io.series.titles import utc_offset, words
from marketsim.io.series.zones import zones_named
from marketsim.io.tables.table import Table

_FURTHEST_FROM_UTC = 15 * 60


class _Clock(NamedTuple):
    times: Times
    starts: list[Moment]
    """Of each hour."""

    def ahead_of(self, other: "_Clock") -> list[int]:
        return [x.local - y.local for x, y in zip(self.starts, other.starts, strict=True)]

    @property
    def is_utc(self) -> bool:
        return all(start.offset == 0 for start in self.starts)


def local_starts(
    table: Table, times: Times, hours: list[list[Moment]], others: Iterable[list[Times]]
) -> tuple[list[Moment], tuple[str, ...]]:
    """When each hour starts in local time, if the table has that; and a note if it has UTC too."""
    main = _Clock(times, [hour[0] for hour in hours])
    clocks = [main, *filter(None, (_tracking(table, main, readings) for readings in others))]
    local = [clock for clock in clocks if not clock.is_utc] or clocks
    local = [clock for clock in local if _says_local(table, clock)] or local
    chosen = min(local, key=lambda clock: clock.times.counted)
    for clock in local:
        shift = median_low(clock.ahead_of(chosen))
        if shift and not _is_its_end(table, chosen, clock, shift, len(hours[0])):
            raise _disagreement(table, chosen, clock, shift)
    shift = median_low(chosen.ahead_of(main))
    if abs(shift) > _FURTHEST_FROM_UTC and main.is_utc:
        raise _disagreement(table, main, chosen, shift)
    starts = chosen.starts
    if starts[0].offset is None and main.starts[0].offset is not None:
        pairs = zip(starts, main.starts, strict=True)
        starts = [start._replace(offset=start.local - known.instant) for start, known in pairs]
    differing = next(
        (clock for clock in clocks if clock not in local and any(clock.ahead_of(chosen))), None
    )
    inferred = chosen.times.notes if chosen is not main else ()
    if differing is None:
        return starts, inferred
    note = f"the start is found in local time, in {_named(table, chosen)}"
    return starts, (
        f"{table.label}: {note} and not {_named(table, differing)}. Give time to choose.",
        *inferred,
    )


def _tracking(table: Table, main: _Clock, readings: list[Times]) -> _Clock | None:
    """The reading that keeps pace with the main clock, give or take a clock change."""
    found = []
    for times in readings:
        with suppress(InputError):
            by_row = {start.row: start for start in Moments(table, times).starts}
            clock = _Clock(times, [by_row[start.row] for start in main.starts])
            shifts = clock.ahead_of(main)
            usual = median_low(shifts)
            if sum(abs(shift - usual) <= 60 for shift in shifts) >= 0.9 * len(shifts):
                found.append((abs(usual), clock))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _title(table: Table, clock: _Clock) -> str:
    return " ".join(map(table.title, clock.times.columns))


def _says_local(table: Table, clock: _Clock) -> bool:
    return any(word.startswith(("local", "lokal")) for word in words(_title(table, clock)))


def _is_its_end(table: Table, first: _Clock, second: _Clock, shift: int, per_hour: int) -> bool:
    """Whether a later column, one row ahead in the same zone, ends what the first one starts."""
    one, other = (_title(table, clock) for clock in (first, second))
    same_zone = (zones_named(one), utc_offset(one)) == (zones_named(other), utc_offset(other))
    one_row = 0 < shift < 60 or (shift == 60 and per_hour == 1)
    return same_zone and one_row and second.times.columns > first.times.columns


def _named(table: Table, clock: _Clock) -> str:
    return " with ".join(f'"{table.header[index]}"' for index in clock.times.columns)


def _disagreement(table: Table, one: _Clock, other: _Clock, shift: int) -> InputError:
    return table.header_error(
        f"{_named(table, one)} and {_named(table, other)} are {duration(abs(shift))} apart. "
        "Name the column on the run's clock as time."
    )
