"""Clearing a batch member by member, where a solver cannot take it whole.

A record is any nest of tuples. Its arrays are (..., hours, n), and the leading axes are the batch.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

_Answer = TypeVar("_Answer")


def batch_shape(record: object) -> tuple[int, ...]:
    if isinstance(record, tuple):
        return np.broadcast_shapes(*map(batch_shape, record))
    return record.shape[:-2] if isinstance(record, np.ndarray) else ()


def one_by_one(function: Callable[..., _Answer], arguments: tuple[Any, ...]) -> _Answer:
    """Call `function` on each member, and stack its answers. Counts in them are added up."""
    shape = batch_shape(arguments)
    answers = [function(*_member(arguments, shape, place)) for place in np.ndindex(shape)]
    return cast(_Answer, _stacked(answers, shape))


def _like(record: tuple[Any, ...], parts: list[Any]) -> tuple[Any, ...]:
    return cast(tuple[Any, ...], getattr(record, "_make", tuple)(parts))


def _member(record: Any, shape: tuple[int, ...], place: tuple[int, ...]) -> Any:
    if isinstance(record, tuple):
        return _like(record, [_member(part, shape, place) for part in record])
    if isinstance(record, np.ndarray) and record.ndim > 2:
        return np.broadcast_to(record, (*shape, *record.shape[-2:]))[place]
    return record


def _stacked(records: Sequence[Any], shape: tuple[int, ...]) -> Any:
    first = records[0]
    if isinstance(first, tuple):
        return _like(first, [_stacked(parts, shape) for parts in zip(*records, strict=True)])
    if isinstance(first, np.ndarray):
        arrays = np.broadcast_arrays(*records)
        return np.stack(arrays).reshape(*shape, *arrays[0].shape)
    return sum(records) if isinstance(first, int) else first
