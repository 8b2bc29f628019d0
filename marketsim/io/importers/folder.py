"""Finding a source's files, and writing an import's all at once."""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from marketsim.core.errors import InputError
from marketsim.core.files import move_into_place
from marketsim.io.text import is_present


def listed(folder: Path) -> list[Path]:
    """What a folder holds, without the files that editors and operating systems hide there."""
    try:
        return sorted(x for x in folder.iterdir() if not x.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot read the folder ({error.strerror}).") from None


def is_other_table(path: Path) -> bool:
    """Whether a file is a table in a form that neither PyPSA nor ASSUME reads from a folder."""
    return path.name.lower().endswith((".csv.gz", ".csv.zip", ".tsv", ".xlsx", ".xls", ".parquet"))


def located(folder: Path, name: str) -> Path | None:
    """A file by a path written on a system that ignores case, or that uses backslashes."""
    path = folder
    for part in PurePosixPath(name.replace("\\", "/")).parts:
        if "\0" in part:
            return None
        if is_present(path / part):
            path /= part
            continue
        alike = [x for x in listed(path) if x.name.lower() == part.lower()] if path.is_dir() else []
        if len(alike) != 1:
            return None
        (path,) = alike
    return path


def refuse_to_overwrite(folder: Path, names: Iterable[str]) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and the scenario needs a folder.")
    for path in filter(os.path.lexists, (folder / name for name in names)):
        raise InputError(f"{path} already exists. Remove it, or choose another folder.")


def write_all(folder: Path, files: Mapping[str, str]) -> None:
    """Write every file or none. The last appears last."""
    entries = list(dict.fromkeys(name.partition("/")[0] for name in files))
    refuse_to_overwrite(folder, entries)
    made = [path for path in (folder, *folder.parents) if not is_present(path)]
    moved: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".unfinished-", dir=folder) as staging:
            for name, text in files.items():
                Path(staging, name).parent.mkdir(exist_ok=True)
                Path(staging, name).write_bytes(text.encode(errors="backslashreplace"))
            refuse_to_overwrite(folder, entries)
            for entry in entries:
                move_into_place(Path(staging, entry), folder / entry)
                moved.append(folder / entry)
    except BaseException:
        for path in moved:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise
