"""The values that a study gives to a key, and how tables show them."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.errors import InputError
from marketsim.io.document import plain_copy
from marketsim.io.text import is_present, shown
from marketsim.plugins.parameters import Configurable
from marketsim.study.storage.record import Label

_BARE = re.compile(r"(?!(true|false|null)\Z)[^\W\d][\w./-]*(:\w+)?", re.IGNORECASE)
_LONGEST_LABEL = 300


class Choice(NamedTuple):
    value: Any
    label: Label
    place: str


def choices(key: str, values: Iterable[tuple[Any, str]]) -> list[Choice]:
    """Label a key's values, each of which comes with its place, and refuse any repeat."""
    found: dict[Label, Choice] = {}
    for number, (given, place) in enumerate(values, 1):
        value = plain_copy(given.tolist() if isinstance(given, np.generic | np.ndarray) else given)
        label = whole = _label(value)
        if whole in found:
            raise InputError(f"{place}: {key} has the value {shown(whole)} twice. Give it once.")
        if isinstance(whole, str) and len(whole) > _LONGEST_LABEL:
            label = f"{whole[:_LONGEST_LABEL]}... (value {number})"
        found[whole] = Choice(value, label, place)
    return list(found.values())


def anchored(value: Any, folder: Path, key: str) -> Any:
    """Give in full any path in a value that leads from `folder` to a file, or to a network."""
    if isinstance(value, dict):
        return {name: anchored(item, folder, str(name)) for name, item in value.items()}
    if isinstance(value, list):
        return [anchored(item, folder, key) for item in value]
    if not isinstance(value, str | Path):
        return value
    path = folder / file_part(str(value))
    if not is_present(path):
        return value
    found = any(path.glob("buses.*")) and key == "network" if path.is_dir() else path.suffix
    return str(folder / value) if found else value


def file_part(text: str) -> str:
    """The text, without the class in `file.py:Class`."""
    file, colon, _ = text.partition(".py:")
    return f"{file}.py" if colon else text


def _label(value: Any) -> Label:
    if isinstance(value, bool | int) or (isinstance(value, float) and np.isfinite(value)):
        return value
    text = os.fspath(value) if isinstance(value, str | Path) else _as_yaml(value)
    return text.encode(errors="backslashreplace").decode()


def _as_yaml(value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = (f"{_as_yaml(key)}: {_as_yaml(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, str | Path):
        text = os.fspath(value)
        return text if _BARE.fullmatch(text) else json.dumps(text, ensure_ascii=False)
    if isinstance(value, float) and not np.isfinite(value):
        return str(value).replace("inf", ".inf").replace("nan", ".nan")
    if value is None or isinstance(value, bool | int | float):
        return json.dumps(value)
    if isinstance(value, type):
        return value.__name__
    text = repr(value) if isinstance(value, Configurable) else str(value)
    return re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(text.split()))
