"""Putting a table's rows in time order, as whole hours with no gap."""

import datetime as dt
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from marketsim.io.series.stamps import MINUTES_PER_DAY, clock_changes
from marketsim.io.series.time_columns import Times
from marketsim.io.tables.reader import Table

# Where a clock change falls, whether an hour is named by its start or its end.
_NIGHT = range(4 * 60)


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


def whole_hours(table: Table, times: Times, empty: frozenset[int]) -> list[list[Moment]]:
    """Group the rows by hour, in order. `empty` rows are dropped if their hour never happened."""
    timeline = _Timeline(table, times)
    moments = [m for m in timeline.moments if not (m.row in empty and timeline.is_skipped(m))]
    timeline.check_steps(moments)
    per_hour = 60 // timeline.step
    if per_hour > 1 and moments and (moments[0].minute % 60 or len(moments) % per_hour):
        row = moments[0 if moments[0].minute % 60 else -1].row
        raise table.error(row, f"this hour lacks some of its {per_hour} rows.")
    return [moments[start : start + per_hour] for start in range(0, len(moments), per_hour)]


class _Timeline:
    def __init__(self, table: Table, times: Times) -> None:
        self.table, self.dated, self.counted = table, times.days is not None, times.counted
        days = times.days or [0] * len(times.clocks)
        moments = [Moment(days[row], *clock, row) for row, clock in enumerate(times.clocks)]
        moves = Counter(after.instant - before.instant for before, after in pairwise(moments))
        if sum(count if move < 0 else -count for move, count in moves.items() if move) > 0:
            moments.reverse()
        if not self.dated:
            moments = _count_days(moments)
        self.step = self._step(moments)
        if times.ending or self._ends_intervals(moments):
            moments = [self._from_end(moment) for moment in moments]
        self.moments = self._in_order(moments)

    def _step(self, moments: list[Moment]) -> int:
        ordered = sorted(moments, key=lambda moment: moment.instant)
        steps = [after.instant - before.instant for before, after in pairwise(ordered)]
        step = next((step for step, _ in Counter(steps).most_common() if step), 60)
        if 60 % step:
            raise self.table.error(
                ordered[steps.index(step) + 1].row,
                f"rows are {_duration(step)} apart. Give one an hour, or an even share of an hour.",
            )
        return step

    def _ends_intervals(self, moments: list[Moment]) -> bool:
        """Only the end of an interval is called 24:00, or runs from 00:15 to a full hour."""
        first, last = min(moments).minute, max(moments).minute
        if self.step < 60 and (first % 60, last % 60) == (self.step, 0):
            return True
        has_24 = any(moment.minute == MINUTES_PER_DAY for moment in moments)
        return self.dated and not self.counted and has_24

    def _from_end(self, moment: Moment) -> Moment:
        if moment.minute == 0 and self.dated:
            return moment._replace(day=max(moment.day - 1, 1), minute=MINUTES_PER_DAY - self.step)
        return moment._replace(minute=moment.minute - self.step)

    def _in_order(self, moments: list[Moment]) -> list[Moment]:
        """Sort, keeping the two passes of an autumn hour apart."""
        for early, before, after in zip(moments, moments[1:], moments[2:], strict=False):
            wraps = before.local - after.local == MINUTES_PER_DAY - self.step
            if wraps and before.day == after.day and before.local - early.local == self.step:
                message = "midnight ends its day here. Write it as 24:00, or with the next date."
                raise self.table.error(after.row, message)
        if moments[0].offset is not None or not self.dated:
            return sorted(moments, key=lambda moment: moment.instant)
        seen: Counter[tuple[int, int]] = Counter()
        keys = {}
        for moment in moments:
            keys[moment] = (moment.day, moment.minute // 60, seen[moment[:2]], moment.minute)
            seen[moment[:2]] += 1
        return sorted(moments, key=keys.__getitem__)

    def _changes(self, moment: Moment) -> set[int]:
        return clock_changes(moment.day) if self.dated and moment.offset is None else set()

    def is_skipped(self, moment: Moment) -> bool:
        """Whether a spring clock change may have skipped this time."""
        last_hour = self.counted and moment.minute // 60 == 23
        return 1 in self._changes(moment) and (moment.minute in _NIGHT[60:] or last_hour)

    def check_steps(self, moments: list[Moment]) -> None:
        """Each row follows the last by one step, but for one clock change on a day that has one."""
        changed = set()
        for before, after in pairwise(moments):
            if not (extra := after.instant - before.instant - self.step):
                continue
            if before.day in changed or not self._is_clock_change(before, after, extra):
                line = self.table.lines[before.row]
                first = next(moment for moment in moments if moment.instant == after.instant)
                if first != after:
                    message = f"a duplicate of the time on line {self.table.lines[first.row]}"
                elif extra > 0:
                    message = f"a gap of {_duration(extra)} lies between line {line} and this one"
                else:
                    message = f"this time is out of step with that on line {line}"
                raise self.table.error(after.row, f"{message}{self._when(after)}.")
            changed.add(before.day)

    def _is_clock_change(self, before: Moment, after: Moment, extra: int) -> bool:
        if after.minute % 60:
            return False
        if extra == 60:
            return self.is_skipped(before._replace(minute=before.minute + self.step))
        hour_25 = self.counted and before.minute // 60 == 24
        repeated = after.day == before.day and after.minute in _NIGHT
        return extra == -60 and -1 in self._changes(before) and (hour_25 or repeated)

    def _when(self, moment: Moment) -> str:
        return f" ({moment.stamp})" if self.dated else ""


def _count_days(moments: list[Moment]) -> list[Moment]:
    """Where times of day repeat without dates, a new day begins each time they fall back."""
    minutes = [moment.minute for moment in moments]
    if max(minutes) > MINUTES_PER_DAY or len(set(minutes)) == len(minutes):
        return moments
    counted = [moments[0]]
    for before, after in pairwise(moments):
        new_day = before.minute - after.minute > MINUTES_PER_DAY // 2
        counted.append(after._replace(day=counted[-1].day + new_day))
    return counted


def _duration(minutes: int) -> str:
    return f"{minutes} minutes" if minutes % 60 else f"{minutes // 60} h"
