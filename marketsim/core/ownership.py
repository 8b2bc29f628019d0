"""Handing units from one GENCO to another: splits and mergers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from marketsim.core.errors import InputError, suggest
from marketsim.core.names import ISO, name_order
from marketsim.core.scenario import GencoSpec, Scenario
from marketsim.core.unit import Unit


def divest(scenario: Scenario, seller: str, buyers: Mapping[str, Sequence[str]]) -> Scenario:
    """Give each buyer the seller's units that it names. The units keep their outages."""
    gencos = {genco.name: genco for genco in scenario.gencos}
    taken = (
        {ISO, seller} | {x.name for x in scenario.consumers} | {x.name for x in scenario.contracts}
    )
    for buyer in sorted(buyers, key=name_order):
        if buyer in taken:
            raise InputError(f'"{buyer}" cannot buy units from "{seller}". Name another GENCO.')
        owner = gencos[seller]
        sold = _named_units(owner, buyers[buyer])
        share = sum(x.max_mw for x in sold) / (sum(x.max_mw for x in owner.units) or 1.0)
        allowance = owner.co2_allowance_t * share
        kept = tuple(unit for unit in owner.units if unit not in sold)
        gencos[seller] = replace(
            owner, units=kept, co2_allowance_t=owner.co2_allowance_t - allowance
        )
        before = gencos.get(buyer) or replace(owner, name=buyer, units=(), co2_allowance_t=0.0)
        gencos[buyer] = _with_units(before, [keeping_outages(x, seller) for x in sold], allowance)
    contracts = scenario.contracts
    if not gencos[seller].units:
        del gencos[seller]
        heir = min(buyers, key=name_order)
        contracts = tuple(replace(x, seller=heir) if x.seller == seller else x for x in contracts)
    ordered = tuple(gencos[name] for name in sorted(gencos, key=name_order))
    return replace(scenario, gencos=ordered, contracts=contracts)


def keeping_outages(unit: Unit, owner: str) -> Unit:
    """The unit, set to fail in the same hours under any other name or owner."""
    return replace(unit, outage_key=outage_key(unit, owner)) if unit.outage_rate else unit


def outage_key(unit: Unit, owner: str) -> str:
    return unit.outage_key or f"{owner}/{unit.name}"


def _named_units(genco: GencoSpec, names: Sequence[str]) -> list[Unit]:
    """A name that was given with a `count` stands for all of its units."""
    found: dict[str, Unit] = {}
    for name in names:
        units = [unit for unit in genco.units if unit.name == name]
        units = units or [x for x in genco.units if re.fullmatch(rf"{re.escape(name)}_\d+", x.name)]
        if not units:
            hint = suggest(name, [unit.name for unit in genco.units])
            raise InputError(f'GENCO "{genco.name}" has no unit "{name}" to divest.{hint}')
        found |= {unit.name: unit for unit in units}
    if not found:
        raise InputError(f'a buyer from GENCO "{genco.name}" gets no units.')
    return list(found.values())


def _with_units(genco: GencoSpec, bought: Sequence[Unit], allowance: float) -> GencoSpec:
    if clash := {unit.name for unit in genco.units} & {unit.name for unit in bought}:
        raise InputError(f'GENCO "{genco.name}" already has a unit "{min(clash)}". Rename one.')
    units = tuple(sorted([*genco.units, *bought], key=lambda unit: name_order(unit.name)))
    return replace(genco, units=units, co2_allowance_t=genco.co2_allowance_t + allowance)
