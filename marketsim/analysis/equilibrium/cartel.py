"""Where a run's profit lies between one-shot rivalry and joint monopoly."""

from dataclasses import replace
from os import PathLike

import numpy as np

from marketsim.analysis.equilibrium.damped import TOLERANCE, player_type, solve_day
from marketsim.analysis.record import as_signed, finished
from marketsim.analysis.replay import Replay
from marketsim.analysis.response import best_response
from marketsim.core.errors import InputError
from marketsim.core.names import name_order
from marketsim.core.ownership import keeping_outages
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.results import Results
from marketsim.simulation.rerun import Rerun


def collusion(
    results: Results | str | PathLike[str], game: str, *, last_days: int = 10
) -> dict[str, float | bool | None]:
    """Compare the GENCOs' joint profit over a run's last days with two benchmarks.

    `index` is 0 at the one-shot equilibrium of `game` and 1 at joint monopoly, or None if those
    earn the same. All three profits are valued by `what_if`.
    """
    results, parts = finished(results)
    if last_days < 1:
        raise InputError(f"last_days ({last_days}) must be at least 1.")
    scenario = as_signed(results.scenario, parts)
    kind, rerun = player_type(game, scenario.market), Rerun(scenario)
    first, index = max(scenario.days - last_days, 0), rerun.index
    mornings = Replay(scenario, parts).mornings(range(first, scenario.days))
    earned = rivalry = monopoly = 0.0
    found, actions = True, None
    for day, merged in zip(rerun.each_day(), Rerun(_merged(scenario)).each_day(), strict=True):
        if day.day < first:
            continue
        real = next(mornings)
        offers = real.unit_offers
        for view in real.views:
            is_own = view.counterfactual.seller.owns(offers)
            own, rivals = (index.to_offers(offers.select(mask)) for mask in (is_own, ~is_own))
            earned += float(view.what_if(own, rivals).profit.sum())
        play = solve_day([kind(view) for view in day.views], actions)
        found, actions = found and bool((play.relative_regret <= TOLERANCE).all()), play.actions
        rivalry += float(play.profit.sum())
        monopoly += float(best_response(merged.views[0]).profit.sum())
    apart = not np.isclose(monopoly, rivalry, rtol=TOLERANCE)
    return {
        "index": (earned - rivalry) / (monopoly - rivalry) if apart else None,
        "profit": earned,
        "equilibrium_profit": rivalry,
        "monopoly_profit": monopoly,
        "equilibrium_found": found,
        "days": min(last_days, scenario.days),
    }


def _merged(scenario: Scenario) -> Scenario:
    name = scenario.gencos[0].name
    units = [
        replace(keeping_outages(unit, genco.name), name=f"{number}/{unit.name}")
        for number, genco in enumerate(scenario.gencos)
        for unit in genco.units
    ]
    cartel = GencoSpec(
        name=name,
        units=tuple(sorted(units, key=lambda unit: name_order(unit.name))),
        storage=tuple(
            replace(store, name=f"{number}/{store.name}")
            for number, genco in enumerate(scenario.gencos)
            for store in genco.storage
        ),
        co2_allowance_t=sum(genco.co2_allowance_t for genco in scenario.gencos),
    )
    contracts = tuple(replace(contract, seller=name) for contract in scenario.contracts)
    return replace(scenario, gencos=(cartel,), contracts=contracts)
