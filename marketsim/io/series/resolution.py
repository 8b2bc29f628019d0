"""Stretches of a table whose values are further apart than its finest rows."""

from itertools import groupby

from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.io.series.moments import Moment, duration
from marketsim.io.tables.table import Table

# A shorter stretch is missing data, unless it is the whole table and has this many hours.
_FEWEST_HOURS = 4


def evened(
    table: Table, moments: list[Moment], step: int, empty: frozenset[int]
) -> tuple[list[Moment], tuple[str, ...]]:
    """Repeat each longer row for every `step` that it covers, and say where that was done.

    So are read half-hourly values on quarter-hourly rows, and hours that give way to quarters.
    """
    if step == 60:
        return moments, ()
    stretches = _stretches(moments, empty)
    even: list[Moment] = []
    notes = []
    for minutes, hours in stretches:
        rows = [moment for hour in hours for moment in hour]
        width = 60 // max(len(minutes), 1)
        regular = bool(minutes) and minutes == list(range(minutes[0] % width, 60, width))
        filled = sum(any(moment.row not in empty for moment in hour) for hour in hours)
        lasts = filled >= (_FEWEST_HOURS if len(stretches) == 1 else HOURS_PER_DAY - 1)
        if not (regular and lasts and width > step and width % step == 0):
            even += rows
            continue
        for moment in rows:
            if moment.minute % 60 in minutes:
                first = moment.minute - moment.minute % width
                even += [moment._replace(minute=x) for x in range(first, first + width, step)]
        notes.append(
            f"{table.place(rows[0].row)}: from here to line {table.lines[rows[-1].row]} there is a "
            f"value only every {duration(width)}, and each is taken to cover that time."
        )
    return even, tuple(notes[:1])


def _stretches(
    moments: list[Moment], empty: frozenset[int]
) -> list[tuple[list[int], list[list[Moment]]]]:
    """Runs of hours with values at the same minutes. An hour with none continues a run."""
    stretches: list[tuple[list[int], list[list[Moment]]]] = []
    for _, rows in groupby(moments, lambda moment: (moment.day, moment.minute // 60)):
        hour = list(rows)
        minutes = sorted({moment.minute % 60 for moment in hour if moment.row not in empty})
        if not stretches or (minutes and minutes != stretches[-1][0]):
            stretches.append((minutes, []))
        stretches[-1][1].append(hour)
    return stretches
