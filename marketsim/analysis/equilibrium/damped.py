"""Best responses in turn, from many starts at once, damped where they do not settle."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.climb import Effort, climb
from marketsim.analysis.equilibrium.stage import TOLERANCE, Profile, Stage, rivals_of
from marketsim.core.arrays import Bools, Floats, share

_DAMPING = 0.7
_WHOLE_STEPS = 12
"""Rounds before any damping. A whole step lands on a jump, where a damped one only nears it."""
_SETTLED = 1e-7
"""The share of its range by which an action may still be moving."""
_ROUNDS = 300
_PATIENCE = 8
"""Rounds with no new low in the gains or the steps, after which the responses are cycling."""
_PROGRESS = 0.98


class _Round(NamedTuple):
    profile: Profile
    regret: Floats  # (starts, hours) the largest gain, as a share of profit
    step: Floats  # (starts, hours) the largest, as a share of the range


def settle(stage: Stage, starts: Profile, moving: Bools | None = None) -> tuple[Profile, Bools]:
    """From (starts, hours, levers) actions, give where they end, and where nobody gains more."""
    profile, cases = [np.array(x) for x in starts], starts[0].shape[:2]
    moving = np.ones(cases, bool) if moving is None else moving.copy()
    calm, stale, lowest = np.zeros(cases, bool), np.zeros(cases), np.full((2, *cases), np.inf)
    for turn in range(_ROUNDS):
        rows, columns = np.flatnonzero(moving.any(axis=1)), np.flatnonzero(moving.any(axis=0))
        if not len(rows):
            break
        part = np.ix_(rows, columns)
        damping = np.where((stale[part] > 2) | (turn >= _WHOLE_STEPS), _DAMPING, 1.0)
        made = _respond(stage.at(columns, rows), [x[part] for x in profile], damping, turn)
        active = moving[part]
        for whole, new in zip(profile, made.profile, strict=True):
            whole[part] = np.where(active[..., None], new, whole[part])
        calm[part] = np.where(active, made.regret <= TOLERANCE, calm[part])
        progress = np.zeros_like(active)
        for record, now in zip(lowest, (made.regret, made.step), strict=True):
            lower = now < _PROGRESS * record[part]
            record[part], progress = np.where(lower, now, record[part]), progress | lower
        stale[part] = np.where(progress, 0, stale[part] + 1)
        unsettled = (made.step > _SETTLED) | (made.regret > TOLERANCE)
        moving[part] = active & unsettled & (stale[part] < _PATIENCE)
    return profile, calm


def _respond(stage: Stage, profile: Profile, damping: Floats, turn: int) -> _Round:
    offers, largest = stage.offers(profile), np.zeros(damping.shape)
    gains, profits = np.zeros((2, *damping.shape, len(profile)))
    for number in stage.movers:
        stage.log(f"responding in turn, round {turn + 1}", number)
        player, action = stage.players[number], profile[number]
        effort = Effort() if action.shape[-1] == 1 else Effort(scan=33)
        move = climb(stage.choice(number, rivals_of(offers, number)), action, effort, turn)
        step = np.abs(share(move.action - action, player.high - player.low)).max(axis=-1)
        # A tiny step is taken whole, since it may be one that crosses a jump in the price.
        short = np.where(step > 100 * _SETTLED, 1 - damping, 0.0)[..., None]
        profile[number] = move.action - short * (move.action - action)
        offers[number], largest = player.admitted(profile[number]), np.maximum(largest, step)
        gains[..., number], profits[..., number] = move.gain, move.before
    return _Round(profile, (gains / stage.yardstick(profits)).max(axis=-1), largest)
