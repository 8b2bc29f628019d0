"""Names for array types, and the few array helpers that every layer needs."""

from collections.abc import Sequence
from functools import lru_cache
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Names = NDArray[np.str_]

_SMALL = 4096
"""Up to this many values, finding their cells takes longer than adding them up."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Return a view that cannot be written through."""
    view = array.view()
    view.setflags(write=False)
    return view


def compact(array: Floats) -> Floats:
    """Undo broadcasting: cut each axis that only repeats itself to length one."""
    if 0 not in array.strides:
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """As `np.broadcast_to`, which is slow. An array that has the shape is returned itself."""
    if array.shape == shape:
        return array
    if not (array.size and array.flags.c_contiguous):
        return np.broadcast_to(array, shape)
    view = np.ndarray(shape, array.dtype, array, 0, _strides(array.shape, array.itemsize, shape))
    view.setflags(write=False)
    return view


@lru_cache(maxsize=256)
def _strides(own: tuple[int, ...], itemsize: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    return np.broadcast_to(np.empty(own, (np.void, itemsize)), shape).strides


def sum_by(values: Floats, group: Ints, count: int) -> Floats:
    """Add up the last axis into `count` groups: (..., n) becomes (..., count).

    The result may be `values` itself, so it must not be written to.
    """
    shape = values.shape[:-1]
    if count == 1:
        return values if values.shape[-1] == 1 else total(values)[..., None]
    if not values.size:
        return np.zeros((*shape, count))
    rows, key = prod(shape), group.astype(np.int64, copy=False).tobytes()
    cells = (_known_cells if values.size <= _SMALL else _cells)(key, rows, count)
    if cells is None:
        return values
    sums = np.bincount(cells, values.ravel(), rows * count)
    return sums.astype(float, copy=False).reshape(*shape, count)


def _cells(group: bytes, rows: int, count: int) -> Ints | None:
    """Where each value goes in the flat result, or None if each is a group of its own."""
    if len(group) == 8 * count and group == np.arange(count).tobytes():
        return None
    return (count * np.arange(rows)[:, None] + np.frombuffer(group, np.int64)).ravel()


_known_cells = lru_cache(maxsize=256)(_cells)


def max_by(values: Floats, group: Ints, count: int) -> Floats:
    """As `sum_by`, for the greatest of each group. That of an empty one is minus infinity."""
    found = np.full((count, *values.shape[:-1]), -np.inf)
    np.maximum.at(found, group, np.moveaxis(values, -1, 0))
    return np.moveaxis(found, 0, -1)


def total(values: Floats) -> Floats:
    """The sum along the last axis. Where that is short, `sum` is several times slower."""
    if values.shape[-1] == 1 and values.dtype.kind == "f":
        return np.asarray(values[..., 0] + 0.0)
    return np.asarray(np.einsum("...n->...", values))


def common_shape(shapes: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    """The shape that these broadcast to. The same few come up call after call."""
    return _common_shape(*shapes)


_common_shape = lru_cache(maxsize=256)(np.broadcast_shapes)


def side_by_side(arrays: Sequence[Floats]) -> Floats:
    """Join along the last axis, broadcasting the others."""
    shapes = {array.shape[:-1] for array in arrays}
    if len(shapes) > 1:
        shape = _common_shape(*shapes)
        arrays = [spread(array, (*shape, array.shape[-1])) for array in arrays]
    return np.concatenate(arrays, -1)


def share(part: Floats | float, whole: Floats | float) -> Floats:
    """part / whole, or 0 where the whole is 0."""
    return part / np.where(whole == 0, np.inf, whole)


def with_columns(array: Floats, columns: Ints | slice, values: Floats) -> Floats:
    """A copy with some columns replaced, broadcast to any batch axes that `values` has."""
    shape = np.broadcast_shapes(array.shape[:-1], values.shape[:-1])
    result = np.broadcast_to(array, (*shape, array.shape[-1])).copy()
    result[..., columns] = values
    return result
