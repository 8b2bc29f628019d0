"""A results folder: reading it, and making it ready for a run without harm to anything in it."""

import shutil
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from marketsim.core.errors import InputError, InputWarning
from marketsim.core.files import move_into_place
from marketsim.core.scenario import Scenario
from marketsim.io import load_scenario, write_scenario
from marketsim.results.schema import SCHEMAS
from marketsim.results.storage.journal import JOURNAL_FILE, Journal, read_journal
from marketsim.results.storage.manifest import (
    MANIFEST_FILE,
    Manifest,
    read_manifest,
    write_manifest,
)
from marketsim.results.storage.migrations import Reader, schemas_in
from marketsim.results.storage.parts import PART_NAME, UNFINISHED, Part, find_spans, write_rows

SCENARIO_FILE = "scenario.yaml"
CHECKPOINT_FILE = "checkpoint.pickle"
REPORT_FILE = "report.html"
BACKTEST_FILE = "backtest.html"


def read_folder(folder: Path) -> tuple[Manifest, list[Part]]:
    """Return how far a run got, and its parts. The last may come from the journal."""
    manifest = read_manifest(folder)
    if not (folder / SCENARIO_FILE).is_file():
        raise InputError(
            f"{folder / SCENARIO_FILE}: the results are damaged. This file is missing."
        )
    done, version = manifest.days_done, manifest.format_version
    parts = [
        Part(span, folder.absolute(), version, manifest.run_format(span.start))
        for span in find_spans(folder.absolute(), done, version)
    ]
    days, tables = read_journal(folder, done, version)
    if days:
        parts.append(Part(range(done, done + len(days)), tables, version, version))
        manifest = manifest.after(days)
    return manifest, parts


def stored_scenario(folder: Path) -> Scenario:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # They were given when it was run.
        return load_scenario(folder / SCENARIO_FILE)


def was_started(folder: Path) -> bool:
    """Whether a run got past storing its scenario, which it does before its first day."""
    manifest = read_manifest(folder)
    return manifest.days_done > 0 or all((folder / name).is_file() for name in manifest.inputs)


def reopen_folder(folder: Path, scenario: Scenario) -> tuple[Manifest, list[Part]]:
    """Make ready to add to a run of this very scenario, with all its days in today's Parquet parts.

    The manifest is written once, after all the rows. Until then the folder reads as it did, since
    a reader takes only the tables and columns of the stated format. So a kill does no harm.
    """
    manifest, parts = read_folder(folder)
    _refuse_a_change(folder, scenario)
    stored = {part.days[0]: part.days[-1] for part in parts if isinstance(part.source, Path)}
    for name in filter(_is_part, _files(folder)):
        first, last = map(int, PART_NAME.findall(name)[0])
        if stored.get(first) != last:  # begun, but never counted
            (folder / name).unlink()
    for table in SCHEMAS:
        (folder / table).mkdir(exist_ok=True)
    for part in parts:
        for table in _tables_to_write(part):
            write_rows(folder, table, part.days, part.read(table))
    if (manifest := manifest.upgraded()) != read_manifest(folder):
        write_manifest(manifest, folder)
    Journal(folder).clear()
    version = manifest.format_version
    return manifest, [replace(x, source=folder.absolute(), stored_format=version) for x in parts]


def _tables_to_write(part: Part) -> list[str]:
    """List the tables that are only in the journal, or that a later format added or widened."""
    stored = schemas_in(part.stored_format) if isinstance(part.source, Path) else {}
    return [table for table, schema in SCHEMAS.items() if stored.get(table) != schema]


def store_part(folder: Path, days: range, rows: Reader, manifest: Manifest) -> Part:
    """Write every table's rows for some days, and then the manifest that counts them."""
    for table in SCHEMAS:
        write_rows(folder, table, days, rows(table))
    write_manifest(manifest, folder)
    return Part(days, folder, manifest.format_version, manifest.run_format(days.start))


def write_folder(
    folder: Path, scenario: Scenario, manifest: Manifest, parts: Sequence[Part]
) -> None:
    """Store a whole run in a new folder."""
    manifest = start_folder(folder, scenario, manifest.upgraded(), overwrite=False)
    for part in parts:
        store_part(folder, part.days, part.read, manifest)


