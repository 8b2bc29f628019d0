"""Where a run's profit lies between one-shot rivalry and joint monopoly."""

from dataclasses import replace
from itertools import compress, islice
from os import PathLike

import numpy as np

from marketsim.analysis.equilibrium.games import PriceTaker
from marketsim.analysis.equilibrium.solver import Solver
from marketsim.analysis.equilibrium.stage import TOLERANCE
from marketsim.analysis.record import as_signed, finished
from marketsim.analysis.replay import Replay
from marketsim.analysis.response import best_response
from marketsim.core.errors import InputError
from marketsim.core.names import name_order
from marketsim.core.offers import Offers
from marketsim.core.ownership import keeping_outages
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.results import Results
from marketsim.simulation.rerun import Rerun
from marketsim.simulation.strategy.view import MarketView


def collusion(
    results: Results | str | PathLike[str], game: str, *, last_days: int = 10
) -> dict[str, float | bool | None]:
    """Compare the GENCOs' joint profit over a run's last days with two benchmarks.

    `index` is 0 at the one-shot equilibrium of `game` and 1 at joint monopoly, or None if those
    earn the same. All three profits are valued by `what_if`, and leave out a fringe. In an hour
    with no pure equilibrium, the benchmark is the expected profit of the mixed one.

    With a demand of 200 - 2.5 x price and a cost of 20, a monopoly asks 50. So do these two:

    >>> import marketsim
    >>> units = [{"name": "coal", "max_mw": 200, "cost_linear": 20}]
    >>> town = {"name": "town", "demand_mw": 100, "elasticity": -1, "reference_price": 40}
    >>> asks_50 = {"name": "markup", "markup": 1.5}
    >>> gencos = [{"name": name, "units": units, "strategy": asks_50} for name in "AB"]
    >>> results = marketsim.run({"gencos": gencos, "consumers": [town]})
    >>> round(marketsim.collusion(results, "cournot")["index"], 2)
    1.0
    """
    results, parts = finished(results)
    if last_days < 1:
        raise InputError(f"last_days ({last_days}) must be at least 1.")
    scenario = as_signed(results.scenario, parts)
    solver, first = Solver(scenario, game), max(scenario.days - last_days, 0)
    plays = [not genco.fringe for genco in scenario.gencos]
    if not any(plays):
        raise InputError("every GENCO is a fringe, so there is no one to collude.")
    mornings = Replay(scenario, parts).mornings(range(first, scenario.days))
    merged = _merged(scenario)
    cartel_days = islice(Rerun(merged).each_day(), first, None)
    earned = rivalry = monopoly = 0.0
    found = True
    for day, real, as_one in zip(solver.days(first), mornings, cartel_days, strict=True):
        offers, index = real.unit_offers, real.views[0].counterfactual.design.index
        for view in compress(real.views, plays):
            is_own = view.counterfactual.seller.owns(offers)
            own, rivals = (index.to_offers(offers.select(mask)) for mask in (is_own, ~is_own))
            earned += float(view.what_if(own, rivals).profit.sum())
        found = found and all(hour.found for hour in day.hours)
        expected = day.profit + [hour.mixing_gain for hour in day.hours]
        rivalry += float(expected[:, plays].sum())
        monopoly += _monopoly_profit(merged, as_one.views)
    apart = not np.isclose(monopoly, rivalry, rtol=TOLERANCE, atol=0)
    return {
        "index": (earned - rivalry) / (monopoly - rivalry) if apart else None,
        "profit": earned,
        "equilibrium_profit": rivalry,
        "monopoly_profit": monopoly,
        "equilibrium_found": found,
        "hours_linked": bool(solver.links),
        "days": min(last_days, scenario.days),
    }


def _monopoly_profit(merged: Scenario, views: list[MarketView]) -> float:
    pairs = list(zip(merged.gencos, views, strict=True))
    fringe = [PriceTaker(view) for genco, view in pairs if genco.fringe]
    cartel = next(view for genco, view in pairs if not genco.fringe)
    rivals = Offers.join(*(taker.admitted(taker.start) for taker in fringe))
    return float(best_response(cartel, rivals).profit.sum())


def _merged(scenario: Scenario) -> Scenario:
    """All but the fringe as one GENCO."""
    members = [genco for genco in scenario.gencos if not genco.fringe]
    fringe = {genco.name: genco for genco in scenario.gencos if genco.fringe}
    name = members[0].name
    units = [
        replace(keeping_outages(unit, genco.name), name=f"{number}/{unit.name}")
        for number, genco in enumerate(members)
        for unit in genco.units
    ]
    cartel = GencoSpec(
        name=name,
        units=tuple(sorted(units, key=lambda unit: name_order(unit.name))),
        storage=tuple(
            replace(store, name=f"{number}/{store.name}")
            for number, genco in enumerate(members)
            for store in genco.storage
        ),
        co2_allowance_t=sum(genco.co2_allowance_t for genco in members),
    )
    contracts = tuple(
        x if x.seller in fringe else replace(x, seller=name) for x in scenario.contracts
    )
    gencos = sorted([cartel, *fringe.values()], key=lambda genco: name_order(genco.name))
    return replace(scenario, gencos=tuple(gencos), contracts=contracts)
