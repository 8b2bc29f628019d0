"""Rectangles of rows, as the simulation hands them over, and their assembly into tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from marketsim.core.arrays import Bools, Ints, Names
from marketsim.results.schema import SCHEMAS, label_columns

Columns = dict[str, NDArray[Any]]
"""Some days of one table, with codes in place of labels."""

_SHAPE = attrgetter("shape")
_LARGE = 8192
"""Pieces of so many rows stay as they are in a table. Smaller ones are joined."""


@dataclass(frozen=True, slots=True)
class RowBlock:
    """H x N rows of one table: N rows for each of H hours."""

    table: str
    hours: Ints
    """(H,)"""
    labels: Mapping[str, str | Names]
    """One name for all rows, or (N,) names. An array is known by its identity: never change it."""
    values: Mapping[str, NDArray[Any]]
    """Each (H, N). They are copied, so the caller may reuse them."""
    keep: Bools | None = None
    """(H, N), false for a row to drop."""


class Assembler:
    """Turns one table's blocks into rows ordered by hour, then by block, then by column."""

    def __init__(self, table: str) -> None:
        self._schema = SCHEMAS[table]
        self.codes: dict[str, dict[str, int]] = {name: {} for name in label_columns(self._schema)}
        self._numbers = [name for name in self._schema.names[1:] if name not in self.codes]
        self._layout: _Layout | None = None

    def rows(self, blocks: Sequence[RowBlock], first_hour: int) -> Columns:
        # Most calls have the shapes and labels of the one before, and so the same order of rows.
        key = [_key(block, first_hour) for block in blocks]
        if self._layout is None or self._layout.key != key:
            for block in blocks:
                self._check(block)
            self._layout = _Layout(key, blocks, first_hour, self.codes)
        layout = self._layout
        cells, columns = layout.cells, {"hour": layout.hours + first_hour, **layout.labels}
        if not all(block.keep is None or block.keep.all() for block in blocks):
            keep = [
                np.ones(shape, bool) if block.keep is None else block.keep
                for block, shape in zip(blocks, layout.shapes, strict=True)
            ]
            rows = np.flatnonzero(np.concatenate(keep, axis=None).take(cells))
            cells, columns = cells.take(rows), {name: x.take(rows) for name, x in columns.items()}
        for name in self._numbers:
            values = np.concatenate([block.values[name] for block in blocks], axis=None)
            if cells is not layout.cells or not layout.in_order:
                values = values.take(cells)
            if values.dtype.kind == "f":
                values += 0.0  # -0.0 + 0.0 is 0.0
            columns[name] = values
        return columns

    def _check(self, block: RowBlock) -> None:
        if block.labels.keys() != self.codes.keys() or block.values.keys() != {*self._numbers}:
            raise ValueError(f"a block of {block.table} needs {self._schema.names[1:]}")


def _key(block: RowBlock, first_hour: int) -> object:
    return (
        (block.hours - first_hour).tobytes(),
        *block.labels,
        *map(_identity, block.labels.values()),
        *block.values,
        *map(_SHAPE, block.values.values()),
        None if block.keep is None else block.keep.shape,
    )


def as_table(
    schema: pa.Schema, days: Sequence[Columns], labels: Mapping[str, Iterable[str]]
) -> pa.Table:
    """Join days, given each label column's names in the order of their codes."""
    if not days:
        return schema.empty_table()
    if len(days) > 1 and sum(len(day["hour"]) for day in days) < _LARGE * len(days):
        days = [{name: np.concatenate([day[name] for day in days]) for name in schema.names}]
    columns = {name: [day[name] for day in days] for name in schema.names}
    for name, known in labels.items():
        names = pa.array(list(known), pa.string())
        columns[name] = [
            pa.DictionaryArray.from_arrays(x, names, safe=False) for x in columns[name]
        ]
    table = pa.table({name: pa.chunked_array(pieces) for name, pieces in columns.items()})
    return table if table.schema == schema else table.cast(schema)


class _Layout:
    """Each row's hour of the day, its label codes, and its cell in the blocks laid end to end."""

    def __init__(
        self,
        key: object,
        blocks: Sequence[RowBlock],
        first_hour: int,
        codes: Mapping[str, dict[str, int]],
    ) -> None:
        self.key = key
        # Holding the label arrays keeps their identities from being reused.
        self._held = [list(block.labels.values()) for block in blocks]
        self.shapes = [_shape(block) for block in blocks]
        heights, widths = np.array(self.shapes).T
        # One hour of one block is a run of rows that stays together.
        run_widths = np.repeat(widths, heights)
        hours = np.concatenate([block.hours for block in blocks]).repeat(run_widths) - first_hour
        self.cells = np.argsort(hours, kind="stable")
        self.hours = hours.take(self.cells)
        self.in_order = np.array_equal(self.hours, hours)
        run_shift = np.repeat(_starts(widths), heights) - _starts(run_widths)
        slots = self.cells + run_shift.repeat(run_widths).take(self.cells)
        self.labels = {
            name: _encode([block.labels[name] for block in blocks], widths, known).take(slots)
            for name, known in codes.items()
        }


def _shape(block: RowBlock) -> tuple[int, ...]:
    height = len(block.hours)
    shapes = {values.shape for values in block.values.values()}
    shapes.update((height, len(x)) for x in block.labels.values() if not isinstance(x, str))
    if block.keep is not None:
        shapes.add(block.keep.shape)
    shape = min(shapes, default=(height, 1))
    if len(shapes) > 1 or shape[:-1] != (height,):
        raise ValueError(f"a block of {block.table} for {height} hours has shapes {sorted(shapes)}")
    return shape


def _encode(
    labels: Sequence[str | Names], widths: Ints, known: dict[str, int]
) -> NDArray[np.int32]:
    """Return the blocks' labels end to end as codes, adding any new names to `known`."""
    keys = [(_identity(label), width) for label, width in zip(labels, widths.tolist(), strict=True)]
    codes = {}
    for (identity, width), label in dict(zip(keys, labels, strict=True)).items():
        if isinstance(label, str):
            codes[identity, width] = np.full(width, known.setdefault(label, len(known)), np.int32)
            continue
        names = label.tolist()
        for name in dict.fromkeys(names):
            known.setdefault(name, len(known))
        codes[identity, width] = np.fromiter(map(known.__getitem__, names), np.int32, width)
    return np.concatenate([codes[key] for key in keys])


def _identity(label: str | Names) -> str | int:
    return label if isinstance(label, str) else id(label)


def _starts(lengths: Ints) -> Ints:
    return np.cumsum(lengths) - lengths
