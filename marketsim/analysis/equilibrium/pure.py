"""Pure equilibria: points at which best responses settle, and which no deviation then beats."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.climb import Effort, climb
from marketsim.analysis.equilibrium.damped import settle
from marketsim.analysis.equilibrium.deviations import best_deviation, with_candidate
from marketsim.analysis.equilibrium.stage import TOLERANCE, Profile, Stage, rivals_of
from marketsim.core.arrays import Floats

_ATTEMPTS = 6
"""How often play goes on from a deviation that the responses had missed."""
_DISTINCT = 0.01
"""Two equilibria differ if some GENCO's profit does, by this share of the largest."""
_ENOUGH = 3
"""With this many equilibria in an hour, no more are tested."""
_LEADERS = 2
_LARGE = 4000
"""Hours x levers x buses, from which only the starts that the caller gives are added to cost."""


class Point(NamedTuple):
    """One hour's actions, and what the best deviations would add."""

    actions: list[Floats]  # (levers,) by player
    profit: Floats  # (players,)
    regret: Floats  # (players,)
    relative_regret: float
    price: float
    deviations: list[Floats]

    @property
    def holds(self) -> bool:
        return self.relative_regret <= TOLERANCE


def starting_points(stage: Stage, more: Sequence[Profile] = ()) -> list[Profile]:
    """Everyone at cost, then `more`, then everyone holding back, and others moving first."""
    at_cost, *held_back = map(list, zip(*(x.starts() for x in stage.players), strict=True))
    starts = [at_cost, *more]
    if sum(x.size for x in at_cost) * stage.demand_mw.shape[1] > _LARGE:
        return starts
    offers = stage.offers(at_cost)
    for number in stage.movers[1:][-_LEADERS:]:
        move = climb(stage.choice(number, rivals_of(offers, number)), at_cost[number], Effort())
        starts.append([move.action if n == number else x for n, x in enumerate(at_cost)])
    return starts + held_back


def pure_equilibria(stage: Stage, starts: Sequence[Profile]) -> tuple[list[list[Point]], Profile]:
    """Each hour's distinct equilibria, and the (starts, hours, levers) ends of the responses."""
    ends = [np.stack(actions) for actions in zip(*starts, strict=True)]
    found: list[list[Point]] = [[] for _ in stage.stake]
    moving = np.ones(ends[0].shape[:2], bool)
    for _ in range(_ATTEMPTS):
        ends, calm = settle(stage, ends, moving)
        profits, seen = stage.profits(ends), [[x.profit for x in hour] for hour in found]
        moving[:] = False
        for row, earned in enumerate(profits):
            columns = [
                column
                for column in np.flatnonzero(calm[row])
                if len(found[column]) < _ENOUGH
                and _is_new(earned[column], seen[column], stage.stake[column])
            ]
            if not columns:
                continue
            part = stage.at(np.array(columns))
            points = challenge(part, [x[row, columns] for x in ends], refute_only=True)
            for column, point in zip(columns, points, strict=True):
                seen[column].append(point.profit)
                if point.holds:
                    found[column].append(point)
                else:
                    gainer, moving[row, column] = int(point.regret.argmax()), True
                    ends[gainer][row, column] = point.deviations[gainer]
        moving &= np.array([not hour for hour in found])
        if not moving.any():
            break
    return found, ends


def challenge(stage: Stage, profile: Profile, refute_only: bool = False) -> list[Point]:
    """Seek every player's best deviation from (hours, levers) actions, or just one that pays."""
    offers, profits = stage.offers(profile), stage.profits(profile)
    yardstick, regret, best = stage.yardstick(profits), np.zeros_like(profits), list(profile)
    # The cheapest searches come first, since most points that fail, fail by much.
    for search, number in product(("quick", "thorough", "response"), stage.movers):
        if refute_only and (regret > TOLERANCE * yardstick).any(axis=1).all():
            break
        stage.log("seeking a deviation that pays", number)
        rivals, action = rivals_of(offers, number), profile[number]
        choice = stage.choice(number, rivals)
        if search != "response":
            move = best_deviation(choice, action, quick=search == "quick")
        elif (mw := stage.players[number].suggestion(rivals, stage.forwards[number])) is not None:
            move = with_candidate(choice, action, mw)
        else:
            continue
        best[number] = np.where((move.gain > regret[:, number])[:, None], move.action, best[number])
        regret[:, number] = np.maximum(regret[:, number], move.gain)
    relative, price = (regret / yardstick).max(axis=1), stage.price(profile)
    return [
        Point(
            actions=[x[hour].copy() for x in profile],
            profit=profits[hour],
            regret=regret[hour],
            relative_regret=float(relative[hour]),
            price=float(price[hour]),
            deviations=[x[hour] for x in best],
        )
        for hour in range(len(price))
    ]


def _is_new(profit: Floats, seen: Sequence[Floats], stake: float) -> bool:
    apart = _DISTINCT * max(np.abs(profit).max(), _DISTINCT * stake)
    return all(np.abs(profit - other).max() > apart for other in seen)
