"""The one kind of problem that the engine solves, and the solver's state.

    minimise    sum of cost[j] x[j] + curvature[j] x[j]^2 / 2
    such that   rows @ x = 0  and  lower <= x <= upper

A column is a segment of an offer or bid: a block if its curvature is 0, sloped if not. Each row
has a slack column of its own, so a row's limits are just that column's bounds. With a multiplier
y for each row, column j faces the price y @ rows[:, j], and takes the MW that earn it most.
Its reduced cost is its marginal cost less that price.

A row slack is not one of the order book's `slack` segments, which shed load or spill output.
"""

from typing import Any, NamedTuple

import numpy as np

from marketsim.compiled.jit import inlined
from marketsim.compiled.simd import all_lanes, lanes, sum_of
from marketsim.core.arrays import Floats, Ints

MW_TOLERANCE = 1e-8
"""The solver works until its bounds and rows hold this closely."""
AT_BOUND_MW = 1e-7
"""A column this near to a bound counts as at it."""
TIE_PRICE = 1e-8
"""Prices this near to each other are tied."""
PIVOT_TOLERANCE = 1e-9
"""A coefficient this small, beside the largest, is rounding noise."""

GROUP = 256
"""A long line search sums up its columns in groups of this many."""

FREE = -1
"""Marks a slot of the basis that holds no column."""

SOLVED, INFEASIBLE, STALLED, OUT_OF_ROWS, UNSOLVED = range(5)

ROWS, FIRST_COLUMN = range(2)
SLOTS, PIVOTS, FALLBACKS, WORK = range(4)


class Program(NamedTuple):
    """Arrays for up to R rows over N columns: n segments, then R row slacks."""

    rows: Floats  # (R, N)
    lower: Floats  # (N,)
    upper: Floats  # (N,)
    cost: Floats  # (N,)
    curvature: Floats  # (N,)
    size: Ints  # rows in use; the first column in use, those before it being held at 0


class Basis(NamedTuple):
    """The solver's current point and basis. The basis has a slot for each row.

    A slot may hold a basic block, whose reduced cost is kept at 0 while its MW balance the rows.
    `inverse[s]` is the change in y that raises slot s's price by 1 and leaves the other basic
    columns' prices alone, so the free slots span all the moves that y can make.
    """

    inverse: Floats  # (R, R)
    basic: Ints  # (R,) a column, or FREE
    is_basic: Floats  # (N,) 1 or 0
    y: Floats  # (R,)
    x: Floats  # (N,)
    price: Floats  # (N,)
    residual: Floats  # (R,) what the basic columns have to supply to each row
    counters: Ints
    """Slots in use; pivots since refactorising; calls to a library solver; this solve's work."""


class Scratch(NamedTuple):
    """Working arrays that carry nothing from one step to the next."""

    direction: Floats  # (R,) the move in y
    rate: Floats  # (N,) the move in each column's price
    entry: Floats  # (N,) the step at which a sloped column starts to move
    event: Floats  # (N,) the step at which each column next starts or stops
    dual_curvature: Floats  # (N,) how fast a sliding column lowers the slope of the dual
    group_event: Floats  # (N / GROUP,) the nearest event in each group of columns
    group_column: Ints  # (N / GROUP,) whose it is
    group_curvature: Floats  # (N / GROUP,) the sum of its dual curvature
    free: Ints  # (R,)
    gradient: Floats  # (R,)
    column: Floats  # (R,)
    weights: Floats  # (R,)
    listed: Ints  # (N,) the part-loaded sloped columns
    gathered: Floats  # (R, N) those columns, side by side
    slot_rates: Floats  # (R, N) how each free slot moves each one's price
    hessian: Floats  # (R, R)


def new_program(rows: int, segments: int) -> Program:
    matrix = np.zeros((rows, segments + rows))
    np.fill_diagonal(matrix[:, segments:], -1.0)
    lower, upper, cost, curvature = np.zeros((4, segments + rows))
    return Program(matrix, lower, upper, cost, curvature, np.zeros(2, np.int64))


def new_basis(program: Program) -> Basis:
    rows, columns = program.rows.shape
    return Basis(
        inverse=np.zeros((rows, rows)),
        basic=np.zeros(rows, np.int64),
        is_basic=np.zeros(columns),
        y=np.zeros(rows),
        x=np.zeros(columns),
        price=np.zeros(columns),
        residual=np.zeros(rows),
        counters=np.zeros(4, np.int64),
    )


def new_scratch(rows: int, columns: int) -> Scratch:
    groups = columns // GROUP + 1
    return Scratch(
        direction=np.zeros(rows),
        rate=np.zeros(columns),
        entry=np.zeros(columns),
        event=np.zeros(columns),
        dual_curvature=np.zeros(columns),
        group_event=np.zeros(groups),
        group_column=np.zeros(groups, np.int64),
        group_curvature=np.zeros(groups),
        free=np.zeros(rows, np.int64),
        gradient=np.zeros(rows),
        column=np.zeros(rows),
        weights=np.zeros(rows),
        listed=np.empty(columns, np.int64),
        gathered=np.empty((rows, columns)),
        slot_rates=np.empty((rows, columns)),
        hessian=np.zeros((rows, rows)),
    )


@inlined
def index(value: Any) -> Any:
    """Mark an index as unsigned. Loops over signed ones test for wrap-around, and stay scalar."""
    return np.uint64(value)


@inlined
def first_row_slack(program: Program) -> int:
    return int(program.rows.shape[1] - program.rows.shape[0])


@inlined
def end_column(program: Program) -> int:
    """One past the last row slack in use."""
    return int(first_row_slack(program) + program.size[ROWS])


@inlined
def dot(matrix: Floats, row: int, vector: Floats, start: int, stop: int) -> float:
    """matrix[row, start:stop] @ vector[start:stop]"""
    total = all_lanes(0.0)
    for k in lanes(start, stop):
        total += matrix[index(row)][k] * vector[k]
    return float(sum_of(total))


@inlined
def combine_rows(
    matrix: Floats, weights: Floats, count: int, start: int, stop: int, out: Floats
) -> None:
    """out[start:stop] = weights[:count] @ matrix[:count, start:stop], skipping zero weights."""
    for k in lanes(start, stop):
        out[k] = weights[0] * matrix[0][k]
    for row in range(index(1), index(count)):
        weight = weights[row]
        if weight != 0.0:
            for k in lanes(start, stop):
                out[k] += weight * matrix[row][k]