def _refuse_a_change(folder: Path, scenario: Scenario) -> None:
    stored = stored_scenario(folder)
    if not stored.grid.zones and not scenario.market.is_zonal:
        # Format 1 did not keep a MATPOWER case's areas, and only zonal pricing uses them.
        scenario = replace(scenario, grid=replace(scenario.grid, zones={}))
    with TemporaryDirectory() as name:
        write_scenario(scenario, fresh := Path(name))
        now, then = vars(stored_scenario(fresh)), vars(stored)
        changed = [key for key in now if now[key] != then[key]] or [
            file
            for file in _files(fresh)
            if file != SCENARIO_FILE and not _same_bytes(fresh / file, folder / file)
        ]
    if changed:
        raise InputError(
            f"{folder}: this run cannot be resumed, because its scenario has changed, in "
            f"{', '.join(changed)}. Resume with {folder / SCENARIO_FILE}, or start afresh."
        )


def _same_bytes(one: Path, other: Path) -> bool:
    return other.is_file() and one.read_bytes() == other.read_bytes()


def start_folder(folder: Path, scenario: Scenario, manifest: Manifest, overwrite: bool) -> Manifest:
    """Leave `folder` holding the scenario and no days. Return the manifest as written."""
    earlier = _earlier_files(folder, overwrite)
    # The scenario may come from the very files that it replaces, so it is copied out first.
    staging = folder / UNFINISHED
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    try:
        write_scenario(scenario, staging)
        manifest = replace(manifest, inputs=_new_inputs(staging, folder, earlier))
        Journal(folder).clear()  # first, or its days would count as the new run's
        write_manifest(manifest, folder)
        for name in set(earlier) - set(manifest.inputs):
            (folder / name).unlink(missing_ok=True)
        for name in manifest.inputs:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            move_into_place(staging / name, folder / name)
    finally:
        shutil.rmtree(staging)
    for table in SCHEMAS:
        (folder / table).mkdir(exist_ok=True)
    return manifest


def check_writable(folder: Path, overwrite: bool) -> None:
    """Refuse now a folder that a run would refuse later."""
    _earlier_files(folder, overwrite)


def is_unused(folder: Path) -> bool:
    """Whether a folder is absent, or holds only unfinished writes. A file there is refused."""
    if not folder.exists():
        return True
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and results need a folder.")
    return all(path.name.startswith(UNFINISHED) for path in folder.iterdir())


def _earlier_files(folder: Path, overwrite: bool) -> list[str]:
    """List an earlier run's scenario and tables, or refuse a folder that may not be written."""
    if is_unused(folder):
        return []
    if not (folder / MANIFEST_FILE).is_file():
        raise InputError(
            f"{folder}: this folder is not empty and holds no results, so it is never overwritten. "
            "Choose a new or empty one."
        )
    if not overwrite:
        raise InputError(
            f"{folder}: this folder already holds results. Choose another, or replace them with "
            "--overwrite (overwrite=True in Python). An unfinished run goes on with "
            "marketsim run --resume."
        )
    ours = {
        *read_manifest(folder).inputs,
        JOURNAL_FILE,
        CHECKPOINT_FILE,
        REPORT_FILE,
        BACKTEST_FILE,
    }
    return [name for name in _files(folder) if name in ours or _is_part(name)]


def _new_inputs(staging: Path, folder: Path, earlier: list[str]) -> list[str]:
    """List the staged files to move in. A user's own file that is already in place stays theirs."""
    staged = _files(staging)
    theirs = [name for name in staged if name not in earlier and (folder / name).exists()]
    for name in theirs:
        if not _same_bytes(staging / name, folder / name):
            raise InputError(
                f"{folder / name}: this file is in the way, and no run wrote it. "
                "Move it, or choose another folder."
            )
    return [name for name in staged if name not in theirs]


def _is_part(name: str) -> bool:
    table, _, rest = name.partition("/")
    return table in SCHEMAS and PART_NAME.fullmatch(rest) is not None


def _files(folder: Path) -> list[str]:
    return sorted(x.relative_to(folder).as_posix() for x in folder.rglob("*") if x.is_file())
