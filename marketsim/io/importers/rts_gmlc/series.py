"""The simulation's dates, and the series that timeseries_pointers.csv points to."""

import datetime as dt
from contextlib import suppress
from pathlib import Path

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.core.errors import InputError
from marketsim.io.importers.assumptions import Assumptions, quoted
from marketsim.io.importers.folder import located
from marketsim.io.importers.sheet import Row, Sheet, read_sheet, report_columns
from marketsim.io.limits import MAX_DAYS
from marketsim.io.text import shown

DAY_AHEAD, REAL_TIME = SIMULATIONS = "DAY_AHEAD", "REAL_TIME"

_DATE = ("Year", "Month", "Day")
_POINTER = ("Simulation", "Category", "Object", "Parameter", "Scaling Factor", "Data File")
_TIMES = ("%m/%d/%y %H:%M", "%m/%d/%Y %H:%M", "%m/%d/%y", "%m/%d/%Y", "%m/%d/%Y %H:%M:%S")
_PARAMETERS = (
    *("Date_From", "Date_To", "Periods_per_Step", "Period_Resolution", "Reserve_Products"),
    *("Look_Ahead_Periods_per_Step", "Look_Ahead_Resolution"),
)


class Simulation:
    """simulation_objects.csv."""

    def __init__(self, path: Path, notes: Assumptions) -> None:
        sheet = read_sheet(path, ("Simulation_Parameters", *SIMULATIONS))
        self.rows = {row.name: row for row in sheet.rows()}
        for name in _PARAMETERS[:2]:
            if name not in self.rows:
                raise InputError(f"{path}: there is no row {name}.")
        if unknown := [name for name in self.rows if name not in _PARAMETERS]:
            notes.warn("These simulation parameters are not known, and are left out", *unknown)
        first, last = (_time(self.rows[name]) for name in _PARAMETERS[:2])
        self.start = first.date()
        self.days = (last.date() - self.start).days + (last.time() != dt.time())
        if not 0 < self.days <= MAX_DAYS:
            raise self.rows["Date_To"].error(
                f"it must follow Date_From, by up to {MAX_DAYS:,} days."
            )
        if first.time() != dt.time() or last.time() != dt.time():
            notes.assume("The run covers the whole days of Date_From and Date_To")

    def value(self, name: str, simulation: str, default: float) -> float:
        """The column also holds dates, so the cell is read by itself."""
        if (row := self.rows.get(name)) is None:
            return default
        alone = Sheet(row.sheet.label, [name], [[row.text(simulation, "")]], [name])
        return Row(alone, 0, name).amount(name, default)

    def products(self) -> list[str] | None:
        """The kinds of reserve that are scheduled a day ahead. None stands for all."""
        row = self.rows.get("Reserve_Products")
        return row and listed_in(row.text(DAY_AHEAD, ""))


def listed_in(cell: str) -> list[str]:
    return [part.strip() for part in cell.strip("()").split(",") if part.strip()]


def _time(row: Row) -> dt.datetime:
    text = row.text(DAY_AHEAD)
    with suppress(ValueError):
        return dt.datetime.fromisoformat(text).replace(tzinfo=None)
    for form in _TIMES:
        with suppress(ValueError):
            return dt.datetime.strptime(text, form)
    raise row.error(f"{shown(text)} is not a time such as 7/5/20 0:00, with the month first.")


