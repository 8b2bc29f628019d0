"""Which days each measure can afford. Work is judged by size, so that an answer is repeatable."""

from typing import NamedTuple

import numpy as np

from marketsim.analysis.power.harm import coalitions_for
from marketsim.analysis.power.sample import Sample
from marketsim.analysis.response.effort import allowance, pool_seconds
from marketsim.core.arrays import Bools
from marketsim.core.hourly import HOURS_PER_DAY
from marketsim.core.scenario import Scenario
from marketsim.market.design import MarketDesign
from marketsim.scheduling.unit_tables import links_hours
from marketsim.simulation.strategy.side_offers import hooks_in

# All in seconds of one core, as the sizes below predict them.
_WHOLE_RERUN, _SAMPLED_RERUN, _RESPONSES, _HARM = 25.0, 10.0, 20.0, 8.0
_SLOW_DAY = 0.75
"""Where a day's best responses take longer, competitive rivals are tried on a third of the days."""
_TRIED_PER_UNIT, _TRIED_PER_SITE = 40, 12
"""Clearings in an hour's best response: at one price, and on a grid."""


class Samples(NamedTuple):
    """Each lies within the one before, but for `harm`, which lies within `benchmark`."""

    every: Sample
    benchmark: Sample
    responses: Sample
    competitive_rivals: Sample
    harm: Sample


def choose_samples(
    scenario: Scenario, design: MarketDesign, takers: Bools, every: Sample, count: int | None
) -> Samples:
    """`count` is the number of days for best responses, if the user chose it."""
    seed, rerun = scenario.seed, _rerun_seconds(scenario, design)
    responding = _response_seconds(scenario, design)
    twice = 1 if takers.all() else 4 / 3 if responding > _SLOW_DAY else 2
    count = count or _days_within(_RESPONSES, twice * responding)
    benchmark = every
    if not (is_own_benchmark(scenario, takers) or can_rerun(scenario, design)):
        benchmark = every.thinned(max(count, _days_within(_SAMPLED_RERUN, rerun)), seed)
    rivals = responses = benchmark.thinned(count, seed)
    if responding > _SLOW_DAY and not takers.all():
        rivals = responses.thinned(-(-len(responses.drawn) // 3) or 1, seed)
    clearing = _clearing_seconds(scenario, design)
    sharing = coalitions_for(int((~takers).sum())) * HOURS_PER_DAY * 3 * clearing
    harm = benchmark if takers.all() else benchmark.thinned(_days_within(_HARM, sharing), seed)
    return Samples(every, benchmark, responses, rivals, harm)


def response_efforts(design: MarketDesign) -> tuple[float, float]:
    """For best responses to the actual rivals, and to competitive ones."""
    return (0.1, 0.05) if hooks_in(design) else (1.0, 1.0)


def is_own_benchmark(scenario: Scenario, takers: Bools) -> bool:
    return bool(takers.all()) and not scenario.market.pays_as_bid


def can_rerun(scenario: Scenario, design: MarketDesign) -> bool:
    return scenario.days * _rerun_seconds(scenario, design) <= _WHOLE_RERUN


def _days_within(budget: float, seconds: float) -> int:
    """Two at least, which is the fewest that give an interval."""
    return max(2, int(budget / seconds))


def _linked(scenario: Scenario) -> list[int]:
    return [sum(map(links_hours, genco.units)) for genco in scenario.gencos]


def _reserve_prices(scenario: Scenario) -> int:
    """About how many are asked. A GENCO that commits a unit itself adds the cost of being on."""
    own = scenario.market.commitment == "self"
    units = (unit for genco in scenario.gencos for unit in genco.units if unit.reserve_max_mw)
    return len(
        {(x.reserve_cost, own and links_hours(x) and (x.max_mw, *x.cost_points)) for x in units}
    )


def _clearing_seconds(scenario: Scenario, design: MarketDesign) -> float:
    index = design.index
    size = 1 + 0.15 * len(index.unit_site)
    size += 0 if design.has_one_price else 0.1 * len(index.bus_names)
    repeats = 1 + 5 * (design.congestion.moves_sellers or index.market.losses)
    repeats *= 1 + 4 * design.clears_reserve + bool(index.market.contingencies)
    repeats *= 1 + 4 * design.commits
    pools = pool_seconds(design, _reserve_prices(scenario)) if design.clears_reserve else 0.0
    return 1e-6 * size * (repeats + 4 * len(design.screens)) + pools


def _rerun_seconds(scenario: Scenario, design: MarketDesign) -> float:
    """For a day of the benchmark, and the forecast that its conduct is judged by."""
    planned = sum(_linked(scenario)) + sum(len(genco.storage) for genco in scenario.gencos)
    plain = 0.002 + 3e-4 * len(scenario.gencos) + 100 * _clearing_seconds(scenario, design)
    plain += design.commits * (0.02 + 3e-4 * planned**2)
    return plain + (0.015 + 1.1e-3 * planned if planned else 0.0)


def _response_seconds(scenario: Scenario, design: MarketDesign) -> float:
    """For one best response of each GENCO on one day."""
    if hooks_in(design):
        sellers = [(len(x.units), len(x.storage)) for x in scenario.gencos if not x.fringe]
        return 1e-3 + response_efforts(design)[0] * sum(allowance(*x) for x in sellers)
    index, plain = design.index, design.has_one_price and not (design.screens or design.commits)
    sites = np.bincount(index.site_owner[index.whole(0).sites], minlength=len(scenario.gencos))
    seconds, clearing = 1e-3, _clearing_seconds(scenario, design)
    for genco, own, linked in zip(scenario.gencos, sites, _linked(scenario), strict=True):
        if not genco.fringe:
            tried = _TRIED_PER_UNIT * len(genco.units) if plain else _TRIED_PER_SITE * (own + 1)
            seconds += HOURS_PER_DAY * tried * clearing
            seconds += (0.012 if plain else 0.25) + 5e-5 * len(index.unit_site)
            seconds += bool(genco.storage) * (0.3 if plain else 1.0) + 0.005 * linked
    return float(seconds)
