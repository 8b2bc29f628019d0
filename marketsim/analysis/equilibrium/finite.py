"""Equilibria of games with a finite set of actions."""

from collections.abc import Sequence

import numpy as np

from marketsim.core.arrays import Floats

_PIVOTS = 2000
_ZERO = 1e-11
_NASH = 1e-7
"""The regret, as a share of the spread of payoffs, that rounding may leave."""


def mixed_nash(first: Floats, second: Floats) -> Floats | None:
    """The (rows, columns) probabilities of a Nash equilibrium of two players' payoffs.

    It is the method of Lemke and Howson, and None if rounding defeats that.
    """
    first, second = (1 + (x - x.min()) / (np.ptp(x) or 1.0) for x in (first, second))
    for label in np.linspace(0, sum(first.shape) - 1, 5).astype(int):
        if (mixes := _lemke_howson(first, second, int(label))) is None:
            continue
        rows, columns = mixes
        mine, theirs = first @ columns, rows @ second
        if max(mine.max() - rows @ mine, theirs.max() - theirs @ columns) <= _NASH:
            return np.outer(rows, columns)
    return None


def _lemke_howson(first: Floats, second: Floats, dropped: int) -> list[Floats] | None:
    """Each tableau's columns are the labels: the rows' actions, then the columns'."""
    rows, columns = first.shape
    ones = 1 + 1e-9 * np.random.default_rng(0).random((rows + columns, 1))  # breaks ties
    tableaux = [
        np.hstack([second.T, np.eye(columns), ones[rows:]]),
        np.hstack([np.eye(rows), first, ones[:rows]]),
    ]
    bases = [np.arange(rows, rows + columns), np.arange(rows)]
    entering, side = dropped, int(dropped >= rows)
    for _ in range(_PIVOTS):
        tableau, column = tableaux[side], tableaux[side][:, entering].copy()
        if column.max() <= _ZERO:
            return None
        row = np.where(column > _ZERO, tableau[:, -1] / column.clip(_ZERO), np.inf).argmin()
        pivot = tableau[row] / column[row]
        tableau -= np.outer(column, pivot)
        tableau[row] = pivot
        entering, bases[side][row] = int(bases[side][row]), entering
        if entering == dropped:
            values = np.zeros((2, rows + columns))
            for value, basis, final in zip(values, bases, tableaux, strict=True):
                value[basis] = final[:, -1].clip(0)
            mixes = values[0, :rows], values[1, rows:]
            return [x / x.sum() for x in mixes] if all(x.any() for x in mixes) else None
        side = 1 - side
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
