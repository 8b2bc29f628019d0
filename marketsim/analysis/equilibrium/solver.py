"""A scenario's games, day by day. Hours that are alike are solved once."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from math import inf
from typing import NamedTuple

import numpy as np

from marketsim.analysis.equilibrium.alike import fingerprints, hour_links
from marketsim.analysis.equilibrium.damped import settle
from marketsim.analysis.equilibrium.forward import choose_forwards
from marketsim.analysis.equilibrium.games import Cournot, PriceTaker, player_type
from marketsim.analysis.equilibrium.mixed import Mixture, mixed_equilibrium
from marketsim.analysis.equilibrium.pure import Point, challenge, pure_equilibria, starting_points
from marketsim.analysis.equilibrium.stage import TOLERANCE, Profile, Stage, rivals_of
from marketsim.core.arrays import Floats
from marketsim.core.errors import InputError
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.simulation.rerun import DayAtCost, Rerun


class SolvedHour(NamedTuple):
    hour: int
    """The run's first hour with this game."""
    played: Point
    """The first equilibrium, or else the mixture's likeliest actions."""
    equilibria: list[Point]
    mixture: Mixture | None
    forwards: list[Floats]  # (contracts,) by player
    forward_regret: Floats  # (players,)
    relative_regret: float
    """Of `played`, in either stage."""
    doubtful: bool
    """Whether some other forward sales led to a game that did not settle."""

    @property
    def found(self) -> bool:
        return self.relative_regret <= TOLERANCE

    @property
    def mixing_gain(self) -> Floats:
        """(players,) the mixture's expected profit, less that of what is played."""
        if self.mixture is None:
            return np.zeros_like(self.played.profit)
        return self.mixture.probability @ self.mixture.profit - self.played.profit


class SolvedDay(NamedTuple):
    at_cost: DayAtCost
    stage: Stage
    """With the forward sales that were chosen."""
    hours: list[SolvedHour]

    @property
    def profile(self) -> Profile:
        return _stacked([hour.played.actions for hour in self.hours])

    @property
    def profit(self) -> Floats:
        """(24, players). The games take a store to have the energy for any hour; this does not."""
        profit, profile = np.array([hour.played.profit for hour in self.hours]), self.profile
        for number, player in enumerate(self.stage.players):
            if player.view.storage:
                rivals = rivals_of(self.stage.offers(profile), number)
                profit[:, number] = player.view.what_if(
                    player.offers(profile[number]), rivals
                ).profit
        return profit


class Solver:
    def __init__(self, scenario: Scenario, game: str) -> None:
        self.scenario, self.kind = scenario, player_type(game, scenario.market)
        self.links = hour_links(scenario)
        self._solved: dict[object, SolvedHour] = {}

    def days(self, first: int = 0) -> Iterator[SolvedDay]:
        rerun, free_days = Rerun(self.scenario), self._days_without_limits()
        if not rerun.design.auction.hours_independent:
            raise InputError(
                "this market clears the whole day at once, so its hours are not games of their own."
            )
        for day, free_day in zip(rerun.each_day(), free_days, strict=True):
            if day.day < first:
                continue
            stage, start = self._stage(day), day.day * HOURS_PER_DAY
            keys = list(range(start, start + HOURS_PER_DAY) if self.links else fingerprints(stage))
            new = [
                n for n, key in enumerate(keys) if key not in self._solved and keys.index(key) == n
            ]
            if new:
                columns = np.array(new)
                free = None if free_day is None else self._stage(free_day).at(columns)
                for hour, solved in zip(new, _solve(stage.at(columns), free), strict=True):
                    self._solved[keys[hour]] = solved
            hours = [self._solved[key] for key in keys]
            forwards = _stacked([hour.forwards for hour in hours])
            yield SolvedDay(day, replace(stage, forwards=forwards), hours)

    def _stage(self, day: DayAtCost) -> Stage:
        pairs = zip(self.scenario.gencos, day.views, strict=True)
        return Stage.of([PriceTaker(view) if x.fringe else self.kind(view) for x, view in pairs])

    def _days_without_limits(self) -> Iterator[DayAtCost | None]:
        """Responses can circle the Cournot point at which no line binds, so it is a start."""
        scenario, grid = self.scenario, self.scenario.grid
        limited = any(0 < line.limit_mw < inf for line in grid.lines)
        heeded = scenario.market.is_nodal or scenario.market.congestion != "ignore"
        if not (self.kind is Cournot and limited and heeded):
            return repeat(None, scenario.days)
        lines = tuple(replace(line, limit_mw=inf) for line in grid.lines)
        return Rerun(replace(scenario, grid=replace(grid, lines=lines))).each_day()


def _solve(stage: Stage, free: Stage | None) -> list[SolvedHour]:
    """`free` is the same hours with no line limits."""
    count, starts = len(stage.stake), []
    forward_regret, doubtful = np.zeros((count, len(stage.players))), np.zeros(count, bool)
    if two_stages := any(player.forward_limit.any() for player in stage.players):
        stage, foreseen, forward_regret, doubtful = choose_forwards(stage)
        starts.append(foreseen)
    more = [] if free is None else [_free_flowing(replace(free, forwards=stage.forwards))]
    found, ends = pure_equilibria(stage, starts + starting_points(stage, more))
    solved = []
    for column, equilibria in enumerate(found):
        hour, mixture = stage.at(np.array([column])), None
        if equilibria:
            played = equilibria[0]
        else:
            mixture = mixed_equilibrium(hour, [x[:, [column]] for x in ends])
            (played,) = challenge(hour, mixture.likeliest)
            if played.holds:
                equilibria, mixture = [played], None
        if two_stages:  # the sellers chose for the play that they foresaw, which may not stand
            lost = hour.profits([x[[column]] for x in starts[0]])[0] - played.profit
            forward_regret[column] = np.maximum(forward_regret[column], np.abs(lost))
        first_stage = forward_regret[column] / hour.yardstick(played.profit[None])[0]
        player = hour.players[0]
        solved.append(
            SolvedHour(
                hour=player.view.day * HOURS_PER_DAY + int(player.hours[0]),
                played=played,
                equilibria=equilibria,
                mixture=mixture,
                forwards=[x[column] for x in stage.forwards],
                forward_regret=forward_regret[column],
                relative_regret=max(played.relative_regret, float(first_stage.max())),
                doubtful=bool(doubtful[column]),
            )
        )
    return solved


def _free_flowing(free: Stage) -> Profile:
    """Each site's MW where the responses settle."""
    ends, _ = settle(free, [player.start[None] for player in free.players])
    return [player.setting(x[0]) for player, x in zip(free.players, ends, strict=True)]


def _stacked(hours: list[list[Floats]]) -> Profile:
    return [np.array(player) for player in zip(*hours, strict=True)]
