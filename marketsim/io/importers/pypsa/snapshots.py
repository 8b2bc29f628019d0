"""Snapshots as hours. Each lasts as long as its weighting says, as it does for PyPSA's stores."""

import datetime as dt
from contextlib import suppress
from math import ceil

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.io.importers.assumptions import Assumptions, quoted
from marketsim.io.importers.sheet import Row, Sheet, as_text
from marketsim.io.limits import MAX_DAYS
from marketsim.io.text import shown

_KNOWN = ("", "name", "snapshot", "snapshots", "period", "timestep", "generators")


class Snapshots:
    """Those of one investment period, if there are several."""

    def __init__(self, sheet: Sheet, case: str | None, notes: Assumptions) -> None:
        if not len(sheet):
            raise InputError(f"{sheet.label}: there are no snapshots.")
        title = next(filter(sheet.__contains__, ("timestep", "snapshot")), None)
        self.labels = list(map(as_text, sheet.cells(title) if title else sheet.index))
        self.period, self.taken = _period(sheet, case, notes)
        rows = [Row(sheet, row, "") for row in self.taken]
        seen: set[str] = set()
        for row in rows:
            if (label := self.labels[row.row]) in seen:
                raise row.error(f"the snapshot {shown(label)} is listed twice.")
            seen.add(label)
        length, worth = ("weightings",) * 2 if "weightings" in sheet else ("stores", "objective")
        self.lengths = np.array([row.positive(length, 1.0) for row in rows])
        self.worth = np.array([row.amount(worth, 1.0) for row in rows]) / self.lengths
        """What an hour of each counts in PyPSA's objective."""
        self._ends = np.concatenate([[0], self.lengths.cumsum()])
        self.hours = max(1, ceil(self._ends[-1] - 1e-6))
        if self.hours > 24 * MAX_DAYS:
            raise InputError(f"{sheet.label}: the weightings add up to over {MAX_DAYS:,} days.")
        self.are_hours = bool((self.lengths == 1).all())
        self._are_whole = bool((self.lengths == self.lengths.round()).all())
        if not self._are_whole:
            notes.warn("Snapshots that are not whole hours are averaged into hours")
        elif not self.are_hours:
            notes.assume("Each snapshot is repeated for as many hours as its weighting")
        if unknown := list(sheet.unknown((*_KNOWN, length, worth))):
            notes.warn("These columns of the snapshots are not known, and are left out", *unknown)
        self.start = self._start(notes)

    def hourly(self, values: Floats) -> Floats:
        """From one value for all snapshots, or one for each."""
        if len(values) == 1 or (values == values[0]).all():
            return values[:1]
        if self._are_whole:
            return np.repeat(values, self.lengths.astype(int))
        edges = np.minimum(np.arange(self.hours + 1), self._ends[-1])
        total = np.concatenate([[0], (values * self.lengths).cumsum()])
        means = np.diff(np.interp(edges, self._ends, total)) / np.diff(edges)
        return np.asarray(means.clip(values.min(), values.max()))

    def _start(self, notes: Assumptions) -> dt.date | None:
        with suppress(ValueError, TypeError):
            times = [dt.datetime.fromisoformat(self.labels[row]) for row in self.taken]
            elapsed = [(time - times[0]) / dt.timedelta(hours=1) for time in times]
            if not np.allclose(elapsed, self._ends[:-1], rtol=0, atol=1e-3):
                notes.assume(
                    "The snapshots' dates do not follow their weightings. As in PyPSA, the "
                    "weightings count, so the scenario has no dates"
                )
            elif times[0].time() != dt.time():
                notes.assume(f"Hour 0 is {times[0]}. It is not midnight, so there are no dates")
            else:
                return times[0].date()
        return None


def _period(sheet: Sheet, case: str | None, notes: Assumptions) -> tuple[float | None, list[int]]:
    if "period" not in sheet:
        if case is not None:
            raise InputError(f"{sheet.label}: there are no investment periods for case to name.")
        return None, list(range(len(sheet)))
    periods = sheet.complete("period")
    names = {as_text(period): float(period) for period in periods}
    if (case := next(iter(names)) if case is None and len(names) == 1 else case) not in names:
        known = ", ".join(names)
        raise InputError(f"{sheet.label}: name one investment period with --case: {known}.")
    notes.assume(f"This is the investment period {quoted(case)}, with the assets active in it")
    return names[case], np.flatnonzero(periods == names[case]).tolist()
