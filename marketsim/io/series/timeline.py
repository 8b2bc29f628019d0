"""Putting a table's rows in time order, as whole hours with no gap."""

from typing import NamedTuple

from marketsim.core.errors import InputError
from marketsim.io.series.clock_changes import continuous
from marketsim.io.series.moments import Moment, Moments
from marketsim.io.series.resolution import evened
from marketsim.io.series.times import Times
from marketsim.io.tables.table import Table


class Timeline(NamedTuple):
    """The hours of a table, up to the last that has its values."""

    hours: list[list[Moment]]
    unpublished: int | None
    """The first row of the empty ones at the end."""
    notes: tuple[str, ...]


def whole_hours(
    table: Table, times: Times, empty: frozenset[int], timezone: str | None
) -> Timeline:
    """Group the rows by hour, in order. `empty` rows are dropped if their hour never happened."""
    source = Moments(table, times)
    try:
        return _timeline(source, empty, timezone)
    except InputError as error:
        if not may_be_ending(times):
            raise
        try:
            timeline = _timeline(Moments(table, times._replace(ending=True)), empty, timezone)
        except InputError:
            raise error from None
        if len(timeline.hours) == len(table.rows) and _has_no_change(timeline):
            raise
        note = "the clock changes fit only if each time ends its hour, so it is read that way"
        return timeline._replace(notes=(*timeline.notes, f"{table.label}: {note}."))


def may_be_ending(times: Times) -> bool:
    """Whether hours run from 01:00 to midnight, with nothing to say if those are starts or ends."""
    if times.ending is not None or times.days is None:
        return False
    stamps = [(day, clock.minute) for day, clock in zip(times.days, times.clocks, strict=True)]
    return (min(stamps)[1], max(stamps)[1]) == (60, 0) and not any(x % 60 for _, x in stamps)


def published(rows: list[int], empty: frozenset[int]) -> int:
    """How many rows there are before the empty ones at the end. All, if none has a value."""
    return next((end for end in range(len(rows), 0, -1) if rows[end - 1] not in empty), len(rows))


def _has_no_change(timeline: Timeline) -> bool:
    starts = [hour[0].local for hour in timeline.hours]
    return starts == list(range(starts[0], starts[-1] + 1, 60))


def _timeline(source: Moments, empty: frozenset[int], timezone: str | None) -> Timeline:
    table, per_hour = source.table, 60 // source.step
    moments, spacing = evened(table, source.in_order(), source.step, empty)
    end = published([moment.row for moment in moments], empty)
    unpublished = moments[end].row if end < len(moments) else None
    moments, zone = continuous(source, moments[:end], empty, timezone)
    if unpublished is not None and len(moments) > per_hour:
        moments = moments[: len(moments) - len(moments) % per_hour]
    if per_hour > 1 and moments and (moments[0].minute % 60 or len(moments) % per_hour):
        row = moments[0 if moments[0].minute % 60 else -1].row
        may_end = moments[0].minute % 60 == source.step and source.times.ending is None
        hint = " If times end their intervals, give stamps: end." * may_end
        raise table.error(row, f"this hour lacks some of its {per_hour} rows.{hint}")
    hours = [moments[start : start + per_hour] for start in range(0, len(moments), per_hour)]
    return Timeline(hours, unpublished, source.notes + spacing + zone)
