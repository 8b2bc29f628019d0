"""Picking one set of prices when the dual is not unique, so that several support the dispatch.

The rule: the line multipliers with the least sum of squares, then in each island the lowest
energy price that goes with them, or the highest if no offer there is accepted. Balances that paired
columns join, as links do, cannot move alone, and take the lowest prices that are valid together.
"""

from typing import NamedTuple

import numpy as np

from marketsim.clearing.network.constraints import BALANCE, Constraints, Paired
from marketsim.clearing.solver.active_set import solve
from marketsim.clearing.solver.basis import reset_basis
from marketsim.clearing.solver.direction import slopes_fix_free_slots
from marketsim.clearing.solver.program import (
    AT_BOUND_MW,
    FREE,
    OUT_OF_ROWS,
    ROWS,
    SLOTS,
    SOLVED,
    TIE_PRICE,
    Basis,
    Program,
    Scratch,
    combine_rows,
    first_row_slack,
    new_basis,
    new_program,
)
from marketsim.compiled.jit import inner
from marketsim.core.arrays import Floats, Ints

_NO_BOUND = 1e8
"""The solver needs finite bounds. No price comes near this one."""
_FAR_BELOW = 1e6
"""The most by which a price is pulled below 0. Further would cost digits."""
_MANY_ROWS = 100
"""With more rows, prices are bounded many at once, to save a solve each."""

_CONGESTION, _LOWEST = 0, 1
"""The first two stages of choosing. The last raises prices."""


class Pricing(NamedTuple):
    """A program whose columns are the clearing's multipliers, and whose rows bound prices."""

    program: Program
    basis: Basis
    lowest: Floats  # (N,)
    highest: Floats  # (N,)
    """The price range over which each column's dispatch stays optimal."""
    price: Floats  # (N,)
    joined: Ints  # (balances,) whether a paired column touches each
    stages: int


def new_pricing(clearing: Program, balance: Ints, bus: Ints, paired: Paired) -> Pricing:
    rows, columns = clearing.rows.shape
    program = new_program(2 * rows + 2, rows)
    lowest, highest, price = np.zeros((3, columns))
    joined, stages = np.zeros(balance.max() + 1, np.int64), 1
    if len(paired.column):
        joined[balance[paired.bus]] = joined[balance[bus[paired.column]]] = 1
        stages = 3
    return Pricing(program, new_basis(program), lowest, highest, price, joined, stages)


@inner
def prices_are_unique(program: Program, basis: Basis, scratch: Scratch) -> bool:
    """Whether part-loaded columns fix every multiplier. False may only mean "not shown"."""
    if basis.counters[SLOTS] < program.size[ROWS]:  # a library solver leaves no basis
        return False
    for slot in range(program.size[ROWS]):
        j = basis.basic[slot]
        if j != FREE and not (
            program.lower[j] + AT_BOUND_MW < basis.x[j] < program.upper[j] - AT_BOUND_MW
        ):
            return False
    return slopes_fix_free_slots(program, basis, scratch)


@inner
def choose_prices(
    program: Program,
    basis: Basis,
    constraints: Constraints,
    pricing: Pricing,
    scratch: Scratch,
    mw: Floats,
    price_cap: float,
    y: Floats,
) -> int:
    """Replace valid multipliers y by those that the rule picks."""
    _find_valid_prices(program, basis, pricing)
    for stage in range(pricing.stages):
        if stage == _CONGESTION:
            posed = _bound_multipliers(program, constraints, pricing, y)
        else:
            posed = _pull_joined(program, pricing, mw, stage == _LOWEST, price_cap, y)
        if posed and _nearest_valid(program, basis, pricing, scratch, y) == OUT_OF_ROWS:
            return OUT_OF_ROWS
    _set_energy_prices(program, pricing, mw, price_cap, y)
    return SOLVED


@inner
def _find_valid_prices(program: Program, basis: Basis, pricing: Pricing) -> None:
    """Find the price range over which each column's dispatch stays optimal."""
    for j in range(first_row_slack(program) + program.size[ROWS]):
        mw, price = basis.x[j], basis.price[j]
        marginal_cost = program.cost[j] + program.curvature[j] * mw
        at_lower = mw <= program.lower[j] + AT_BOUND_MW
        at_upper = mw >= program.upper[j] - AT_BOUND_MW
        if not (at_lower or at_upper):
            marginal_cost = price
        # The present prices are valid, and rounding must not shut them out.
        pricing.lowest[j] = -np.inf if at_lower else min(marginal_cost, price)
        pricing.highest[j] = np.inf if at_upper else max(marginal_cost, price)


