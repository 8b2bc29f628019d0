"""A column of a table as an hourly series."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marketsim.core.arrays import Floats, Ints
from marketsim.io.numbers import read_numbers
from marketsim.io.tables import read_table


class Series(NamedTuple):
    values: Floats
    lines: Ints


def read_series(path: str | os.PathLike[str], column: str, start: Any = None) -> Floats:
    return SeriesFiles().read(Path(path), column, start, None, None).values


class SeriesFiles:
    def read(
        self, path: Path, column: str, start: Any, sheet: str | None, decimal: str | None
    ) -> Series:
        table = read_table(path, [column], sheet)
        values = read_numbers(table, table.find(column), decimal)
        return Series(np.array(values, dtype=float), np.array(table.lines))
