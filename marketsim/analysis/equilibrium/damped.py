"""One day's equilibrium, by damped best response. Each hour is a game of its own."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.climb import climb
from marketsim.analysis.equilibrium.games import GAMES, Player
from marketsim.analysis.response.problem import each_hour
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError, suggest
from marketsim.core.offers import Offers
from marketsim.core.scenario import MarketRules

TOLERANCE = 1e-4
"""An hour is in equilibrium when no one could add this share to its profit, or to $1."""
_DAMPING = 0.7
_SETTLED = 1e-7
"""The share of its range by which an action may still be moving."""
_ROUNDS = 300
_PATIENCE = 20
"""Rounds without a new low in the regret, after which the responses are taken to be cycling."""


class Play(NamedTuple):
    actions: list[Floats]  # (24, levers) for each player
    profit: Floats  # (24, players)
    regret: Floats  # (24, players) within the game
    rivals: list[Offers]  # what each player faces

    @property
    def relative_regret(self) -> Floats:
        """(24,) the largest of any player."""
        return np.asarray((self.regret / np.maximum(np.abs(self.profit), 1.0)).max(axis=1))


def player_type(game: str, market: MarketRules) -> type[Player]:
    if game not in GAMES:
        raise InputError(f'unknown game "{game}".{suggest(game, GAMES)}')
    if game == "cournot" and market.pays_as_bid:
        raise InputError(
            "a Cournot seller names no price, so the game needs uniform or lmp pricing."
        )
    return GAMES[game]


def solve_day(players: Sequence[Player], start: Sequence[Floats] | None = None) -> Play:
    """Let the players respond in turn, each going most of the way, until none moves."""
    start = start or [player.start for player in players]
    actions = [x.clip(player.low, player.high) for x, player in zip(start, players, strict=True)]
    offers = [player.admitted(x) for x, player in zip(actions, players, strict=True)]
    lowest, stale = np.inf, 0
    for _ in range(_ROUNDS):
        moved, regret = False, 0.0
        for number, player in enumerate(players):
            best, gain = _respond(player, actions[number], _rivals(offers, number))
            step = best - actions[number]
            # A tiny step is taken whole, since it may be one that crosses a jump in the price.
            large = np.abs(step) > _SETTLED * (player.high - player.low)
            actions[number] = np.where(large, actions[number] + _DAMPING * step, best)
            offers[number] = player.admitted(actions[number])
            moved, regret = moved or bool(large.any()), regret + gain.sum()
        lowest, stale = (regret, 0) if regret < 0.99 * lowest else (lowest, stale + 1)
        if not moved or stale >= _PATIENCE:
            break
    faced = [_rivals(offers, number) for number in range(len(players))]
    profit, regrets = [], []
    for player, action, rivals in zip(players, actions, faced, strict=True):
        profit.append(player.view.what_if(player.offers(action), rivals).profit)
        regrets.append(_respond(player, action, rivals)[1])
    return Play(actions, np.transpose(profit), np.transpose(regrets), faced)


def _rivals(offers: list[Offers], number: int) -> Offers:
    return Offers.join(*offers[:number], *offers[number + 1 :])


def _respond(player: Player, action: Floats, rivals: Offers) -> tuple[Floats, Floats]:
    """The best action, found lever by lever, and its (24,) gain."""
    action, gain = action.copy(), np.zeros(len(action))

    def profit(lever: int, values: Floats) -> Floats:
        tried = np.repeat(action[None], len(values), axis=0)
        tried[..., lever] = values
        earned = player.view.what_if(
            player.offers(tried), rivals, hours=each_hour(player.view)
        ).profit
        return np.broadcast_to(earned, values.shape)  # with no units, there is no batch

    for lever in range(action.shape[1]):
        bounds = player.low[:, lever], player.high[:, lever]
        action[:, lever], more = climb(partial(profit, lever), action[:, lever], *bounds)
        gain += more
    return action, gain
