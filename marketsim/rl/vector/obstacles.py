"""What keeps copies of a market from being cleared in one batch."""

from collections.abc import Collection, Iterator

from marketsim.analysis.response.problem import is_convex
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.unit import Unit
from marketsim.scheduling.unit_tables import links_hours

_BY_UNIT = {"marginal_cost", "markup", "bid_factor", "competitive"}
"""Bundled strategies whose offers for a unit follow from that unit's costs today, and no more."""
_BY_FLEET = {"withhold", "quantity"}
"""Those whose offers follow from the costs of all the GENCO's units today."""


def why_not_batched(scenario: Scenario, agents: Collection[str]) -> str | None:
    return next(_obstacles(scenario, agents), None)


def _obstacles(scenario: Scenario, agents: Collection[str]) -> Iterator[str]:
    if scenario.market.commitment == "iso":
        yield "the ISO commits the units"
    if scenario.market.reserve_mw is not None:
        yield "reserve is cleared with energy"
    fails = {x.name for x in scenario.gencos if any(unit.outage_rate for unit in x.units)}
    for genco in scenario.gencos:
        yield from _in_plant(genco)
        spec = genco.strategy
        known = _BY_UNIT if genco.name in fails else _BY_UNIT | _BY_FLEET
        if genco.name not in agents and (spec.given is not None or spec.name not in known):
            yield f'GENCO "{genco.name}" plays {spec.name}, which may bid differently in each copy'
    for contract in scenario.contracts:
        if contract.optional:
            yield f'contract "{contract.name}" is optional'
        if contract.kind == "physical" and contract.seller in fails:
            yield f'contract "{contract.name}" is served by units that have outages'


def _in_plant(genco: GencoSpec) -> Iterator[str]:
    if genco.storage:
        yield f'GENCO "{genco.name}" has storage'
    for unit in genco.units:
        whose = f'unit "{unit.name}" of GENCO "{genco.name}"'
        if links_hours(unit) or _pays_to_start(unit):
            yield f"{whose} has a ramp, a minimum time, or a start or stop cost"
        if unit.actual_availability and sum(x.bus == unit.bus for x in genco.units) > 1:
            yield f"{whose} has an actual_availability, and shares its bus with another of its own"
        if unit.min_mw < 0:
            yield f"{whose} can draw power"
        if not is_convex(unit):
            yield f"{whose} has a minimum, a fixed cost or a cost curve that is not convex"


def _pays_to_start(unit: Unit) -> bool:
    """Even a must-run unit does, after an outage or if it begins the run off."""
    begins_off = unit.initial_mw == 0 or (unit.initial_h or 0) < 0
    return bool((unit.hot_start_cost or unit.cold_start_cost) and (unit.outage_rate or begins_off))
