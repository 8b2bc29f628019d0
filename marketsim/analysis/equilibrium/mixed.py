"""A mixed or coarse correlated equilibrium of one hour, over sets of actions that are refined.

Each round solves the finite game, seeks each player's best reply to the result among all of its
actions, and adds that to its set: the double oracle method.
"""

from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.climb import Choice
from marketsim.analysis.equilibrium.deviations import best_deviation
from marketsim.analysis.equilibrium.finite import coarse_correlated, mixed_nash
from marketsim.analysis.equilibrium.stage import Profile, Stage, rivals_of
from marketsim.core.arrays import Floats, Ints, sum_by

_ROUNDS = 10
_PATIENCE = 3
"""Rounds in which the regret must fall by a tenth."""
_CLOSE = 1e-3
"""The relative regret at which the sets are fine enough."""
_FINE_FOR_TWO, _FINE, _COARSE = 48, 10, 6
"""Evenly spaced actions of one lever: across those in play, and across its whole range."""
_PROFILES = 600
"""With more than two players, how many joint actions the LP may choose among."""
_NEVER = 1e-7
"""A smaller probability is rounding."""


class Mixture(NamedTuple):
    """Probabilities over joint actions."""

    independent: bool
    """Whether each player draws by itself, which makes it a mixed Nash equilibrium."""
    sets: list[Floats]  # (actions, levers) by player
    picks: Ints  # (profiles, players) places in `sets`
    probability: Floats  # (profiles,)
    profit: Floats  # (profiles, players)
    price: Floats  # (profiles,)
    regret_in_set: Floats  # (players,)
    regret: Floats  # (players,) against any action of the game
    relative_regret: float

    @property
    def likeliest(self) -> Profile:
        picked = self.picks[self.probability.round(6).argmax()]
        return [actions[[place]] for actions, place in zip(self.sets, picked, strict=True)]

    def chances(self, number: int) -> Floats:
        """The probability of each of one player's actions."""
        return sum_by(self.probability, self.picks[:, number], len(self.sets[number]))


def mixed_equilibrium(stage: Stage, seeds: Profile) -> Mixture:
    """For a stage of one hour, starting from some (n, 1, levers) actions of each player."""
    kept, rng = [x[:, 0] for x in seeds], np.random.default_rng(0)
    played, tried = np.zeros((0, len(seeds)), np.int64), []
    spans = [(player.low[0], player.high[0]) for player in stage.players]
    for _ in range(_ROUNDS):
        sets, played = _action_sets(stage, kept, spans, played)
        mixture, replies = _replies(stage, _solve(stage, sets, played, rng), quick=True)
        tried.append(mixture)
        regrets = [x.relative_regret for x in tried]
        stalled = min(regrets[-_PATIENCE:]) > 0.9 * min(regrets[:-_PATIENCE], default=np.inf)
        if regrets[-1] <= _CLOSE or stalled:
            break
        kept, played = list(sets), mixture.picks.copy()
        for number, reply in replies.items():
            used, played[:, number] = np.unique(played[:, number], return_inverse=True)
            # Replies stay in the set, or the refinement would go round in the game's own cycle.
            seeds = [np.vstack([x, reply[None]]) if n == number else x for n, x in enumerate(seeds)]
            kept[number] = np.vstack([sets[number][used], seeds[number][:, 0]])
            in_play = np.vstack([sets[number][used], reply])
            spans[number] = _widened(in_play, len(tried), stage, number)
    return _replies(stage, min(tried, key=lambda x: x.relative_regret), quick=False)[0]


def _widened(actions: Floats, rounds: int, stage: Stage, number: int) -> tuple[Floats, Floats]:
    """The span of some actions, with a margin that narrows from round to round."""
    player, low, high = stage.players[number], actions.min(axis=0), actions.max(axis=0)
    margin = np.maximum((high - low) / 8, (player.high[0] - player.low[0]) / 16 / 3**rounds)
    return np.maximum(low - margin, player.low[0]), np.minimum(high + margin, player.high[0])


def _action_sets(
    stage: Stage, kept: list[Floats], spans: list[tuple[Floats, Floats]], played: Ints
) -> tuple[list[Floats], Ints]:
    """Add evenly spaced actions to those kept, and renumber the profiles that were played."""
    sets, played = [], played.copy()
    fine = _FINE_FOR_TWO if len(stage.movers) == 2 else _FINE
    for number, (player, actions) in enumerate(zip(stage.players, kept, strict=True)):
        if actions.shape[1] == 1:
            whole = np.linspace(player.low[0], player.high[0], _COARSE)
            actions = np.vstack([actions, whole, np.linspace(*spans[number], fine)])
        _, first, place = np.unique(
            actions.round(9), axis=0, return_index=True, return_inverse=True
        )
        sets.append(actions[first])
        played[:, number] = place.ravel()[played[:, number]]
    return sets, played


