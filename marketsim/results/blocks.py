"""Rectangles of rows, as the simulation hands them over, and their assembly into tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from marketsim.core.arrays import Bools, Ints, Names
from marketsim.results.schema import SCHEMAS, TEXT

_GIVEN_COLUMNS = {table: set(schema.names) - {"hour"} for table, schema in SCHEMAS.items()}


@dataclass(frozen=True, slots=True)
class Block:
    """H x N rows of one table: N rows for each of H hours."""

    table: str
    hours: Ints
    """(H,)"""
    labels: Mapping[str, str | Names]
    """One name for all rows, or (N,) names. These arrays are not copied, so never change one."""
    values: Mapping[str, NDArray[Any]]
    """Each (H, N)."""
    keep: Bools | None = None
    """(H, N), false for a row to drop."""


class Queued(NamedTuple):
    """A block that has been checked, with flat copies of its numbers."""

    table: str
    hours: Ints
    width: int
    labels: Mapping[str, str | Names]
    values: Mapping[str, NDArray[Any]]
    keep: Bools | None

    @property
    def size(self) -> int:
        return len(self.hours) * self.width


def queue(block: Block) -> Queued:
    """Check a block's columns and shapes, and copy its numbers, which the caller may reuse."""
    if block.labels.keys() | block.values.keys() != _GIVEN_COLUMNS[block.table]:
        raise ValueError(f"a block of {block.table} needs {sorted(_GIVEN_COLUMNS[block.table])}")
    height = len(block.hours)
    shapes = {values.shape for values in block.values.values()}
    shapes.update((height, len(x)) for x in block.labels.values() if not isinstance(x, str))
    if block.keep is not None:
        shapes.add(block.keep.shape)
    shape = min(shapes, default=(height, 1))
    if len(shapes) > 1 or shape[:-1] != (height,):
        raise ValueError(f"a block of {block.table} for {height} hours has shapes {sorted(shapes)}")
    return Queued(
        block.table,
        block.hours.copy(),
        shape[1],
        dict(block.labels),
        {column: values.flatten() for column, values in block.values.items()},
        None if block.keep is None else block.keep.flatten(),
    )


def assemble(table: str, blocks: Sequence[Queued]) -> pa.Table:
    """Join blocks into a table ordered by hour, then by block, then by column."""
    schema = SCHEMAS[table]
    if not blocks:
        return schema.empty_table()
    hours, cells, slots = _row_order(blocks)
    columns = [hours]
    for column in list(schema)[1:]:
        if column.type == TEXT:
            codes, names = _encode(blocks, column.name)
            columns.append(pa.DictionaryArray.from_arrays(codes.take(slots), names, safe=False))
            continue
        values = np.concatenate([block.values[column.name] for block in blocks]).take(cells)
        if values.dtype.kind == "f":
            values += 0.0  # -0.0 + 0.0 is 0.0
        columns.append(values)
    return pa.table(columns, names=schema.names).cast(schema)


def _row_order(blocks: Sequence[Queued]) -> tuple[Ints, Ints, Ints]:
    """Return each row's hour, its place in the joined values, and its place in the joined labels.

    One hour of one block is a run of rows that stays together, so only the runs are sorted.
    """
    hours = np.concatenate([block.hours for block in blocks])
    heights = [len(block.hours) for block in blocks]
    widths = np.array([block.width for block in blocks])
    lengths = np.repeat(widths, heights)
    order = np.argsort(hours, kind="stable")
    first_cell = _starts(lengths)[order]
    first_slot = np.repeat(_starts(widths), heights)[order]
    lengths = lengths[order]
    first_row, row = _starts(lengths), np.arange(lengths.sum())
    hours = np.repeat(hours[order], lengths)
    cells = np.repeat(first_cell - first_row, lengths) + row
    slots = np.repeat(first_slot - first_row, lengths) + row
    if all(block.keep is None for block in blocks):
        return hours, cells, slots
    keep = np.concatenate([np.ones(x.size, bool) if x.keep is None else x.keep for x in blocks])
    kept = np.flatnonzero(keep.take(cells))
    return hours[kept], cells[kept], slots[kept]


def _starts(lengths: Ints) -> Ints:
    return np.cumsum(lengths) - lengths


def _encode(blocks: Sequence[Queued], column: str) -> tuple[NDArray[np.int32], pa.Array]:
    """Return the blocks' labels end to end as codes, and the names that the codes stand for."""
    names: dict[str, int] = {}
    seen: dict[object, NDArray[np.int32]] = {}
    pieces = []
    for block in blocks:
        label = block.labels[column]
        # The same arrays come day after day. The blocks keep them alive, so ids are not reused.
        key = (label, block.width) if isinstance(label, str) else id(label)
        if key not in seen:
            listed = [label] * block.width if isinstance(label, str) else label.tolist()
            seen[key] = np.array([names.setdefault(x, len(names)) for x in listed], np.int32)
        pieces.append(seen[key])
    return np.concatenate(pieces), pa.array(list(names), pa.string())
