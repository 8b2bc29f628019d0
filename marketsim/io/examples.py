"""Copying a bundled scenario, as a start for one's own."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from marketsim.core.errors import InputError, suggest
from marketsim.io.bundled import scenario_paths
from marketsim.io.text import is_present
from marketsim.io.yaml_reader import read_yaml


def copy_example(name: str, destination: str | os.PathLike[str]) -> Path:
    """Copy a bundled scenario and the files that it names, and return the new scenario's path.

    `destination` is a `.yaml` file to create, or else a folder. Nothing is overwritten: if a
    file is in the way, nothing is copied. A data file that is already there, unchanged, is shared.
    """
    bundled = scenario_paths()
    if name not in bundled:
        raise InputError(f'there is no bundled scenario "{name}".{suggest(name, bundled)}')
    source, target = bundled[name], Path(destination)
    if target.suffix.lower() not in (".yaml", ".yml"):
        target /= source.name
    copies = {target: source.read_bytes()}
    for path in _named_files(read_yaml(source).data, source.parent):
        copy, content = target.parent / path.relative_to(source.parent), path.read_bytes()
        if not (is_present(copy) and copy.is_file() and copy.read_bytes() == content):
            copies[copy] = content
    write_new(copies)
    return target


def write_new(files: Mapping[Path, bytes]) -> None:
    """Create all of the files, or none if one is already there."""
    for path in filter(os.path.lexists, files):
        raise InputError(f"{path} already exists. Choose another destination.")
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write here ({error.strerror}).") from None


def _named_files(value: Any, folder: Path, key: str = "") -> Iterator[Path]:
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _named_files(item, folder, key if key == "strategy" else inner)
    elif isinstance(value, list):
        for item in value:
            yield from _named_files(item, folder, key)
    elif isinstance(value, str) and key in ("file", "units", "network", "strategy"):
        path = folder / value.partition(":")[0]
        if is_present(path):
            yield from filter(Path.is_file, sorted(path.glob("*")) if key == "network" else ())
            yield from filter(Path.is_file, [path])
