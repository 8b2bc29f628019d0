"""One study case of an ASSUME folder: its settings, its tables and its hours."""

import datetime as dt
import re
from collections.abc import Iterable
from math import ceil
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError, suggest
from marketsim.io.document import Document, Key
from marketsim.io.importers.assumptions import Assumptions, quoted
from marketsim.io.importers.folder import located
from marketsim.io.importers.sheet import Sheet, read_sheet
from marketsim.io.limits import MAX_DAYS, MAX_MAGNITUDE
from marketsim.io.series.reader import SeriesFiles, SeriesSource
from marketsim.io.text import shown
from marketsim.io.yaml_reader import read_yaml

_HOURS = {"s": 1 / 3600, "m": 1 / 60, "min": 1 / 60, "t": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0}
_HOURS |= {"minute": 1 / 60, "hour": 1.0, "day": 24.0}


class Settings:
    """A mapping in config.yaml."""

    def __init__(self, document: Document, key: Key) -> None:
        self._document, self._key = document, key
        self.values: dict[str, Any] = document.get(key)
        self.place = document.place(key)
        if not isinstance(self.values, dict):
            raise InputError(f"{self.place}: expected a mapping, not {shown(self.values)}.")

    def error(self, key: str, message: str) -> InputError:
        return self._document.error(message, (*self._key, key))

    def inner(self, *key: str | int) -> "Settings":
        if self.values.get(str(key[0])) is None:
            return Settings(Document({}, {(): self.place}), ())
        return Settings(self._document, (*self._key, *key))

    def text(self, key: str, default: str | None = None) -> str:
        if (value := self.values.get(key)) is None and default is not None:
            return default
        if value is None or isinstance(value, dict | list | bool):
            raise self.error(key, f"{key} must be text, not {shown(value)}.")
        return str(value)

    def number(self, key: str, default: float) -> float:
        if (value := self.values.get(key)) is None:
            return default
        if type(value) not in (int, float) or not abs(value) <= MAX_MAGNITUDE:
            raise self.error(key, f"{key} must be a number, not {shown(value)}.")
        return float(value)

    def hours(self, key: str) -> float:
        found = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)? ?([a-z]+?)s?", self.text(key).lower())
        if not found or found[2] not in _HOURS or not float(found[1] or 1):
            raise self.error(key, f"{key} must be a length of time, such as 1h or 15min.")
        return float(found[1] or 1) * _HOURS[found[2]]

    def time(self, key: str) -> dt.datetime:
        try:
            return dt.datetime.fromisoformat(self.text(key)).replace(tzinfo=None)
        except ValueError:
            raise self.error(key, f"{key} must be a time such as 2019-01-01 00:00.") from None

    def report_unknown(self, notes: Assumptions, known: Iterable[str]) -> None:
        for key, value in self.values.items():
            if key not in known and value is not None:
                notes.warn("These keys of config.yaml are not known, and are left out", key)


class Case:
    def __init__(self, config: Path, name: str | None, notes: Assumptions) -> None:
        document, self.folder, self.notes = read_yaml(config), config.parent, notes
        cases = list(Settings(document, ()).values)
        if not cases:
            raise InputError(f"{config}: there are no study cases.")
        self.name = cases[0] if name is None else name
        if self.name not in cases:
            hint = suggest(self.name, cases)
            raise InputError(f"{config}: there is no study case {shown(self.name)}.{hint}")
        if name is None and len(cases) > 1:
            first = f"This is the first study case, {quoted(self.name)}. --case names another"
            notes.assume(first, *cases[1:])
        self.settings = settings = Settings(document, (self.name,))
        self.start, self.step_h = settings.time("start_date"), settings.hours("time_step")
        self.hours = ceil((settings.time("end_date") - self.start) / dt.timedelta(hours=1))
        if not 0 < self.hours <= 24 * MAX_DAYS:
            cause = f"end_date must follow start_date, by at most {MAX_DAYS:,} days."
            raise settings.error("end_date", cause)
        self.used: set[Path] = set()

    def path(self, table: str) -> Path | None:
        """The case may name another file for a table, or turn the table off."""
        if table not in self.settings.values:
            path = located(self.folder, f"{table}.csv")
        elif self.settings.values[table] is None:
            return None
        elif not (path := located(self.folder, name := self.settings.text(table))):
            raise self.settings.error(table, f"there is no file {shown(name)}.")
        self.used |= {path} if path else set()
        return path

    def table(self, name: str, expected: Iterable[str]) -> Sheet | None:
        path = self.path(name)
        return read_sheet(path, ("name", *expected)) if path else None


class Series:
    """A table with a column for each unit or fuel, and a row for each time or one for all."""

    def __init__(self, case: Case, table: str) -> None:
        self._case, self._files, self._path = case, SeriesFiles(), case.path(table)
        self._sheet = read_sheet(self._path) if self._path else None
        self.names = self._sheet.titles[1:] if self._sheet is not None else []
        self.label = str(self._path or case.folder / f"{table}.csv")
        self._read: dict[str, Any] = {}

    def get(self, name: str) -> Any:
        """The mean in each hour of the case, or one number for all. None with no such column."""
        if name not in self.names or self._path is None or self._sheet is None:
            return None
        if name not in self._read:
            if len(self._sheet) == 1:
                self._read[name] = float(self._sheet.complete(name)[0])
            else:
                start = self._case.start.isoformat(" ", "minutes")
                source = SeriesSource(self._path, name, start, aggregate="mean", stamps="start")
                self._read[name] = self._files.for_run(source, None, self._case.hours).values
        return self._read[name]

    def require(self, name: str) -> Any:
        if (values := self.get(name)) is None:
            hint = suggest(name, self.names)
            raise InputError(f"{self.label}: there is no column {shown(name)}.{hint}")
        return values

    @property
    def unread(self) -> list[str]:
        return [name for name in self.names if name and name not in self._read]
