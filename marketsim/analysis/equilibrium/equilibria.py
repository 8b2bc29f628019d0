"""Finding a scenario's equilibrium, and running it as an ordinary scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from marketsim.analysis.equilibrium.games import Player
from marketsim.analysis.equilibrium.result import Equilibrium
from marketsim.analysis.equilibrium.solver import SolvedDay, Solver
from marketsim.analysis.equilibrium.tables import Tables
from marketsim.core.arrays import Floats
from marketsim.core.hourly import Hourly
from marketsim.core.scenario import Contract, Scenario
from marketsim.io import ScenarioSource, load_scenario
from marketsim.results.storage.folder import check_writable
from marketsim.simulation.run import run

_NEAR_CAP = 1e-3
"""The share of the cap within which a price counts as held by it."""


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

    Every GENCO but a fringe plays, whatever strategy the scenario gives it. Sellers with optional
    financial contracts first choose their forward sales. The other arguments are `run`'s.

    With a demand of 200 - 2.5 x price and a cost of 20, Cournot's price is (80 + 2 x 20) / 3:

    >>> import marketsim
    >>> units = [{"name": "coal", "max_mw": 200, "cost_linear": 20}]
    >>> town = {"name": "town", "demand_mw": 100, "elasticity": -1, "reference_price": 40}
    >>> market = {"gencos": [{"name": x, "units": units} for x in "AB"], "consumers": [town]}
    >>> cournot = marketsim.equilibrium(market, "cournot")
    >>> print(cournot.found, round(cournot.hours.price[0], 2))
    True 40.0
    """
    spec = load_scenario(scenario, overrides)
    solver = Solver(spec, game)
    if out is not None:
        check_writable(Path(out), overwrite)
    tables, settings, capped = Tables(solver.kind.action_name), [], 0
    for day in solver.days():
        players = day.stage.players
        tables.add(day)
        settings.append([x.setting(action) for x, action in zip(players, day.profile, strict=True)])
        capped += _capped_hours(day)
        if on_day is not None:
            on_day(day.at_cost.day + 1, spec.days)
    actions, hours, forwards = tables.actions(), tables.hours(), tables.forwards()
    found, chosen = bool(hours.found.all()), set(forwards.contract)
    return Equilibrium(
        game=game,
        found=found,
        unsettled_hours=int((~hours.found).sum()),
        capped_hours=capped,
        regret=float(actions.groupby("genco").regret.sum().max()),
        relative_regret=float(hours.relative_regret.max()),
        unrestricted_regret=float(actions.groupby("genco").unrestricted_regret.sum().max()),
        actions=actions,
        results=run(_playing(spec, players, settings, forwards), out, overwrite=overwrite),
        certainty=("proven" if hours.proven.all() else "searched") if found else None,
        hours=hours,
        mixed=tables.mixed(),
        forwards=forwards,
        linked_by=solver.links,
        taken_in_full=tuple(x.name for x in spec.contracts if x.optional and x.name not in chosen),
    )


def _capped_hours(day: SolvedDay) -> int:
    """Only buses with load count: an island with nothing to trade is priced at the cap too."""
    stage, at_cost = day.stage, day.at_cost.day_ahead.result
    view = stage.players[0].view
    index, cap = view.counterfactual.design.index, view.market.price_cap
    near = cap - _NEAR_CAP * abs(cap)
    held = (stage.bus_prices(day.profile) >= near) & (at_cost.price < near)
    return int((held[:, index.load_bus] & (at_cost.demand > 0)).any(axis=1).sum())


def _playing(
    scenario: Scenario,
    players: Sequence[Player],
    settings: list[list[Floats]],
    forwards: pd.DataFrame,
) -> Scenario:
    """The scenario in which each GENCO plays its actions, under the contracts that were assumed."""
    gencos = tuple(
        replace(genco, strategy=player.strategy(np.concatenate(days)))
        for genco, player, *days in zip(scenario.gencos, players, *settings, strict=True)
    )
    contracts = tuple(_signed(item, forwards) for item in scenario.contracts)
    return replace(scenario, gencos=gencos, contracts=contracts)


def _signed(contract: Contract, forwards: pd.DataFrame) -> Contract:
    """One that was not chosen keeps its MW, which the default strategy takes in full."""
    sold = forwards[forwards.contract == contract.name]
    if sold.empty:
        return contract
    return replace(contract, optional=False, mw=Hourly(sold.mw), price=Hourly(sold.price))
