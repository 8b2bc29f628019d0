"""Equilibria of games with a finite set of actions."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats

_PRIORS, _PIVOTS = 4, 3000
_ZERO = 1e-11
_NASH = 1e-7
"""The regret, as a share of the spread of payoffs, that rounding may leave."""


def mixed_nash(first: Floats, second: Floats) -> Floats | None:
    """The (rows, columns) probabilities of a Nash equilibrium of two players' payoffs.

    It is None if no path reaches one within the pivots allowed.
    """
    first, second = (1 + (x - x.min()) / (np.ptp(x) or 1.0) for x in (first, second))
    rng = np.random.default_rng(0)
    for _ in range(_PRIORS):
        if (mixes := _trace(first, second, rng)) is None:
            continue
        rows, columns = mixes
        mine, theirs = first @ columns, rows @ second
        if max(mine.max() - rows @ mine, theirs.max() - theirs @ columns) <= _NASH:
            return np.outer(rows, columns)
    return None


def _trace(first: Floats, second: Floats, rng: np.random.Generator) -> list[Floats] | None:
    """Lemke's algorithm, as the weight t on a random prior falls from 1 to 0.

    With z both players' probabilities, payoffs @ (z + t prior) + slack = each player's value,
    each player's z sums to 1 - t, and z x slack = 0. The columns are z, slack, t, the two values.
    """
    rows, count = len(first), sum(first.shape)
    payoffs, whose = np.zeros((count, count)), np.eye(2)[(np.arange(count) >= rows).astype(int)]
    payoffs[:rows, rows:], payoffs[rows:, :rows] = first, second.T
    prior = 1 + rng.random(count)
    against = payoffs @ (prior / (whose @ (prior @ whose)))
    untied = 1e-9 * rng.random(count)
    system = np.block(
        [
            [payoffs, np.eye(count), against[:, None], -whose, -untied[:, None]],
            [whose.T, np.zeros((2, count)), np.ones((2, 1)), np.zeros((2, 2)), np.ones((2, 1))],
        ]
    )
    against, weight = against + untied, 2 * count
    entering, reply = int(against[:rows].argmax()), rows + int(against[rows:].argmax())
    basis = np.append(count + np.arange(count), [weight + 1, weight + 2])
    basis[[entering, reply]] = weight, reply
    tableau = np.linalg.solve(system[:, basis], system)
    for _ in range(_PIVOTS):
        column = tableau[:, entering].copy()
        ratio = np.where(column > _ZERO, tableau[:, -1] / column.clip(_ZERO), np.inf)[:count]
        if np.isinf(ratio[row := int(ratio.argmin())]):
            return None
        pivot = tableau[row] / column[row]
        tableau -= np.outer(column, pivot)
        tableau[row], leaving, basis[row] = pivot, int(basis[row]), entering
        if leaving == weight:
            values = np.zeros(weight + 3)
            values[basis] = tableau[:, -1].clip(0)
            return [x / x.sum() for x in (values[:rows], values[rows:count])]
        entering = (leaving + count) % weight
    return None


def coarse_correlated(gains: Sequence[Floats]) -> Floats:
    """The probabilities of some profiles that leave the least regret.

    `gains` has, for each player, what each of its actions would add in each profile:
    (actions, profiles). The LP is: minimise t, with gains @ p <= t, sum(p) = 1 and p >= 0.
    """
    from scipy.optimize import linprog  # a quarter of a second that few runs need

    rows = np.vstack(gains)
    count = rows.shape[1]
    solved = linprog(
        np.append(np.zeros(count), 1.0),
        A_ub=np.hstack([rows, -np.ones((len(rows), 1))]),
        b_ub=np.zeros(len(rows)),
        A_eq=np.append(np.ones(count), 0.0)[None],
        b_eq=[1.0],
        bounds=[(0, None)] * count + [(None, None)],
    )
    if solved.x is None:
        raise RuntimeError(f"the LP for a coarse correlated equilibrium failed: {solved.message}")
    return np.asarray(solved.x[:count]).clip(0)