class Pointers:
    """Each series is read when it is asked for. Those that nobody asks for are reported."""

    def __init__(
        self, folder: Path, simulation: Simulation, with_actuals: bool, notes: Assumptions
    ) -> None:
        self._folder, self._simulation, self._notes = folder, simulation, notes
        self._rows: dict[tuple[str, str, str], Row] = {}
        self._files: dict[tuple[Path, str], _File] = {}
        self._asked: set[tuple[str, str]] = set()
        path = located(folder, "timeseries_pointers.csv")
        rows = read_sheet(path, _POINTER).unnamed_rows() if path else []
        report_columns(notes, "timeseries_pointers.csv", rows, _POINTER)
        for row in rows:
            when = row.one_of("Simulation", SIMULATIONS, "simulation")
            key = when, row.text("Object"), row.text("Parameter")
            if (with_actuals or when == DAY_AHEAD) and self._rows.setdefault(key, row) is not row:
                raise row.error(f"{shown(key[1])} already has a series of {shown(key[2])}.")

    def of(self, parameter: str) -> list[Row]:
        rows = self._rows.items()
        return [row for (when, _, what), row in rows if (when, what) == (DAY_AHEAD, parameter)]

    def get(
        self, name: str, parameter: str, when: str = DAY_AHEAD, alias: str = ""
    ) -> Floats | None:
        """Its mean in each hour. A real-time file may be missing."""
        self._asked.add((name, parameter))
        if (row := self._rows.get((when, name, parameter))) is None:
            return None
        if not (path := located(self._folder, file := row.text("Data File"))):
            if when == DAY_AHEAD:
                raise row.error(f"there is no file {shown(file)}.")
            self._notes.warn("These real-time files are missing, so spot sees the forecast", file)
            return None
        if (path, when) not in self._files:
            self._files[path, when] = _File(path, self._simulation, when)
        values = self._files[path, when].hourly(name, alias)
        if 0 < values.max() <= 1 and row.number("Scaling Factor", 1.0) > 2:
            self._notes.warn("Series are taken as MW, though these never pass 1", name)
        return values

    def report_unread(self) -> None:
        for _, name, parameter in self._rows:
            if (name, parameter) not in self._asked:
                self._notes.warn(f"These series of {quoted(parameter)} are left out", name)

    def skip(self, name: str, parameter: str) -> None:
        self._asked.add((name, parameter))


class _File:
    """A row for each period and a column for each object, or a row for each day of one object."""

    def __init__(self, path: Path, simulation: Simulation, when: str) -> None:
        self._sheet = sheet = read_sheet(path, (*_DATE, "Period"))
        seconds = simulation.value("Period_Resolution", when, 3600)
        if seconds < 1 or 86_400 % seconds or (3600 % seconds and seconds % 3600):
            raise simulation.rows["Period_Resolution"].error("periods must fit hours and days.")
        self._periods, self._days = int(86_400 // seconds), simulation.days
        self._by_day = "Period" not in sheet
        per_day, place = 1 if self._by_day else self._periods, _day_numbers(sheet, simulation.start)
        if not self._by_day:
            period = sheet.complete("Period")
            for row in np.flatnonzero(~np.isin(period, np.arange(per_day) + 1))[:1]:
                raise sheet.error(row, f"Period must be from 1 to {per_day}, by Period_Resolution.")
            place = place * per_day + period.astype(int) - 1
        rows = np.flatnonzero((place >= 0) & (place < self._days * per_day))
        self._rows = rows[np.argsort(place[rows], kind="stable")]
        found = np.append(place[self._rows], self._days * per_day)
        for index in np.flatnonzero(found != np.arange(len(found)))[:1]:
            if found[index] < index:
                raise sheet.error(self._rows[index], "this time is listed twice.")
            day, missing = divmod(int(index), per_day)
            date = simulation.start + dt.timedelta(day)
            raise InputError(f"{path}: period {missing + 1} of {date} is missing.")

    def hourly(self, name: str, alias: str) -> Floats:
        sheet = self._sheet
        titles = [alias if alias and name not in sheet and alias in sheet else name]
        if self._by_day:
            titles = [str(period + 1) for period in range(self._periods)]
            if str(self._periods + 1) in sheet:
                raise InputError(
                    f"{sheet.label}: it has more periods than Period_Resolution gives."
                )
        values = np.column_stack([sheet.numbers(title)[self._rows] for title in titles])
        for row, column in np.argwhere(~np.isfinite(values))[:1]:
            raise sheet.error(self._rows[row], f"column {shown(titles[column])} needs a number.")
        if self._periods < 24:
            return values.ravel().repeat(24 // self._periods)
        return np.asarray(values.reshape(24 * self._days, -1).mean(axis=1))


def _day_numbers(sheet: Sheet, start: dt.date) -> Ints:
    dates = list(zip(*(sheet.complete(title).tolist() for title in _DATE), strict=True))
    numbers = {}
    for date in dict.fromkeys(dates):
        try:
            if any(part % 1 for part in date):
                raise ValueError
            numbers[date] = (dt.date(*map(int, date)) - start).days
        except (ValueError, OverflowError):
            raise sheet.error(dates.index(date), "Year, Month and Day are not a date.") from None
    return np.array([numbers[date] for date in dates], dtype=np.int64)
