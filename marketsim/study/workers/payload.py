"""Scenarios and files packed for a worker, which may have none of the user's folders."""

import io
import ntpath
import os
import pickle
import posixpath
import re
import sys
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any

import cloudpickle

from marketsim.analysis.calibration.target import PriceChoice
from marketsim.analysis.punishment.impulse import Deviation
from marketsim.core.scenario import Scenario
from marketsim.plugins.neighbours import fresh_neighbours
from marketsim.study.sweep.choices import file_part
from marketsim.study.workers.dependencies import Dependencies, tidy


@dataclass(frozen=True)
class Setup:
    """What all of a study's runs share. Paths are those of the user's machine."""

    measures: list[str]
    keep: bool
    working_folder: str
    folders: list[str]
    roots: list[str]
    code: list[str]
    files: dict[str, bytes] | None
    """The content of each, unless the worker is to use them where they are."""
    price: PriceChoice | None = None
    """Report only this hourly price, and keep no tables."""
    deviation: Deviation | None = None
    """Report only what follows this, and keep no tables."""


def pack(scenario: Scenario, dependencies: Dependencies) -> bytes:
    """Pickle a scenario, marking the full paths of the user's files so that they can be moved."""
    movable = dependencies.files | dependencies.data_folders

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            if isinstance(value, PurePath):  # A WindowsPath cannot be made on Linux.
                return Path, (value.as_posix(),)
            return super().reducer_override(value)

        def persistent_id(self, value: object) -> tuple[bool, bytes] | None:
            if not isinstance(value, str | Path) or not (os.sep in str(value) or "/" in str(value)):
                return None
            if not (path := Path(file_part(str(value)))).is_absolute():
                return None
            is_start = isinstance(value, Path) and tidy(path) in dependencies.folders
            moves = is_start or tidy(path) in movable
            return (isinstance(value, Path), os.fsencode(value)) if moves else None

    Pickler(buffer := io.BytesIO()).dump(scenario)
    return zlib.compress(buffer.getvalue(), 1)


def unpack(payload: bytes, mirror: Path | None) -> Scenario:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, marked: Any) -> str | Path:
            is_path, text = marked[0], os.fsdecode(marked[1])
            text = text if mirror is None else str(mirrored(text, mirror))
            return Path(text) if is_path else text

    scenario: Scenario = Unpickler(io.BytesIO(zlib.decompress(payload))).load()
    return scenario


def mirrored(path: str, mirror: Path | None) -> Path:
    """Where a path of the user's lies in a worker's copy of their folders.

    The path is absolute, and the user's system may not be the worker's. A drive becomes a folder.
    """
    if mirror is None:
        return Path(path)
    if path.startswith("/"):
        return mirror.joinpath(*PurePosixPath(posixpath.normpath(path)).parts[1:])
    windows = PureWindowsPath(ntpath.normpath(path))
    drive = "_".join(re.findall(r"\w+", windows.drive.upper()))
    return mirror.joinpath(drive, *windows.parts[1:])


@contextmanager
def fresh_imports(code: Collection[Path]) -> Iterator[None]:
    """Forget afterwards whichever of these files were imported within this.

    So no run inherits another's globals, and two plug-ins may each have their own `utils.py`.
    """
    before = set(sys.modules)
    try:
        with fresh_neighbours():
            yield
    finally:
        files = {path.resolve() for path in code}
        added = sys.modules.keys() - before if files else ()
        for name in [name for name in added if _comes_from(sys.modules[name], files)]:
            del sys.modules[name]


def _comes_from(module: object, files: set[Path]) -> bool:
    names = getattr(module, "__dict__", {})
    if names.get("__file__"):
        return Path(names["__file__"]).resolve() in files
    # A package without an __init__.py has only its folder to be known by.
    folders = [Path(folder).resolve() for folder in names.get("__path__", ())]
    return any(file.is_relative_to(folder) for folder in folders for file in files)
