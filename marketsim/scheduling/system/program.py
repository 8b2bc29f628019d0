"""A mixed-integer program with separable quadratic costs, written a block of rows at a time."""

from copy import copy
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from marketsim.core.arrays import Bools, Floats, Ints

ZERO, ONE = -1, 0
"""These stand for constants wherever a column's number is expected."""

Term = tuple[Ints, ArrayLike]
"""Columns and their coefficients. A last axis beyond those of the rows is summed over."""

_COLUMN = np.dtype(
    [
        *((name, float) for name in ("low", "high", "cost", "curvature", "size", "offset", "rank")),
        ("gate", np.int64),
        ("integer", bool),
    ]
)
_KEPT_BITS = 40


class Program:
    """Minimise the sum of cost x + curvature x^2 / 2. Columns and rows are only ever added.

    Among equal costs, the least sum of rank x comes first, and then that of
    (x + offset)^2 / size. A column is 0 unless its `gate`, a binary, is 1.
    """

    def __init__(self) -> None:
        self.columns = np.zeros(0, _COLUMN)
        self.row_low, self.row_high = np.zeros(0), np.zeros(0)
        self._blocks: tuple[sparse.csr_array, ...] = ()
        self.add_columns(np.ones(1, bool), low=1.0, high=1.0)

    def copy(self) -> "Program":
        other = copy(self)
        other.columns = self.columns.copy()
        return other

    def add_columns(self, where: Bools, **fields: ArrayLike) -> Ints:
        """Return the new columns' numbers, shaped like `where`, with `ZERO` where it is false."""
        new = np.zeros(np.count_nonzero(where), _COLUMN)
        for name, values in fields.items():
            new[name] = np.broadcast_to(values, where.shape)[where]
        new["cost"], new["curvature"] = rounded(new["cost"]), rounded(new["curvature"])
        numbers = _numbered(where, len(self.columns))
        self.columns = np.concatenate([self.columns, new])
        return numbers

    def add_costs(self, columns: Ints, cost: Floats) -> None:
        used = columns != ZERO
        more = np.bincount(columns[used], cost[used], len(self.columns))
        self.columns["cost"] = rounded(self.columns["cost"] + more)

    def add_rows(
        self, where: Bools, *terms: Term, low: ArrayLike = -inf, high: ArrayLike = inf
    ) -> Ints:
        """Hold the sums of the terms between bounds. Return the rows' numbers, or -1."""
        first = len(self.row_low)
        if where.any():
            low, high = (np.broadcast_to(x, where.shape)[where] for x in (low, high))
            self.add_matrix(self.sums(where, *terms), low, high)
        return _numbered(where, first)

    def add_matrix(self, matrix: sparse.csr_array, low: Floats, high: Floats) -> Ints:
        first = len(self.row_low)
        self._blocks = (*self._blocks, matrix)
        self.row_low = np.concatenate([self.row_low, low])
        self.row_high = np.concatenate([self.row_high, high])
        return np.arange(first, len(self.row_low))

    def sums(self, where: Bools, *terms: Term) -> sparse.csr_array:
        """The terms as a matrix, with a row wherever `where` is true."""
        count, parts = np.count_nonzero(where), []
        for term in terms:
            columns, weights = np.broadcast_arrays(*term)
            shape = (*where.shape, *columns.shape[where.ndim :])
            columns, weights = (np.broadcast_to(x, shape)[where] for x in (columns, weights))
            used = (columns != ZERO) & (weights != 0)
            parts.append((np.nonzero(used)[0], columns[used], weights[used].astype(float)))
        row, column, weight = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((weight, (row, column)), shape=(count, len(self.columns)))

    def matrix(self, first_row: int = 0) -> sparse.csr_array:
        """The rows from one that began a block."""
        blocks, row = [sparse.csr_array((0, len(self.columns)))], 0
        for block in self._blocks:
            if row >= first_row:
                shape = block.shape[0], len(self.columns)
                blocks.append(sparse.csr_array((block.data, block.indices, block.indptr), shape))
            row += block.shape[0]
        return sparse.csr_array(sparse.vstack(blocks, format="csr"))

    def cost_of(self, x: Floats) -> float:
        columns = self.columns[: len(x)]
        return float(((columns["cost"] + 0.5 * columns["curvature"] * x) * x).sum())


def values_of(x: Floats, columns: Ints) -> Floats:
    return np.where(columns == ZERO, 0.0, x[columns])


def rounded(money: Floats) -> Floats:
    """Drop the last bits, in which the same prices differ when they come from another currency."""
    fraction, exponent = np.frexp(money)
    return np.asarray(np.ldexp(np.round(np.ldexp(fraction, _KEPT_BITS)), exponent - _KEPT_BITS))


def before(array: np.ndarray, first: ArrayLike) -> np.ndarray:
    """Each hour's entry from the hour before, and `first` in hour 0."""
    return np.concatenate([np.broadcast_to(first, array[:1].shape), array[:-1]])


def after(array: np.ndarray, last: ArrayLike) -> np.ndarray:
    return np.concatenate([array[1:], np.broadcast_to(last, array[:1].shape)])


def _numbered(where: Bools, first: int) -> Ints:
    numbers = np.full(where.shape, ZERO)
    numbers[where] = first + np.arange(np.count_nonzero(where))
    return numbers
