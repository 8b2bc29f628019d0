"""Explaining every break in a table's local times by the clock changes of one time zone."""

import datetime as dt
import re
from itertools import pairwise
from typing import NamedTuple

from marketsim.core.errors import InputError
from marketsim.io.series.cells import read_count
from marketsim.io.series.moments import Moment, Moments, duration
from marketsim.io.series.selection import advice
from marketsim.io.series.stamps import MINUTES_PER_DAY
from marketsim.io.series.titles import names_clock_flag
from marketsim.io.series.zones import MARKET_ZONES, Change, changes, zones_named
from marketsim.io.tables.cell_numbers import is_number


class _Break(NamedTuple):
    before: Moment
    after: Moment
    extra: int
    """Minutes beyond the table's step."""


class _Fit(NamedTuple):
    zone: str
    unexplained: list[_Break]
    shown: list[Change]
    missed: list[Change]
    """Changes within the table's span that it does not show."""
    skipped: list[Moment]
    """Empty rows for hours that never happened."""


def continuous(
    source: Moments, moments: list[Moment], empty: frozenset[int], timezone: str | None
) -> tuple[list[Moment], tuple[str, ...]]:
    """Return moments that follow each other in real time, and which zone says so; or refuse."""
    return _Fitting(source, moments, empty, timezone).result()


