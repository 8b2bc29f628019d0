"""The first stage of Allaz and Vila's (1993) game: how much each seller sells ahead.

Buyers foresee the day-ahead price, and pay just that for a forward. So a forward earns nothing in
itself. It pays only by committing its seller to sell more, so that its rivals sell less.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.climb import Choice, Effort, climb
from marketsim.analysis.equilibrium.damped import settle
from marketsim.analysis.equilibrium.stage import TOLERANCE, Profile, Stage
from marketsim.core.arrays import Bools, Floats

_RESPONSE, _CHECK = Effort(scan=9, zooms=5), Effort(scan=65, hills=2, zooms=4)
_NOISE = 1e-6
"""As a share of the stake. A second stage is solved only so finely."""
_SETTLED = 1e-5
"""The share of the hour's demand by which forward sales may still be moving."""
_ROUNDS, _PATIENCE = 40, 3


class ForwardPlay(NamedTuple):
    stage: Stage
    """With the forward sales that were chosen."""
    profile: Profile
    """The second stage's actions."""
    regret: Floats
    """(hours, players) what other forward sales would add."""
    doubtful: Bools
    """(hours,) whether the second stage did not settle after some other forward sales."""


class _FirstStage:
    def __init__(self, stage: Stage) -> None:
        self.stage, self.profile = stage, [player.start for player in stage.players]
        self.doubtful = np.zeros(len(stage.stake), bool)
        self.sign(list(stage.forwards))

    def sign(self, forwards: Profile) -> None:
        self.stage = replace(self.stage, forwards=forwards)
        self.profile = [x[0] for x in settle(self.stage, [x[None] for x in self.profile])[0]]

    def choice(self, number: int) -> Choice:
        limit = self.stage.players[number].forward_limit
        return Choice(partial(self._profit, number), 0 * limit, limit, _NOISE * self.stage.stake)

    def _profit(self, number: int, mw: Floats) -> Floats:
        """What a seller earns once everyone has answered its (..., hours, contracts) MW."""
        rows, forwards = mw.reshape(-1, *mw.shape[-2:]), list(self.stage.forwards)
        forwards[number] = rows
        stage = replace(self.stage, forwards=forwards)
        starts = [np.broadcast_to(x, (len(rows), *x.shape)) for x in self.profile]
        ends, calm = settle(stage, starts)
        self.doubtful |= ~calm.all(axis=0)
        return stage.profits(ends)[..., number].reshape(mw.shape[:-1])


def choose_forwards(stage: Stage) -> ForwardPlay:
    """Let the sellers respond in turn, from nothing sold ahead, until none moves."""
    sellers = [n for n, player in enumerate(stage.players) if player.forward_limit.any()]
    game, least_step = _FirstStage(stage), _SETTLED * stage.demand_mw.sum(axis=1, keepdims=True)
    regret = np.zeros((len(stage.stake), len(stage.players)))
    for _ in range(2):
        _respond_in_turn(game, sellers, least_step)
        game.doubtful[:] = False
        moves = {n: climb(game.choice(n), game.stage.forwards[n], _CHECK) for n in sellers}
        for number, move in moves.items():
            regret[:, number] = move.gain
        played = ForwardPlay(game.stage, game.profile, regret.copy(), game.doubtful.copy())
        beaten = regret > TOLERANCE * stage.yardstick(game.stage.profits(game.profile))
        if not beaten.any():
            break
        forwards = list(game.stage.forwards)
        for number, move in moves.items():
            gains_most = beaten[:, number] & (regret.argmax(axis=1) == number)
            forwards[number] = np.where(gains_most[:, None], move.action, forwards[number])
        game.sign(forwards)
    return played


def _respond_in_turn(game: _FirstStage, sellers: list[int], least_step: Floats) -> None:
    lowest, stale = np.inf, 0
    for turn in range(_ROUNDS):
        moved, total = False, 0.0
        for number in sellers:
            forwards = list(game.stage.forwards)
            best = climb(game.choice(number), forwards[number], _RESPONSE, turn).action
            step, forwards[number] = np.abs(best - forwards[number]), best
            moved, total = moved or bool((step > least_step).any()), total + step.sum()
            game.stage = replace(game.stage, forwards=forwards)
        game.sign(game.stage.forwards)
        lowest, stale = (total, 0) if total < 0.95 * lowest else (lowest, stale + 1)
        if not moved or stale >= _PATIENCE:
            return
