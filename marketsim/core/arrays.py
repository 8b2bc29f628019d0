"""Names for array types, and the few array helpers that every layer needs."""

from collections.abc import Sequence
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Names = NDArray[np.str_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Return a view that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view


def compact(array: Floats) -> Floats:
    """Undo broadcasting: cut each axis that only repeats itself to length one."""
    if 0 not in array.strides:
        return array
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def sum_by(values: Floats, group: Ints, count: int) -> Floats:
    """Add up the last axis into `count` groups: (..., n) becomes (..., count)."""
    shape = values.shape[:-1]
    cells = np.arange(0, prod(shape) * count, count or 1)[:, None] + group
    sums = np.bincount(cells.ravel(), values.ravel(), prod(shape) * count)
    return sums.astype(float, copy=False).reshape(*shape, count)


def side_by_side(arrays: Sequence[Floats]) -> Floats:
    """Join along the last axis, broadcasting the others."""
    shapes = {array.shape[:-1] for array in arrays}
    if len(shapes) > 1:
        shape = np.broadcast_shapes(*shapes)
        arrays = [np.broadcast_to(array, (*shape, array.shape[-1])) for array in arrays]
    return np.concatenate(arrays, axis=-1)


def share(part: Floats | float, whole: Floats) -> Floats:
    """part / whole, or 0 where the whole is 0."""
    return part / np.where(whole == 0, np.inf, whole)
