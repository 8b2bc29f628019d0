"""The file in which a results folder keeps a series: a title, and then a float on each line."""

import re
from pathlib import Path

import numpy as np

from marketsim.core.arrays import Floats
from marketsim.io.limits import MAX_DATA_BYTES, MAX_MAGNITUDE, MAX_TABLE_CELLS
from marketsim.io.text import read_bytes

COLUMN = "value"

_TITLE = f"{COLUMN}\n".encode()
# No number is a bare integer, so no point can be taken for a thousands separator.
_FLOATS = re.compile(rb"(?:-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+)\n)++")


def stored_bytes(values: Floats) -> bytes:
    return _TITLE + "\n".join([*map(repr, values.tolist()), ""]).encode()


def read_stored(path: Path) -> Floats | None:
    """Read such a file as the table reader would, but far faster. None for any other file."""
    data = read_bytes(path, MAX_DATA_BYTES)
    if not data.startswith(_TITLE) or not _FLOATS.fullmatch(data, len(_TITLE)):
        return None
    if data.count(b"\n") > MAX_TABLE_CELLS:
        return None
    values = np.array(list(map(float, data.split()[1:])))
    return values if np.abs(values).max() <= MAX_MAGNITUDE else None
