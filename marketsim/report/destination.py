"""Where a page is written."""

from os import PathLike
from pathlib import Path

from marketsim.core.errors import InputError


def destination(path: str | PathLike[str] | None, folder: Path | None, name: str) -> Path:
    """Settle where a page goes before the slow work, and keep it from replacing anything else.

    Without a `path`, it is `name` in the `folder` of the results.
    """
    if path is None and folder is None:
        raise InputError(f'these results are in memory, so give a path, such as "{name}".')
    target = Path(folder or "", name) if path is None else Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder. Name a file, such as {name}.")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: the name of a report must end in .html.")
    if file := next(filter(Path.is_file, target.parents), None):
        raise InputError(f"{file}: this is a file, so the report cannot go inside it.")
    return target