class _Fitting:
    def __init__(
        self, source: Moments, moments: list[Moment], empty: frozenset[int], timezone: str | None
    ) -> None:
        self.source, self.table, self.step = source, source.table, source.step
        self.moments, self.empty, self.timezone = moments, empty, timezone
        pairs = (
            (*pair, pair[1].instant - pair[0].instant - self.step) for pair in pairwise(moments)
        )
        self.breaks = [_Break(*pair) for pair in pairs if pair[2]]
        self.blank = {x.local: place for place, x in enumerate(moments) if x.row in empty}
        header, row = self.table.header, self.table.rows[moments[0].row]
        columns = [
            *source.times.columns,
            *(x for x in range(len(row)) if names_clock_flag(header[x])),
        ]
        self.text = " ".join(f"{self.table.title(index)} {row[index]}" for index in columns)
        self.named, self.has_summer = ((timezone,), True) if timezone else zones_named(self.text)

    def result(self) -> tuple[list[Moment], tuple[str, ...]]:
        is_local = self.source.dated and self.moments[0].offset is None
        for found in self.breaks:
            if not is_local or abs(found.extra) != 60:
                raise self._error(found)
        if not is_local or not (self.breaks or self.blank or self.has_summer):
            return self.moments, ()
        fits = [self._fit(zone) for zone in self.named or MARKET_ZONES]
        for fit in fits:
            if fit.shown and not fit.unexplained and not fit.missed and self._is_credible(fit):
                skipped = set(fit.skipped)
                return [x for x in self.moments if x not in skipped], self._said(fit)
        if self.breaks:
            raise self._misfit(min(fits, key=lambda fit: (len(fit.unexplained), len(fit.missed))))
        if not (self.has_summer and all(fit.missed for fit in fits)):
            return self.moments, ()
        cause = f"clocks change in {fits[0].zone} on {_date(fits[0].missed[0])}"
        if self.timezone:
            message = f"{cause}, but that day has 24 hours here. Correct or leave out timezone."
            raise InputError(f"{self.table.label}: {message}")
        return self.moments, (
            f"{self.table.label}: {cause}, but its 24 hours are read as written.",
        )

    def _fit(self, zone: str) -> _Fit:
        fit = _Fit(zone, list(self.breaks), [], [], [])
        first, last = self.moments[0].local, self.moments[-1].local
        for change in changes(zone, first, last):
            places = self._places(change)
            alike = (found for found in fit.unexplained if found.extra == change.shift)
            if found := next((x for x in alike if x.before.local + self.step in places), None):
                fit.unexplained.remove(found)
            elif rows := next(filter(None, (self._blank_hour(x, change) for x in places)), None):
                fit.skipped.extend(rows)
            else:
                if first < min(places) + min(change.shift, 0) and max(places) <= last:
                    fit.missed.append(change)
                continue
            fit.shown.append(change)
        return fit

    def _places(self, change: Change) -> list[int]:
        """The starts that a change may put something else in place of."""
        places = [change.local]
        if self.source.ending:  # The end that falls on the change may be on either clock.
            places.append(change.local - self.step)
        if self.source.times.counted:  # Numbers follow the clock likewise, or else run on.
            places += [change.local - 60, (change.day + 1) * MINUTES_PER_DAY - change.shift]
        return places

    def _blank_hour(self, place: int, change: Change) -> list[Moment]:
        starts = range(place, place + change.shift, self.step)
        if all(start in self.blank for start in starts):
            return [self.moments[self.blank[start]] for start in starts]
        return []

    def _is_credible(self, fit: _Fit) -> bool:
        """With only an empty hour to show for a zone, nothing may suggest that values are lost."""
        if self.breaks or self.has_summer:
            return True
        if not self.named and "America" in fit.zone and re.search(r"\d\.\d\d?\.\d", self.text):
            return False  # Dates with points are European.
        first, last = (self.blank[fit.skipped[end].local] for end in (0, -1))
        around = self.moments[max(first - 1, 0) : first] + self.moments[last + 1 : last + 2]
        if not around or any(moment.row in self.empty for moment in around):
            return False
        return not self._has_values(fit.skipped[0], around[0])

    def _has_values(self, moment: Moment, neighbour: Moment) -> bool:
        """Whether another column measured that hour. Codes, counters and zeros do not show it."""
        pairs = zip(self.table.rows[moment.row], self.table.rows[neighbour.row], strict=True)
        for index, (cell, other) in enumerate(pairs):
            if index not in self.source.times.columns and is_number(cell) and cell != other:
                count, next_to = read_count(cell), read_count(other)
                if count != 0 and (count is None or next_to is None or abs(count - next_to) != 1):
                    return True
        return False

    def _said(self, fit: _Fit) -> tuple[str, ...]:
        if self.timezone:
            return ()
        days = [f"{_date(x)} has {24 - x.shift // 60} hours" for x in fit.shown]
        listed = ", ".join(days[:2]) + ", and so on" * (len(days) > 2)
        if fit.skipped:
            listed += f". The empty line {self.table.lines[fit.skipped[0].row]} is left out"
        rule = f"times follow the clock changes of the time zone {fit.zone}"
        return (f"{self.table.label}: {rule}: {listed}. Give timezone to choose.",)

    def _misfit(self, best: _Fit) -> InputError:
        if not best.unexplained:
            return self._error(
                self.breaks[0],
                f" Clocks change then in {best.zone}, but no time zone fits the whole file: "
                f"it lacks that zone's change on {_date(best.missed[0])}.",
            )
        found = best.unexplained[0]
        if len(self.breaks) > 1000:
            return self._error(found)
        other = next((x for x in MARKET_ZONES if found not in self._fit(x).unexplained), None)
        if other and (self.named or best.shown):
            why = "which is named for it" if self.named else "which fits its other times"
            return self._error(found, f" Clocks change then in {other}, not in {best.zone}, {why}.")
        at_night = found.after.minute <= 4 * 60 and not best.shown and not self.named
        return self._error(found, " If clocks changed then, give timezone." * at_night)

    def _error(self, found: _Break, hint: str = "") -> InputError:
        table, (before, after, extra) = self.table, found
        first = next(moment for moment in self.moments if moment.instant == after.instant)
        if first.row != after.row:
            message = f"a duplicate of the time on line {table.lines[first.row]}"
            times = {moment.row: moment.instant for moment in self.source.starts}
            by_row = [times[row] for row in range(len(table.rows))]
            hint = advice(table, by_row, self.source.times.columns) or hint
        elif extra > 0:
            line = table.lines[before.row]
            message = f"a gap of {duration(extra)} lies between line {line} and this one"
        else:
            message = f"this time is out of step with that on line {table.lines[before.row]}"
        when = f" ({after.stamp})" if self.source.dated else ""
        return table.error(after.row, f"{message}{when}.{hint}")


def _date(change: Change) -> dt.date:
    return dt.date.fromordinal(change.day)
