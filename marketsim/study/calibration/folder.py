"""A calibration's folder: the fitted scenario, its inputs, and the figures."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from marketsim.core.errors import InputError
from marketsim.core.files import move_into_place
from marketsim.core.scenario import Scenario
from marketsim.io import write_scenario
from marketsim.results.storage.folder import is_unused
from marketsim.results.storage.parts import UNFINISHED

RECORD_FILE = "calibration.json"


def earlier_files(folder: Path, overwrite: bool) -> list[Path]:
    """List what an earlier calibration wrote, or refuse a folder that may not be written."""
    if is_unused(folder):
        return []
    try:
        listed = set(json.loads((folder / RECORD_FILE).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{folder}: this folder is not empty and holds no calibration, so it is never "
            "overwritten. Choose a new or empty one."
        ) from None
    if not overwrite:
        raise InputError(
            f"{folder}: this folder already holds a calibration. Choose another, or replace it "
            "with --overwrite (overwrite=True in Python)."
        )
    return [folder / name for name in _files(folder) if name in listed]


def write_calibration(
    folder: Path, scenario: Scenario, figures: dict[str, Any], overwrite: bool
) -> None:
    earlier = earlier_files(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    # The scenario may come from the very files that it replaces, so it is copied out first.
    with TemporaryDirectory(prefix=UNFINISHED, dir=folder) as name:
        write_scenario(scenario, staging := Path(name))
        files = _files(staging)
        for path in (folder / file for file in files):
            if path.exists() and path not in earlier:
                raise InputError(f"{path}: this file is in the way, and no calibration wrote it.")
        record = json.dumps(figures | {"files": files}, indent=2)
        (staging / RECORD_FILE).write_text(record + "\n", encoding="utf-8")
        for path in earlier:
            path.unlink()
        for file in (RECORD_FILE, *files):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            move_into_place(staging / file, folder / file)


def _files(folder: Path) -> list[str]:
    return sorted(x.relative_to(folder).as_posix() for x in folder.rglob("*") if x.is_file())
