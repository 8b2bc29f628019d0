"""A scenario's keys as readable files: a short scenario.yaml, and tables for the rest."""

import csv
import datetime as dt
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.core.wording import hour_stamp
from marketsim.io.importers.market import Profile, plain
from marketsim.io.scenario.writer import yaml_text
from marketsim.io.schema.records import TOTAL_NAMES

SCENARIO = "scenario.yaml"

_CELLS_IN_A_FILE = 5_000_000
_COLUMNS_IN_A_FILE = 10_000
_NAME_KEYS = ("name", "bus", "from_bus", "to_bus", "zone", "fuel")
# No spreadsheet takes one for a formula, or splits it into cells of which one might be.
_CELL_NAME = re.compile(r"\w(?:[\w #./:()&'+*=@-]*[\w#.)'+*-])?")
_LINE_COLUMNS = ("name", "from_bus", "to_bus", "reactance")


def scenario_files(keys: dict[str, Any]) -> dict[str, str]:
    """The text of each file, by its path within the folder."""
    start = keys["start"] and dt.date.fromisoformat(keys["start"])
    series, files = _Series(24 * keys["days"], start), dict[str, str]()
    keys = {key: series.stored(value, key) for key, value in keys.items() if value is not None}
    if "network" in keys:
        keys["network"] = _network(keys["network"], files)
    titles: set[str] = set()
    for genco in keys["gencos"]:
        title = _title(genco["name"], titles)
        for kind in ("units", "storage"):
            genco[kind] = _plant(genco[kind], f"{kind}/{title}.csv", files)
        for key in [key for key, value in genco.items() if not value]:
            del genco[key]
    heading = "# assumptions.md says what was assumed or left out in importing this.\n"
    return files | series.files() | {SCENARIO: heading + yaml_text(keys)}


def _network(keys: dict[str, Any], files: dict[str, str]) -> Any:
    """A folder of tables, unless they could not hold every name as it is."""
    if not all(map(_fits_a_table, (*keys["buses"], *keys["lines"], *keys["links"]))):
        return {key: value for key, value in keys.items() if value}
    files["network/buses.csv"] = _table(keys["buses"])
    files["network/lines.csv"] = _table(keys["lines"], _LINE_COLUMNS)
    if keys["links"]:
        files["network/links.csv"] = _table(keys["links"])
    if keys["reference_bus"]:
        files["network/settings.csv"] = _table([{"reference_bus": keys["reference_bus"]}])
    return "network"


def _plant(rows: list[dict[str, Any]], path: str, files: dict[str, str]) -> Any:
    tabled = list(filter(_fits_a_table, rows))
    if len(tabled) < 2:
        return rows
    files[path] = _table(tabled)
    rest = [row for row in rows if not _fits_a_table(row)]
    return [path, *rest] if rest else path


def _fits_a_table(row: dict[str, Any]) -> bool:
    names = (row[key] for key in _NAME_KEYS if key in row)
    return all(_CELL_NAME.fullmatch(x) and x.lower() not in TOTAL_NAMES for x in names)


def _table(rows: list[dict[str, Any]], first: Sequence[str] = ()) -> str:
    columns = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    return _csv([columns, *([_cell(row.get(key, "")) for key in columns] for row in rows)])


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {item}' for key, item in value.items())}}}"
    return json.dumps(value) if isinstance(value, list) else str(value)


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _title(name: str, taken: set[str]) -> str:
    """A name for a file or a column, unlike all others whatever the case."""
    stem = re.sub(r"[\W_]+", "_", name.lower(), flags=re.ASCII).strip("_")[-60:] or "x"
    if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem):  # devices, on Windows
        stem += "_x"
    title, number = stem, len(taken)
    while title in taken:
        title, number = f"{stem}_{number}", number + 1
    taken.add(title)
    return title


class _Series:
    """Gathers the hourly values as columns, each distinct one once."""

    def __init__(self, hours: int, start: dt.date | None) -> None:
        self._hours, self._start = hours, start
        self._width = max(1, min(_CELLS_IN_A_FILE // hours, _COLUMNS_IN_A_FILE))
        self._titles: set[str] = set()
        self._references: dict[bytes, dict[str, Any]] = {}
        self._columns: dict[str, dict[str, Floats]] = {}

    def stored(self, value: Any, key: str, name: str = "") -> Any:
        """Copy nested keys, with `{file, column}` in place of each series."""
        if isinstance(value, Profile):
            return self._column(value.values, value.title) | {"scale": plain(value.scale)}
        if isinstance(value, np.ndarray):
            return dict(self._column(value, f"{name} {key}"))
        if isinstance(value, list):
            return [self.stored(item, key, name) for item in value]
        if not isinstance(value, dict):
            return value
        if key == "fuels":
            return {fuel: self.stored(price, "price", fuel) for fuel, price in value.items()}
        name = value.get("name", name)
        return {inner: self.stored(item, inner, name) for inner, item in value.items()}

    def files(self) -> dict[str, str]:
        hours, start = range(self._hours), self._start
        times = ["time", *(hour_stamp(start, x) for x in hours)] if start else ["hour", *hours]
        files = {}
        for path, columns in self._columns.items():
            cells = [[x, *map("{:.13g}".format, (y + 0.0).tolist())] for x, y in columns.items()]
            files[path] = _csv(zip(times, *cells, strict=True))
        return files

    def _column(self, values: Floats, name: str) -> dict[str, Any]:
        if (content := values.tobytes()) not in self._references:
            number = len(self._references) // self._width
            path = f"series_{number + 1}.csv" if number else "series.csv"
            title = _title(name, self._titles)
            self._columns.setdefault(path, {})[title] = values
            self._references[content] = {"file": path, "column": title}
        return self._references[content]
