"""When each row's interval starts, and the rows in that order."""

import datetime as dt
import re
from collections import Counter
from itertools import groupby, pairwise
from typing import NamedTuple

from marketsim.io.series.stamps import MINUTES_PER_DAY
from marketsim.io.series.times import Times
from marketsim.io.series.titles import names_clock_flag
from marketsim.io.tables.table import Table

# So many rows at a finer spacing are a change of resolution, and not a few wrong stamps.
_ROWS_OF_A_RESOLUTION = 24


class Moment(NamedTuple):
    """The start of a row's interval."""

    day: int
    minute: int
    offset: int | None
    row: int

    @property
    def local(self) -> int:
        return self.day * MINUTES_PER_DAY + self.minute

    @property
    def instant(self) -> int:
        return self.local - (self.offset or 0)

    @property
    def stamp(self) -> str:
        """`2019-03-01 06:00`, and `+01:00` if the offset is known."""
        local = f"{dt.date.fromordinal(self.day)} {self.minute // 60:02}:{self.minute % 60:02}"
        if self.offset is None:
            return local
        hours, minutes = divmod(abs(self.offset), 60)
        return f"{local}{'-' if self.offset < 0 else '+'}{hours:02}:{minutes:02}"


class Moments:
    """A table's rows by their starts, as written or, if the table runs backwards, reversed."""

    def __init__(self, table: Table, times: Times) -> None:
        self.table, self.times, self.dated = table, times, times.days is not None
        days = times.days or [0] * len(times.clocks)
        moments = [Moment(days[row], *clock, row) for row, clock in enumerate(times.clocks)]
        moves = Counter(after.instant - before.instant for before, after in pairwise(moments))
        if sum(count if move < 0 else -count for move, count in moves.items() if move) > 0:
            moments.reverse()
        if not self.dated:
            moments = _count_days(moments)
        self.step = self._step(moments)
        self.notes = times.notes
        self.ending = self._ends_intervals(moments) if times.ending is None else times.ending
        if self.ending:
            moments = list(map(self._from_end, moments, [moments[0], *moments]))
        self.starts = moments

    def _step(self, moments: list[Moment]) -> int:
        ordered = sorted(moments, key=lambda moment: moment.instant)
        steps = [after.instant - before.instant for before, after in pairwise(ordered)]
        counts = Counter(filter(None, steps))
        step = next((step for step, _ in counts.most_common()), 60)
        if 60 % step:
            raise self.table.error(
                ordered[steps.index(step) + 1].row,
                f"rows are {duration(step)} apart. Give one an hour, or an even share of an hour.",
            )
        finer = (
            x for x, count in counts.items() if step % x == 0 and count >= _ROWS_OF_A_RESOLUTION
        )
        return min(finer, default=step)

    def _ends_intervals(self, moments: list[Moment]) -> bool:
        """Only the end of an interval is called 24:00, or runs from 00:15 to a full hour."""
        has_24 = any(moment.minute == MINUTES_PER_DAY for moment in moments)
        if self.dated and not self.times.counted and has_24:
            return True
        first, last = min(moments).minute % 60, max(moments).minute % 60
        if self.step == 60 or (first, last) != (self.step, 0):
            return False
        self.notes += (
            f"{self.table.label}: the times run from {self.step} minutes past the hour to a full "
            "hour, so each is taken to end its interval. Give stamps to choose.",
        )
        return True

    def _from_end(self, moment: Moment, before: Moment) -> Moment:
        if moment.minute > 0 or not self.dated:
            return moment._replace(minute=moment.minute - self.step)
        # Some tables write the midnight that ends a day under that day's date.
        closes = before.day == moment.day and before.minute == MINUTES_PER_DAY - self.step
        day = moment.day if closes and self.times.ending else max(moment.day - 1, 1)
        return moment._replace(day=day, minute=moment.minute + MINUTES_PER_DAY - self.step)

    def in_order(self) -> list[Moment]:
        """Sort, keeping the two passes of an autumn hour apart."""
        moments = self.starts
        for early, before, after in zip(moments, moments[1:], moments[2:], strict=False):
            wraps = before.local - after.local == MINUTES_PER_DAY - self.step
            if wraps and before.day == after.day and before.local - early.local == self.step:
                message = (
                    "midnight ends its day here. If times end their intervals, give stamps: end."
                )
                raise self.table.error(after.row, message)
        if moments[0].offset is not None or not self.dated:
            return sorted(moments, key=lambda moment: moment.instant)
        if self.times.counted:
            moments = _hour_25_in_place(moments)
        passes: dict[tuple[int, int], list[Moment]] = {}
        for moment in moments:
            passes.setdefault(moment[:2], []).append(moment)
        ordered: list[Moment] = []
        for is_doubled, run in groupby(sorted(passes), key=lambda time: len(passes[time]) > 1):
            twins = [passes[time] for time in run]
            if is_doubled and ordered and len(twins) * self.step == 60:
                twins = [self._summer_first(twin, ordered[-1]) for twin in twins]
            for turn in range(max(map(len, twins))):
                ordered += [twin[turn] for twin in twins if turn < len(twin)]
        return ordered

    def _summer_first(self, twins: list[Moment], before: Moment) -> list[Moment]:
        """The first pass has the flag, or the zone's name, of the row before it."""
        flags = [x for x, title in enumerate(self.table.header) if names_clock_flag(title)]

        def marks(moment: Moment) -> list[str]:
            cells = self.table.rows[moment.row]
            letters = (re.sub(r"[\d\s:./-]", "", cells[index]) for index in self.times.columns)
            return [*letters, *(cells[index] for index in flags)]

        return sorted(twins, key=lambda moment: marks(moment) != marks(before))


def _hour_25_in_place(moments: list[Moment]) -> list[Moment]:
    """Written between hours 2 and 3, hour 25 is the second pass of hour 2."""
    hours = [list(rows) for _, rows in groupby(moments, lambda x: (x.day, x.minute // 60))]
    for before, rows, after in zip(hours, hours[1:], hours[2:], strict=False):
        last, following = before[0].minute // 60, after[0].minute // 60
        if rows[0].minute // 60 == 24 and following == last + 1 and after[0].day == rows[0].day:
            rows[:] = [row._replace(minute=60 * last + row.minute % 60) for row in rows]
    return [moment for rows in hours for moment in rows]


def _count_days(moments: list[Moment]) -> list[Moment]:
    """Where times of day repeat without dates, a new day begins each time they fall back."""
    minutes = [moment.minute for moment in moments]
    if max(minutes) >= MINUTES_PER_DAY + 60 or len(set(minutes)) == len(minutes):
        return moments
    counted = [moments[0]]
    for before, after in pairwise(moments):
        new_day = before.minute - after.minute > MINUTES_PER_DAY // 2
        counted.append(after._replace(day=counted[-1].day + new_day))
    return counted


def duration(minutes: int) -> str:
    return f"{minutes} minutes" if minutes % 60 else f"{minutes // 60} h"
