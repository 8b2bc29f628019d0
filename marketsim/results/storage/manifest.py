"""The JSON file that says what a results folder holds."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import get_origin

from marketsim.core.errors import InputError
from marketsim.results.storage.journal import RecordedDays
from marketsim.results.storage.migrations import FORMAT_VERSION
from marketsim.results.storage.parts import write_json

MANIFEST_FILE = "run.json"
STUDY_FILE = "study.json"


@cache
def package_version() -> str:
    return version("power-marketsim")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """How far a run got. It is written after the rows, so the days that it counts are whole."""

    format_version: int
    """The format whose tables and columns the folder has."""
    package_version: str = field(default_factory=package_version)
    seed: int
    days_planned: int
    days_done: int = 0
    complete: bool = False
    clearings: int = 0
    fallbacks: int = 0
    inputs: list[str] = field(default_factory=list)
    """The scenario's files, relative to the folder. Overwriting removes these and no others."""
    older_days: list[list[int]] = field(default_factory=list)
    """A [format, days done] pair for each time that a resumed folder left a format behind."""

    def run_format(self, day: int) -> int:
        """Return the format in which a day was first written."""
        return next((old for old, done in self.older_days if day < done), self.format_version)

    def upgraded(self) -> "Manifest":
        """State today's format, and remember that the days so far ran under an older one."""
        if self.format_version == FORMAT_VERSION:
            return self
        older_days = [*self.older_days, [self.format_version, self.days_done]]
        return replace(self, format_version=FORMAT_VERSION, older_days=older_days)

    def after(self, days: Sequence[RecordedDays]) -> "Manifest":
        """Count some more days."""
        done = self.days_done + sum(len(piece.days) for piece in days)
        return replace(
            self,
            days_done=done,
            complete=done == self.days_planned,
            clearings=self.clearings + sum(day.clearings for day in days),
            fallbacks=self.fallbacks + sum(day.fallbacks for day in days),
        )


def write_manifest(manifest: Manifest, folder: Path) -> None:
    data = asdict(manifest)
    if not manifest.older_days:
        del data["older_days"]
    write_json(data, folder / MANIFEST_FILE)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_FILE
    if not folder.exists():
        raise InputError(f"{folder}: no such folder.")
    if not path.is_file():
        hint = " It holds a study: see its summary.csv, or use marketsim report or load_study."
        hint *= (folder / STUDY_FILE).is_file()
        raise InputError(f"{folder}: not a results folder, as it has no {MANIFEST_FILE}.{hint}")
    damaged = f"{path}: the results are damaged."
    try:
        data = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise InputError(f"{damaged} This file is not a JSON object.")
    found = data.get("format_version")
    if isinstance(found, int) and found > FORMAT_VERSION:
        raise InputError(
            f"{path}: these results have format version {found}, and this marketsim reads up to "
            f"version {FORMAT_VERSION}. Upgrade marketsim to open them."
        )
    data.setdefault("older_days", [])
    for key in fields(Manifest):
        if type(data.get(key.name)) is not (get_origin(key.type) or key.type):
            raise InputError(f'{damaged} "{key.name}" is missing or of the wrong type.')
    manifest = Manifest(**{key.name: data[key.name] for key in fields(Manifest)})
    done, planned = manifest.days_done, manifest.days_planned
    if not 0 <= done <= planned or (manifest.complete and done < planned):
        raise InputError(f"{damaged} days_done ({done}) does not fit days_planned ({planned}).")
    if manifest.format_version < 1:
        raise InputError(f"{damaged} There is no format version {found}.")
    if not all(_is_older_span(pair, manifest) for pair in manifest.older_days):
        raise InputError(f'{damaged} "older_days" does not fit format_version and days_done.')
    return manifest


def _is_older_span(pair: object, manifest: Manifest) -> bool:
    match pair:
        case [int(old), int(done)]:
            return 1 <= old < manifest.format_version and 0 <= done <= manifest.days_done
    return False
