"""Sharing MW among blocks that are tied at the margin.

Every way of sharing costs the same, so a second program picks one. It frees only the tied blocks,
and minimises rank x + x^2 / (2 MW) over them: lower ranks go first, and equal ranks share pro rata.
Links and the like carry whatever that needs. A last solve shares their flows in the same way.
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.solver.program import (
    FIRST_COLUMN,
    TIE_PRICE,
    Basis,
    Program,
    dot,
    end_column,
    first_row_slack,
    index,
    new_basis,
)
from marketsim.compiled.jit import inlined, inner
from marketsim.core.arrays import Floats

CARRIER = -2.0
"""The rank of a segment that only carries MW from one balance or bus to another."""

_RANK_GAP = 1000.0
"""Sharing prices run from 0 to 1, so a gap this wide outweighs them through any usual grid."""


class Ties(NamedTuple):
    """A program on the same rows as the clearing's own."""

    program: Program
    basis: Basis
    rank: Floats  # (segments,)
    tie_weight: Floats  # (segments,) where above 0, the weight on x^2 / 2 in place of 1 / MW
    stages: int  # 2 if there are carriers


def new_ties(clearing: Program, rank: Floats) -> Ties:
    lower, upper, cost, curvature = np.zeros((4, len(clearing.lower)))
    program = Program(clearing.rows, lower, upper, cost, curvature, clearing.size)
    return Ties(program, new_basis(program), rank, np.zeros_like(rank), 1 + (CARRIER in rank))


@inlined
def _is_tied(program: Program, basis: Basis, j: int) -> bool:
    block = (program.curvature[j] == 0.0) & (program.lower[j] < program.upper[j])
    return bool(block & (abs(basis.price[j] - program.cost[j]) <= TIE_PRICE))


@inner
def has_ties(program: Program, basis: Basis) -> bool:
    """Whether a block outside the basis has a zero reduced cost, and so could move for free."""
    found = False
    for j in range(index(program.size[FIRST_COLUMN]), index(end_column(program))):
        found |= _is_tied(program, basis, j) & (basis.is_basic[j] == 0.0)
    return found


@inner
def pose_ties(program: Program, basis: Basis, ties: Ties, x: Floats, carriers: bool) -> None:
    """Write the program that shares out the ties in a solved clearing, whose dispatch is `x`.

    With `carriers`, only those are still free to move.
    """
    sharing, segments = ties.program, first_row_slack(program)
    for j in range(end_column(program)):
        mw, tied = x[j], _is_tied(program, basis, j)
        carries = j < segments and ties.rank[j] == CARRIER
        if j >= segments:  # held rows can outnumber the ties, so they must agree to the last bit
            mw = dot(program.rows, j - segments, x, 0, segments)
        elif carriers:
            tied &= carries
        sharing.lower[j] = min(program.lower[j], mw) if tied else mw
        sharing.upper[j] = max(program.upper[j], mw) if tied else mw
        sharing.cost[j] = sharing.curvature[j] = 0.0
        if tied and j < segments and carries == carriers:
            pro_rata = 1.0 / (program.upper[j] - program.lower[j])
            sharing.cost[j] = 0.0 if carries else _RANK_GAP * ties.rank[j]
            sharing.curvature[j] = ties.tie_weight[j] if ties.tie_weight[j] > 0.0 else pro_rata
