"""One part of one table as NumPy columns, for work that goes through a run part by part."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marketsim.core.arrays import Floats, Ints
from marketsim.results.storage.parts import Part


class Rows:
    """A table's rows in one part. `hour` counts from the part's first hour."""

    def __init__(self, part: Part, table: str) -> None:
        self._table = part.read(table).unify_dictionaries()
        self.hour: Ints = self["hour"] - part.hours.start

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._table[column].to_numpy()

    def index(self, column: str, names: Sequence[str]) -> Ints:
        """Return where each row's label stands in `names`, or -1 if it is not there."""
        places = {name: place for place, name in enumerate(names)}
        codes, labels = self._labels(column)
        return np.array([places.get(label, -1) for label in labels], np.int64)[codes]

    def totals(self, column: str, by: str) -> dict[str, float]:
        """Sum a column for each label that occurs."""
        codes, labels = self._labels(by)
        sums: Floats = np.bincount(codes, self[column]).astype(float)
        return {labels[code]: float(sums[code]) for code in np.flatnonzero(np.bincount(codes))}

    def _labels(self, column: str) -> tuple[NDArray[np.int32], list[str]]:
        labels = self._table[column].combine_chunks()
        return labels.indices.to_numpy(), labels.dictionary.to_pylist()