def _solve(stage: Stage, sets: list[Floats], played: Ints, rng: np.random.Generator) -> Mixture:
    """The equilibrium of the finite game, with its regret within the sets."""
    sizes, movers = [len(x) for x in sets], stage.movers
    if len(movers) == 2 or prod(sizes) <= _PROFILES:
        picks = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        picks = _some_profiles(sizes, played, rng)
    payoffs = [_payoffs(stage, sets, picks, number) for number in movers]
    own = [x[rest, picks[:, n]] for n, (x, rest) in zip(movers, payoffs, strict=True)]
    gains = [x[rest].T - earned for (x, rest), earned in zip(payoffs, own, strict=True)]
    chance = None
    if len(movers) == 2:
        chance = mixed_nash(*(x.reshape([sizes[n] for n in movers]) for x in own))
    independent = chance is not None
    if chance is None:
        yardstick = stage.yardstick(np.array([[x.max() for x in own]]))[0]
        chance = coarse_correlated([x / y for x, y in zip(gains, yardstick, strict=True)])
    used = chance.ravel() > _NEVER
    picks, chance = picks[used], chance.ravel()[used] / chance.ravel()[used].sum()
    regret = np.zeros(len(sets))
    regret[movers] = [max((x[:, used] @ chance).max(), 0.0) for x in gains]
    profile = _profile(sets, picks)
    profit, price = stage.profits(profile)[:, 0], stage.price(profile)[:, 0]
    return Mixture(independent, sets, picks, chance, profit, price, regret, regret, np.inf)


def _some_profiles(sizes: list[int], played: Ints, rng: np.random.Generator) -> Ints:
    """Those last played, variations on them, and others at random."""
    drawn = rng.integers(sizes, size=(_PROFILES, len(sizes)))
    if len(played):
        like = played[rng.integers(len(played), size=_PROFILES)]
        drawn = np.where(rng.random(drawn.shape) < 1.5 / len(sizes), drawn, like)
    return np.unique(np.vstack([played, drawn]), axis=0)


def _profile(sets: list[Floats], picks: Ints) -> Profile:
    return [actions[place, None] for actions, place in zip(sets, picks.T, strict=True)]


def _faced(picks: Ints, number: int) -> tuple[Ints, Ints]:
    """The distinct profiles of one player's rivals, and which of them each profile has."""
    others = np.where(np.arange(picks.shape[1]) == number, 0, picks)
    distinct, place = np.unique(others, axis=0, return_inverse=True)
    return distinct, place.ravel()


def _payoffs(stage: Stage, sets: list[Floats], picks: Ints, number: int) -> tuple[Floats, Ints]:
    """One player's (rivals' profiles, own actions) profit, and the row of each profile."""
    stage.log("valuing the actions of a mixed equilibrium", number)
    distinct, place = _faced(picks, number)
    rivals = rivals_of(stage.offers(_profile(sets, distinct)), number)
    earned = stage.players[number].profit(
        sets[number][:, None, None], rivals, stage.forwards[number]
    )
    return np.broadcast_to(earned[..., 0], (len(sets[number]), len(distinct))).T, place


def _replies(stage: Stage, mixture: Mixture, quick: bool) -> tuple[Mixture, dict[int, Floats]]:
    """Add the regret against any action, and give each player's best (1, levers) reply."""
    regret, replies = mixture.regret.copy(), {}
    for number in stage.movers:
        stage.log("seeking a reply to a mixed equilibrium", number)
        distinct, place = _faced(mixture.picks, number)
        rivals = rivals_of(stage.offers(_profile(mixture.sets, distinct)), number)
        choice = stage.choice(number, rivals)
        expected = partial(_expected, choice, sum_by(mixture.probability, place, len(distinct)))
        jumps = None if choice.jumps is None else np.unique(choice.jumps)[:, None]
        actions = mixture.sets[number][:, None]
        best_in_set = actions[expected(actions).argmax()]
        move = best_deviation(choice._replace(profit=expected, jumps=jumps), best_in_set, quick)
        profile = _profile(mixture.sets, mixture.picks)
        faced = stage.choice(number, rivals_of(stage.offers(profile), number))
        earned = mixture.probability @ faced.profit(profile[number])[:, 0]
        regret[number] = max(regret[number], (move.before + move.gain)[0] - earned)
        replies[number] = move.action
    yardstick = stage.yardstick((mixture.probability @ mixture.profit)[None])[0]
    relative = float((regret / yardstick).max())
    return mixture._replace(regret=regret, relative_regret=relative), replies


def _expected(choice: Choice, probability: Floats, actions: Floats) -> Floats:
    """The mean profit of (..., 1, levers) actions over the rivals' profiles."""
    return np.asarray((choice.profit(actions[..., None, :, :]) * probability[:, None]).sum(axis=-2))
