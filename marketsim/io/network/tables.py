"""A network as a folder of tables."""

import csv
import re
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError, suggest
from marketsim.io.document import Document
from marketsim.io.packed import unpacked_name
from marketsim.io.schema.fields import Section
from marketsim.io.schema.network import BusSection, LineSection, LinkSection, NetworkSection
from marketsim.io.schema.records import TOTAL_NAMES, read_records
from marketsim.io.schema.unit import UnitSection
from marketsim.io.tables.reader import TABLE_SUFFIXES

_LISTS: dict[str, type[Section]] = {
    "buses": BusSection,
    "lines": LineSection,
    "links": LinkSection,
    "generators": UnitSection,
}
_SETTINGS = [key for key in NetworkSection.model_fields if key not in _LISTS]
# Names that a table keeps exactly, and that no spreadsheet takes for a formula.
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_]([ #./-]?[A-Za-z0-9_])*")


def read_grid_tables(folder: Path) -> Document:
    """Read the tables into the keys of an inline network."""
    paths = _find_tables(folder)
    document = Document({}, {(): str(folder)}, folder)
    for part, section in _LISTS.items():
        if part in paths:
            document.put((part,), read_records(paths[part], section.model_fields))
    if "settings" in paths:
        settings = read_records(paths["settings"], _SETTINGS)
        if len(settings.data) != 1:
            raise settings.error("give one row of settings under the header.", ())
        for key, value in settings.data[0].items():
            document.put((key,), Document(value, {(): settings.place((0,))}))
    return document


def _find_tables(folder: Path) -> dict[str, Path]:
    known = [*_LISTS, "settings"]
    try:
        tables = sorted(
            p for p in folder.iterdir() if unpacked_name(p).suffix.lower() in TABLE_SUFFIXES
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot read the folder ({error.strerror}).") from None
    paths: dict[str, Path] = {}
    for path in tables:
        part = unpacked_name(path).stem.lower()
        if part in paths:
            raise InputError(f"{folder}: both {paths[part].name} and {path.name}. Keep one.")
        if part in known:
            paths[part] = path
    if "buses" not in paths:
        raise InputError(f"{folder}: a network folder needs buses.csv (or .tsv or .xlsx).")
    for path in tables:
        stem = unpacked_name(path).stem
        hint = suggest(stem, (part for part in known if part not in paths))
        misspelt = hint.endswith("?") and hint == suggest(stem, known)
        if path not in paths.values() and misspelt and stem[0].isalnum():
            raise InputError(f"{path}: this is not one of a network's tables.{hint}")
    if "lines" not in paths:
        raise InputError(f"{folder}: a network folder needs lines.csv, if only its header.")
    return paths


def fits_tables(keys: dict[str, Any]) -> bool:
    """Whether tables would give back every name of this inline network unchanged."""
    names = [row["name"] for row in (*keys["buses"], *keys["lines"], *(keys["links"] or ()))]
    names += [bus["zone"] for bus in keys["buses"] if bus["zone"] is not None]
    return all(_PLAIN_NAME.fullmatch(name) and name.lower() not in TOTAL_NAMES for name in names)


def write_grid_tables(keys: dict[str, Any], folder: Path) -> None:
    """Write the buses, lines, links and settings of an inline network."""
    folder.mkdir(parents=True, exist_ok=True)
    zoned = any(bus["zone"] is not None for bus in keys["buses"])
    tables = {
        "buses": (
            [key for key in BusSection.model_fields if zoned or key != "zone"],
            keys["buses"],
        ),
        "lines": ([key for key in LineSection.model_fields if key != "status"], keys["lines"]),
        "settings": (_SETTINGS, [keys]),
    }
    if keys["links"]:
        tables["links"] = list(keys["links"][0]), keys["links"]
    for part, (columns, rows) in tables.items():
        with (folder / f"{part}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows([row[column] for column in columns] for row in rows)
