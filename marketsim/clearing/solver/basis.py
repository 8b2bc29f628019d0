"""Keeping the basis and its inverse in step with the program."""

from typing import Any

from marketsim.clearing.solver.program import (
    FIRST_COLUMN,
    FREE,
    PIVOT_TOLERANCE,
    PIVOTS,
    ROWS,
    SLOTS,
    TIE_PRICE,
    Basis,
    Program,
    Scratch,
    combine_rows,
    dot,
    end_column,
    first_row_slack,
    index,
)
from marketsim.compiled.jit import inlined, inner
from marketsim.compiled.simd import lanes, where

_PIVOTS_PER_REFACTORISATION = 200
"""Each pivot adds a little rounding error to the inverse."""


@inner
def reset_basis(basis: Basis) -> None:
    """Make the next solve a cold one."""
    basis.counters[SLOTS] = basis.counters[PIVOTS] = 0
    for j in range(len(basis.x)):
        basis.is_basic[j] = 0.0
        basis.x[j] = 0.0


@inlined
def mark_rows_changed(basis: Basis) -> None:
    basis.counters[PIVOTS] = _PIVOTS_PER_REFACTORISATION


@inlined
def leave_basis(basis: Basis, slot: int) -> None:
    basis.is_basic[basis.basic[slot]] = 0.0
    basis.basic[slot] = FREE


@inlined
def move(program: Program, basis: Basis, j: int, mw: float) -> None:
    """Set the MW of a column that is not basic."""
    change = mw - basis.x[j]
    basis.x[j] = mw
    for row in range(index(program.size[ROWS])):
        basis.residual[row] -= program.rows[row, index(j)] * change


@inner
def enter_basis(program: Program, basis: Basis, scratch: Scratch, j: int) -> bool:
    """Make column j basic, in the free slot with the largest pivot. False if all are zero."""
    slots, inverse, weights = basis.counters[SLOTS], basis.inverse, scratch.weights
    for row in range(slots):
        scratch.column[row] = program.rows[row, j]
    best, largest = FREE, PIVOT_TOLERANCE
    for slot in range(slots):
        weights[slot] = dot(inverse, slot, scratch.column, 0, slots)
        if basis.basic[slot] == FREE and abs(weights[slot]) > largest:
            best, largest = slot, abs(weights[slot])
    if best == FREE:
        return False
    for row in lanes(0, slots):
        pivot_row = inverse[best][row] / weights[best]
        for slot in range(index(slots)):
            inverse[slot][row] -= weights[slot] * pivot_row
        inverse[best][row] = pivot_row
    basis.basic[best] = j
    basis.is_basic[j] = 1.0
    basis.counters[PIVOTS] += 1
    return True


@inner
def _refactorise(program: Program, basis: Basis, scratch: Scratch) -> None:
    """Compute the inverse afresh, by pivoting the same columns in again."""
    slots = basis.counters[SLOTS]
    for slot in range(slots):
        basis.basic[slot] = FREE
        for row in range(slots):
            basis.inverse[slot, row] = 1.0 if row == slot else 0.0
    # Row slacks lie last. Entering them first costs nothing, and keeps their zeros exact.
    for j in range(first_row_slack(program) + slots - 1, -1, -1):
        if basis.is_basic[j]:
            basis.is_basic[j] = enter_basis(program, basis, scratch, j)
    basis.counters[PIVOTS] = 0


@inner
def _add_slot(program: Program, basis: Basis) -> None:
    """Take in the next row with its slack basic, so that its multiplier is 0."""
    new, inverse = basis.counters[SLOTS], basis.inverse
    for row in range(new):
        inverse[new, row] = inverse[row, new] = 0.0
    for slot in range(new):
        if basis.basic[slot] != FREE:
            weight = program.rows[new, basis.basic[slot]]
            for row in range(new):
                inverse[new, row] += weight * inverse[slot, row]
    inverse[new, new] = -1.0
    basis.y[new] = 0.0
    basis.basic[new] = first_row_slack(program) + new
    basis.is_basic[basis.basic[new]] = 1.0
    basis.counters[SLOTS] += 1


@inner
def warm_start(program: Program, basis: Basis, scratch: Scratch) -> None:
    """Carry the last basis over to the program as it now is.

    Every column is bounded, so any y will do as a start: each one just takes its best MW.
    """
    rows, first, end = program.size[ROWS], program.size[FIRST_COLUMN], end_column(program)
    if basis.counters[PIVOTS] >= _PIVOTS_PER_REFACTORISATION:
        _refactorise(program, basis, scratch)
    while basis.counters[SLOTS] < rows:
        _add_slot(program, basis)
    for slot in range(rows):
        j = basis.basic[slot]
        if j != FREE and (j < first or program.curvature[j] > 0.0):
            leave_basis(basis, slot)
    _zero_basic_reduced_costs(program, basis)
    combine_rows(program.rows, basis.y, rows, first, end, basis.price)
    for j in lanes(0, first):
        basis.x[j] = 0.0
    for j in lanes(first, end):
        basis.x[j] = where(basis.is_basic[j] > 0.0, 0.0, _best_mw(program, basis, j))
    for row in range(rows):
        basis.residual[row] = -dot(program.rows, row, basis.x, first, end)


@inner
def _zero_basic_reduced_costs(program: Program, basis: Basis) -> None:
    """Move y so that each basic column's price equals its cost, which may have changed."""
    rows = program.size[ROWS]
    for slot in range(rows):
        j = basis.basic[slot]
        if j == FREE:
            continue
        if j >= first_row_slack(program):
            gap = program.cost[j] + basis.y[j - first_row_slack(program)]
        else:
            gap = program.cost[j]
            for row in range(rows):
                gap -= basis.y[row] * program.rows[row, index(j)]
        if gap != 0.0:
            for row in lanes(0, rows):
                basis.y[row] += gap * basis.inverse[slot][row]


@inlined
def _best_mw(program: Program, basis: Basis, j: Any) -> Any:
    """The optimal MW of columns j (SIMD lanes) at their prices. A tied block keeps its MW."""
    margin, lower, upper = basis.price[j] - program.cost[j], program.lower[j], program.upper[j]
    block_mw = where(abs(margin) > TIE_PRICE, where(margin > 0.0, upper, lower), basis.x[j])
    mw = where(program.curvature[j] > 0.0, margin / program.curvature[j], block_mw)
    return min(max(mw, lower), upper)
