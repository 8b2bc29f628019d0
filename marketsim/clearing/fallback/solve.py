"""Trying the library solvers in turn, until an answer passes its check."""

from collections.abc import Iterator

import numpy as np

from marketsim.clearing.fallback.problem import CHECK_MW, Answer, Problem
from marketsim.clearing.fallback.solvers import (
    Reduced,
    least_violation,
    with_clarabel,
    with_daqp,
    with_highs,
)
from marketsim.clearing.solver.program import INFEASIBLE, SOLVED, UNSOLVED
from marketsim.core.arrays import Floats

_DENSE_COLUMNS = 400
"""With more columns than this, Clarabel goes before DAQP."""
_IMPLIED = (1e-7, 1e-11)
"""Equations nearly implied by the rest are first left out. The answer is checked anyway."""
_POLISHES = 4


@np.errstate(invalid="ignore", over="ignore")  # a failed solver may answer with infinities
def solve(problem: Problem, x: Floats, y: Floats) -> int:
    """Write a checked optimum into x and y. Only HiGHS's proof counts as infeasibility."""
    for answer in _answers(problem):
        for _ in range(_POLISHES + 1):
            if problem.is_optimal(answer := problem.without_idle_multipliers(answer)):
                x[:], y[:] = answer
                return SOLVED
            answer = problem.polished(answer)
    return INFEASIBLE if least_violation(problem) > CHECK_MW else UNSOLVED


def _answers(problem: Problem) -> Iterator[Answer]:
    # HiGHS's own QP solver stalls on ties, so it gets only linear programs.
    if not problem.curvature.any() and (answer := with_highs(problem)) is not None:
        yield answer
    for implied in _IMPLIED:
        reduced = Reduced.of(problem, implied)
        if not reduced.moves.any():
            yield reduced.answer(np.zeros(0), np.zeros(len(reduced.low)))
            return
        dense = reduced.moves.sum() <= _DENSE_COLUMNS
        if dense:
            yield with_daqp(reduced)
        # An interior point lies a little off every bound, and ties are told by exact prices.
        inside = with_clarabel(reduced)
        yield from (problem.polished(inside), inside)
        if not dense:
            yield with_daqp(reduced)
