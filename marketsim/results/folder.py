"""Making a folder ready for a run, without harm to anything else in it."""

import shutil
from dataclasses import replace
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.core.scenario import Scenario
from marketsim.io import write_scenario
from marketsim.results.manifest import MANIFEST_FILE, Manifest, read_manifest, write_manifest
from marketsim.results.parts import PART_NAME, UNFINISHED
from marketsim.results.schema import SCHEMAS

SCENARIO_FILE = "scenario.yaml"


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
        write_manifest(manifest, folder)
        for name in set(earlier) - set(manifest.inputs):
            (folder / name).unlink()
        for name in manifest.inputs:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(folder / name)
    finally:
        shutil.rmtree(staging)
    for table in SCHEMAS:
        (folder / table).mkdir(exist_ok=True)
    return manifest


def check_writable(folder: Path, overwrite: bool) -> None:
    """Refuse now a folder that a run would refuse later."""
    _earlier_files(folder, overwrite)


def _earlier_files(folder: Path, overwrite: bool) -> list[str]:
    """List an earlier run's scenario and tables, or refuse a folder that may not be written."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and results need a folder.")
    if all(path.name.startswith(UNFINISHED) for path in folder.iterdir()):
        return []
    if not (folder / MANIFEST_FILE).is_file():
        raise InputError(
            f"{folder}: this folder is not empty and holds no results, so it is never overwritten. "
            "Choose a new or empty one."
        )
    if not overwrite:
        raise InputError(
            f"{folder}: this folder already holds results. Choose another, or replace them with "
            "--overwrite (overwrite=True in Python)."
        )
    inputs = read_manifest(folder).inputs
    return [name for name in _files(folder) if name in inputs or _is_part(name)]


def _new_inputs(staging: Path, folder: Path, earlier: list[str]) -> list[str]:
    """List the staged files to move in. A user's own file that is already in place stays theirs."""
    staged = _files(staging)
    theirs = [name for name in staged if name not in earlier and (folder / name).exists()]
    for name in theirs:
        if (folder / name).read_bytes() != (staging / name).read_bytes():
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
