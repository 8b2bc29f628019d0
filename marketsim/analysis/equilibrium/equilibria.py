"""Finding a scenario's equilibrium, and running it as an ordinary scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.equilibrium.damped import TOLERANCE, Play, player_type, solve_day
from marketsim.analysis.equilibrium.games import Player
from marketsim.analysis.hourly_prices import price_weights
from marketsim.analysis.response import regret_of
from marketsim.core.arrays import Floats
from marketsim.core.currency import Currency
from marketsim.core.hourly import HOURS_PER_DAY, Hourly
from marketsim.core.scenario import Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.results import Results
from marketsim.results.storage.folder import check_writable
from marketsim.simulation.rerun import DayAtCost, Rerun
from marketsim.simulation.run import run

_NEAR_CAP = 1e-3
"""The share of the cap within which a price counts as held by it."""
_NOTABLE = 0.01
"""The share of its profit from which a GENCO's gain outside the game is worth a warning."""


@dataclass(frozen=True)
class Equilibrium:
    """Where damped best responses ended, whether or not that is an equilibrium."""

    game: str
    found: bool
    """Whether in every hour no GENCO could add 0.01% to its profit by another action."""
    unsettled_hours: int
    capped_hours: int
    """Hours in which only the price cap stops the sellers, where at cost it would not bind."""
    regret: float
    """The most that any GENCO could add over the run by other actions of this game."""
    relative_regret: float
    """The largest share that any GENCO could add to its profit in any hour."""
    unrestricted_regret: float
    """As `regret`, but by offers of any kind. It is a lower bound where a best response is."""
    actions: pd.DataFrame
    """hour, genco, the action (`mw`, `factor` or `markup`), profit, regret, unrestricted_regret."""
    results: Results

    @property
    def verdict(self) -> str:
        """What was found, in a sentence or two."""
        hours = HOURS_PER_DAY * self.results.days
        if self.found:
            text = f"Found a {self.game} equilibrium."
        else:
            text = (
                f"Found no {self.game} equilibrium in {self.unsettled_hours} of {hours} hours: the "
                "best responses do not settle. The results show where they stopped."
            )
        if self.capped_hours:
            text += (
                f" In {self.capped_hours} of {hours} hours only the price cap holds the price, so "
                "the outcome depends on the cap: demand is rigid, and a seller can leave it short."
            )
        totals = self.actions.groupby("genco")[["profit", "unrestricted_regret"]].sum()
        gain = totals.unrestricted_regret
        gain = gain[gain > _NOTABLE * totals.profit.abs().clip(lower=hours)]
        if self.found and len(gain):
            most = Currency(self.results.scenario.currency).amount(f"{gain.max():,.0f}")
            text += (
                f" It holds only within this game: {gain.idxmax()} could add {most} "
                "by offers of another kind."
            )
        return text


def equilibrium(
    scenario: ScenarioSource,
    game: str,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    on_day: Callable[[int, int], object] | None = None,
) -> Equilibrium:
    """Find the equilibrium of `cournot`, `bid_factor` or `markup` in each day-ahead hour.

    Every GENCO plays, whatever strategy the scenario gives it. The other arguments are `run`'s.
    """
    spec = load_scenario(scenario, overrides)
    kind = player_type(game, spec.market)
    if out is not None:
        check_writable(Path(out), overwrite)
    play: Play | None = None
    frames, settings, signed, shares, capped = [], [], [], [], 0
    for day in Rerun(spec).each_day():
        players = [kind(view) for view in day.views]
        play = solve_day(players, play.actions if play else None)
        shares.append(play.relative_regret)
        chosen = zip(players, play.actions, strict=True)
        settings.append([player.setting(action) for player, action in chosen])
        signed.append({k: mw for view in day.views for k, mw in view.contract_mw.items()})
        frames.append(_frame(day.day, players, play))
        capped += _capped_hours(day, players[0], play)
        if on_day is not None:
            on_day(day.day + 1, spec.days)
    actions = pd.concat(frames, ignore_index=True)
    relative = np.concatenate(shares)
    return Equilibrium(
        game=game,
        found=bool((relative <= TOLERANCE).all()),
        unsettled_hours=int((relative > TOLERANCE).sum()),
        capped_hours=capped,
        regret=float(actions.groupby("genco").regret.sum().max()),
        relative_regret=float(relative.max()),
        unrestricted_regret=float(actions.groupby("genco").unrestricted_regret.sum().max()),
        actions=actions,
        results=run(_playing(spec, players, settings, signed), out, overwrite=overwrite),
    )


def _frame(day: int, players: list[Player], play: Play) -> pd.DataFrame:
    shown = [player.shown(action) for player, action in zip(players, play.actions, strict=True)]
    unrestricted = []
    for player, action, rivals, within in zip(
        players, play.actions, play.rivals, play.regret.T, strict=True
    ):
        gain = regret_of(player.view, player.offers(action), rivals)[1]
        if not player.view.storage:
            gain = np.maximum(gain, within)
        unrestricted.append(gain if gain.sum() >= within.sum() else within)
    return pd.DataFrame(
        {
            "hour": (day * HOURS_PER_DAY + np.arange(HOURS_PER_DAY)).repeat(len(players)),
            "genco": [player.view.genco for player in players] * HOURS_PER_DAY,
            players[0].action_name: np.transpose(shown).ravel(),
            "profit": play.profit.ravel(),
            "regret": play.regret.ravel(),
            "unrestricted_regret": np.transpose(unrestricted).ravel(),
        }
    )


def _capped_hours(day: DayAtCost, first: Player, play: Play) -> int:
    """Only buses with load count: an island with nothing to trade is priced at the cap too."""
    view, at_cost = first.view, day.day_ahead.result
    price = view.what_if(first.offers(play.actions[0]), play.rivals[0], buses=view.grid.buses).price
    weights, load = price_weights(view.counterfactual.design.index, at_cost)
    near = view.market.price_cap - _NEAR_CAP * abs(view.market.price_cap)
    held = (price >= near) & (at_cost.price < near) & (weights * load[:, None] > 0)
    return int(held.any(axis=1).sum())


def _playing(
    scenario: Scenario,
    players: list[Player],
    settings: list[list[Floats]],
    signed: list[dict[str, Floats]],
) -> Scenario:
    """The scenario in which each GENCO plays its actions, under the contracts that were assumed."""
    gencos = tuple(
        replace(genco, strategy=player.strategy(np.concatenate(days)))
        for genco, player, *days in zip(scenario.gencos, players, *settings, strict=True)
    )
    contracts = tuple(
        replace(item, optional=False, mw=Hourly(np.concatenate([x[item.name] for x in signed])))
        if item.optional
        else item
        for item in scenario.contracts
    )
    return replace(scenario, gencos=gencos, contracts=contracts)