@inner
def _nearest_valid(
    program: Program, basis: Basis, pricing: Pricing, scratch: Scratch, y: Floats
) -> int:
    """Replace valid multipliers y by the valid ones that cost least in `pricing.program`."""
    choice, rows, segments = pricing.program, program.size[ROWS], first_row_slack(program)
    choice.size[ROWS] = 0
    reset_basis(pricing.basis)
    trial = pricing.basis.x
    for row in range(rows):
        trial[row] = 0.0 - choice.cost[row] if choice.curvature[row] > 0.0 else y[row]
    for j in range(segments if rows > _MANY_ROWS else 0):
        if basis.is_basic[j] and pricing.lowest[j] == pricing.highest[j]:
            _keep_price_valid(program, pricing, j)
    j = -1
    while True:
        combine_rows(program.rows, trial, rows, 0, segments, pricing.price)
        j, last = _least_complementary(pricing, segments), j
        if j < 0:
            break
        if j == last:
            return SOLVED  # its row holds too loosely to improve on y
        if choice.size[ROWS] == len(choice.rows):
            return OUT_OF_ROWS
        _keep_price_valid(program, pricing, j)
        if rows > _MANY_ROWS:
            _keep_next_worst_valid(program, pricing, j, rows // 8)
        if solve(choice, pricing.basis, scratch) != SOLVED:
            return SOLVED  # only rounding can have left no room around y, which is itself valid
    for row in range(rows):
        y[row] = trial[row]
    return SOLVED


@inner
def _keep_price_valid(program: Program, pricing: Pricing, j: int) -> None:
    """Add a row that bounds segment j's price."""
    choice, new = pricing.program, pricing.program.size[ROWS]
    for row in range(program.size[ROWS]):
        choice.rows[new, row] = program.rows[row, j]
    choice.lower[first_row_slack(choice) + new] = max(pricing.lowest[j], -_NO_BOUND)
    choice.upper[first_row_slack(choice) + new] = min(pricing.highest[j], _NO_BOUND)
    choice.size[ROWS] += 1


@inner
def _keep_next_worst_valid(program: Program, pricing: Pricing, j: int, most: int) -> None:
    """Add rows for up to `most` segments that violate their bounds, after the worst one, j."""
    choice = pricing.program
    for _ in range(min(most, len(choice.rows) - choice.size[ROWS])):
        pricing.price[j] = min(max(pricing.price[j], pricing.lowest[j]), pricing.highest[j])
        j = _least_complementary(pricing, first_row_slack(program))
        if j < 0:
            return
        _keep_price_valid(program, pricing, j)


@inner
def _bound_multipliers(
    program: Program, constraints: Constraints, pricing: Pricing, y: Floats
) -> bool:
    """Set up a column for each multiplier. False if no line has one to reduce."""
    choice, congested = pricing.program, False
    for row in range(program.size[ROWS]):
        row_slack, is_line = first_row_slack(program) + row, constraints.kind[row] >= 0
        lower = upper = y[row]
        if is_line:  # a row slack's price is minus its row's multiplier
            lower = -_NO_BOUND if pricing.highest[row_slack] == np.inf else 0.0
            upper = _NO_BOUND if pricing.lowest[row_slack] == -np.inf else 0.0
            congested |= y[row] != 0.0
        elif constraints.kind[row] == BALANCE:
            lower, upper = -_NO_BOUND, _NO_BOUND
        choice.lower[row], choice.upper[row] = lower, upper
        choice.cost[row], choice.curvature[row] = 0.0, 1.0 if is_line else 0.0
    return congested


@inner
def _pull_joined(
    program: Program, pricing: Pricing, mw: Floats, down: bool, price_cap: float, y: Floats
) -> bool:
    """Pull the joined balances' prices far down; or up to the cap, those that nothing stopped.

    If nothing is sold in any of them, they all go up. False if none is left to pull.
    """
    choice, joined, sold, pulled = pricing.program, pricing.joined, False, False
    bottom = -min(1000.0 + 10 * abs(price_cap), _FAR_BELOW)
    for row in range(len(joined)):
        for j in range(len(mw) * joined[row]):
            sold |= program.rows[row, j] > 0.0 and mw[j] > AT_BOUND_MW
    for row in range(program.size[ROWS]):
        moves = row < len(joined) and joined[row] == 1
        moves = moves and (sold if down else not sold or y[row] < bottom / 2)
        choice.lower[row] = -_NO_BOUND if moves else y[row]
        choice.upper[row] = _NO_BOUND if moves else y[row]
        choice.curvature[row] = 1.0 if moves else 0.0
        choice.cost[row] = -(bottom if down else price_cap) * moves
        pulled |= moves
    return pulled


@inner
def _least_complementary(pricing: Pricing, segments: int) -> int:
    """The segment that most violates complementary slackness at `pricing.price`, or -1."""
    worst, furthest = -1, 10 * TIE_PRICE
    for j in range(segments):
        excess = max(pricing.lowest[j] - pricing.price[j], pricing.price[j] - pricing.highest[j])
        if excess > furthest:
            worst, furthest = j, excess
    return worst


@inner
def _set_energy_prices(
    program: Program, pricing: Pricing, mw: Floats, price_cap: float, y: Floats
) -> None:
    """Move each other island's energy price, in y, to the end of its valid range."""
    combine_rows(program.rows, y, program.size[ROWS], 0, len(mw), pricing.price)
    for island in range(len(pricing.joined)):
        if pricing.joined[island]:
            continue
        down, up, sold = -np.inf, np.inf, False
        for j in range(len(mw)):
            weight = program.rows[island, j]
            if weight > 0.0:
                down = max(down, (pricing.lowest[j] - pricing.price[j]) / weight)
                up = min(up, (pricing.highest[j] - pricing.price[j]) / weight)
                sold |= mw[j] > AT_BOUND_MW
        if sold and down > -np.inf:
            y[island] += down
        else:
            y[island] += up if up < np.inf else max(down, price_cap - y[island])
